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
# The types of bound that have a number, and those that need none.
_VALUED = ("UP", "LO", "FX", "LI", "UI")
_BARE = ("FR", "MI", "PL", "BV")
_INFINITY = 1e30  # as MPS files write it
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
    clean = _Clean()
    last_place = 0
    for header, lines in sections(path, _ORDER):
        place = _ORDER.index(header.name)
        if place <= last_place:
            raise header.refusal(f"the section {header.name} is repeated or out of order")
        last_place = place
        clean.add(header, lines)
    if not (clean.rows and clean.columns and clean.objective):
        raise InputError("needs an objective, constraints and columns")
    if len(clean.rows) * len(clean.columns) > _MOST_ENTRIES:
        raise InputError(f"has more rows × columns than the limit of {_MOST_ENTRIES:,}")
    model = _by_highs("\n".join(["NAME", *clean.text, "ENDATA", ""]))
    # The list is empty where no column is whole.
    whole = [kind.name == "kInteger" for kind in model.integrality_]
    return Core(
        columns=clean.columns,
        rows=clean.rows,
        rows_before=clean.rows_before,
        right_name=clean.sets.get("RHS", "RHS"),
        cost=np.array(model.col_cost_),
        constant=model.offset_,
        matrix=_dense_matrix(model),
        right=np.array([clean.right.get(name, 0.0) for name in clean.rows]),
        sides=np.array([model.row_lower_, model.row_upper_]),
        bounds=np.array([model.col_lower_, model.col_upper_]),
        integer=np.array(whole) if whole else np.zeros(model.num_col_, dtype=bool),
    )


def _dense_matrix(model: Any) -> Array:
    entries = model.a_matrix_
    columns = np.repeat(np.arange(model.num_col_), np.diff(entries.start_))
    matrix = np.zeros((model.num_row_, model.num_col_))
    matrix[entries.index_, columns] = entries.value_
    return matrix


def _by_highs(text: str) -> Any:
    import highspy

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "core.mps")
        file.write_text(text)
        log = Path(folder, "log")
        highs = highspy.Highs()
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        highs.setOptionValue("small_matrix_value", 1e-12)
        status = highs.readModel(str(file))
        highs.setOptionValue("log_file", "")
        logged = log.read_text().splitlines()
    complaints = [line for line in logged if line.startswith(("WARN", "ERR"))]
    if complaints:
        raise InputError(f"HiGHS refuses it: {' '.join(complaints[0].split())}")
    if status.name != "kOk":
        raise InputError(f"HiGHS refuses it: {status.name}")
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
        name = line.words[1]
        if name in self.rows_before:
            raise line.refusal(f"the row {name} is repeated")
        self.rows_before[name] = len(self.rows)
        if line.name != "N":
            self.rows[name] = len(self.rows)
        elif self.objective:
            return  # a free row constrains nothing
        else:
            self.objective = name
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
        position = self.columns.setdefault(name, len(self.columns))
        if position != len(self.columns) - 1:
            raise line.refusal(f"the entries of the column {name} must stand together")
        entries = self._entries(line, 1) or [(self.objective, 0.0)]
        self.text += [f" c_{name} r_{row} {value!r}" for row, value in entries]

    def _one_set(self, line: Line, section: str, name: str) -> None:
        if self.sets.setdefault(section, name) != name:
            raise line.refusal(f"a second set of {section}, {name}, is not supported")

    def _side(self, line: Line, section: str) -> None:
        names_its_set = len(line.words) % 2 == 1
        if names_its_set:
            self._one_set(line, section, line.words[0])
        for row, value in self._entries(line, start=1 if names_its_set else 0):
            self.text.append(f" SET r_{row} {value!r}")
            if section == "RHS":
                self.right[row] = value

    def _bound(self, line: Line) -> None:
        if line.name not in (*_VALUED, *_BARE):
            raise line.refusal(f"the bound type {line.words[0][:40]} is not supported")
        has_number = line.name in _VALUED or len(line.words) == 4
        column_at = len(line.words) - (2 if has_number else 1)
        if column_at not in (1, 2):
            raise line.refusal("a bound needs its type, its set, a column and a number")
        if column_at == 2:
            self._one_set(line, "BOUNDS", line.words[1])
        line.find(column_at, self.columns, "column")
        written = ""
        if has_number:
            value = line.value(-1, most=math.inf)  # it must be a number, even where it is unused
            if line.name in _VALUED:
                written = repr(min(max(value, -_INFINITY), _INFINITY))
        self.text.append(f" {line.name} SET c_{line.words[column_at]} {written}")
