"""The core file. HiGHS reads it, once each line is known to be one that it will not pass over."""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....scenarios import Array, InputError
from .lines import Line, sections

_ORDER = ("NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_VALUED, _BARE = ("UP", "LO", "FX", "LI", "UI"), ("FR", "MI", "PL", "BV")
_MOST_ENTRIES = 20_000_000


@dataclass(frozen=True, eq=False)
class Core:
    """min cost · z + constant, with z within `bounds` and matrix z within `sides`."""

    columns: dict[str, int]
    rows: dict[str, int]  # the constraints
    rows_before: dict[str, int]  # for every row, the objective too: the constraints before it
    right_name: str
    cost: Array
    constant: float
    matrix: Array
    right: Array
    sides: Array
    bounds: Array
    integer: np.ndarray


def read_core(path: Path) -> Core:
    clean, seen = _Clean(), 0
    for header, lines in sections(path, _ORDER):
        if _ORDER.index(header.name) <= seen:
            raise header.refusal(f"the section {header.name} is repeated or out of order")
        seen = _ORDER.index(header.name)
        clean.add(header, lines)
    if not (clean.rows and clean.columns and clean.objective):
        raise InputError("needs an objective, constraints and columns")
    if len(clean.rows) * len(clean.columns) > _MOST_ENTRIES:
        raise InputError(f"has more rows × columns than the limit of {_MOST_ENTRIES:,}")
    model = _by_highs("\n".join(["NAME", *clean.text, "ENDATA", ""]))
    entries, matrix = model.a_matrix_, np.zeros((model.num_row_, model.num_col_))
    matrix[entries.index_, np.repeat(np.arange(model.num_col_), np.diff(entries.start_))] = (
        entries.value_
    )
    whole = [kind.name == "kInteger" for kind in model.integrality_] or [False] * model.num_col_
    return Core(
        clean.columns,
        clean.rows,
        clean.rows_before,
        clean.sets.get("RHS", "RHS"),
        np.array(model.col_cost_),
        model.offset_,
        matrix,
        np.array([clean.right.get(name, 0.0) for name in clean.rows]),
        np.array([model.row_lower_, model.row_upper_]),
        np.array([model.col_lower_, model.col_upper_]),
        np.array(whole),
    )


def _by_highs(text: str) -> Any:
    import highspy

    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "core.mps")).write_text(text)
        highs, log = highspy.Highs(), Path(folder, "log")
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        highs.setOptionValue("small_matrix_value", 1e-12)
        status = highs.readModel(str(file))
        highs.setOptionValue("log_file", "")
        said = [line for line in log.read_text().splitlines() if line.startswith(("WARN", "ERR"))]
    if said or status.name != "kOk":
        raise InputError(f"HiGHS refuses it: {' '.join(said[0].split()) if said else status.name}")
    return highs.getLp()


class _Clean:
    """The file again, checked line by line, with names that HiGHS cannot take for keywords."""

    def __init__(self) -> None:
        self.text: list[str] = []
        self.objective = ""
        self.rows: dict[str, int] = {}
        self.rows_before: dict[str, int] = {}
        self.columns: dict[str, int] = {}
        self.right: dict[str, float] = {}
        self.sets: dict[str, str] = {}  # the name of each section's one set

    def add(self, header: Line, lines: list[Line]) -> None:
        if header.name == "OBJSENSE":
            for word in [*header.words[1:], *(line.words[0] for line in lines)]:
                if not word.upper().startswith("MIN"):
                    raise header.refusal(f"OBJSENSE {word} is not supported: negate the costs")
            return
        self.text.append(header.name)
        read = {"ROWS": self._row, "COLUMNS": self._column, "BOUNDS": self._bound}
        for line in lines:
            if header.name in read:
                read[header.name](line)
            else:
                self._side(line, header.name)

    def _row(self, line: Line) -> None:
        if len(line.words) != 2 or line.name not in ("N", "L", "G", "E"):
            raise line.refusal("a row needs its type, N, L, G or E, and a name without spaces")
        if (name := line.words[1]) in self.rows_before:
            raise line.refusal(f"the row {name} is repeated")
        self.rows_before[name] = len(self.rows)
        if line.name != "N":
            self.rows[name] = len(self.rows)
        elif self.objective:
            return  # a free row constrains nothing
        self.objective = self.objective or name * (line.name == "N")
        self.text.append(f" {line.name} r_{name}")

    def _entries(self, line: Line, start: int) -> list[tuple[str, float]]:
        for position in line.pairs(start):
            line.find(position, self.rows_before, "row")
        found = [(line.words[k], line.value(k + 1)) for k in line.pairs(start)]
        return [(row, value) for row, value in found if row in self.rows or row == self.objective]

    def _column(self, line: Line) -> None:
        if len(line.words) == 3 and line.words[1] == "'MARKER'":
            if line.words[2] not in ("'INTORG'", "'INTEND'"):
                raise line.refusal(f"the marker {line.words[2]} is not supported")
            self.text.append(f" MARKER 'MARKER' {line.words[2]}")
            return
        name = line.words[0]
        if self.columns.setdefault(name, len(self.columns)) != len(self.columns) - 1:
            raise line.refusal(f"the entries of the column {name} must stand together")
        entries = self._entries(line, 1) or [(self.objective, 0.0)]
        self.text += [f" c_{name} r_{row} {value!r}" for row, value in entries]

    def _one_set(self, line: Line, section: str, name: str) -> None:
        if self.sets.setdefault(section, name) != name:
            raise line.refusal(f"a second set of {section}, {name}, is not supported")

    def _side(self, line: Line, section: str) -> None:
        named = len(line.words) % 2
        if named:
            self._one_set(line, section, line.words[0])
        for row, value in self._entries(line, named):
            self.text.append(f" SET r_{row} {value!r}")
            if section == "RHS":
                self.right[row] = value

    def _bound(self, line: Line) -> None:
        if line.name not in (*_VALUED, *_BARE):
            raise line.refusal(f"the bound type {line.words[0][:40]} is not supported")
        valued = line.name in _VALUED or len(line.words) == 4
        if (at := len(line.words) - 1 - valued) not in (1, 2):
            raise line.refusal("a bound needs its type, its set, a column and a number")
        if at == 2:
            self._one_set(line, "BOUNDS", line.words[1])
        line.find(at, self.columns, "column")
        value = repr(min(max(line.value(-1, math.inf), -1e30), 1e30)) if valued else ""
        self.text.append(f" {line.name} SET c_{line.words[at]} {value * (line.name in _VALUED)}")
