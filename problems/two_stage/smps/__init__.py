"""Read a two-stage problem from SMPS files. What is not covered is refused by name."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ....scenarios import InputError
from ...forms.region import Region
from .core import Core, read_core
from .lines import Line, naming, sections
from .stochastic import read_outcomes

_SUFFIXES = {
    "core": (".cor", ".core", ".mps"),
    "time": (".tim", ".time"),
    "stochastic": (".sto", ".stoch"),
}
# What may follow PERIODS. All of them mean the implicit form.
_PERIOD_OPTIONS: list[list[str]] = [[], ["LP"], ["IMPLICIT"], ["2"], ["IP"], ["MIP"]]


def read_smps(path: Path, sto: str | os.PathLike[str] | None) -> dict[str, Any]:
    """The arguments of `TwoStage`. `path` is the core file, or else the stochastic file."""
    if not path.is_file():
        raise InputError(f"{path}: no such file; name the problem's core file, such as lands.cor")
    is_known = any(path.suffix.lower() in suffixes for suffixes in _SUFFIXES.values())
    core_path = _beside(path, "core") if is_known else path
    time_path = _beside(path, "time")
    sto_path = _stochastic_file(path, sto)
    with naming(core_path):
        core = read_core(core_path)
    with naming(time_path):
        first_columns, first_rows = _first_stage_size(time_path, core)
    with naming(sto_path):
        random, outcomes = read_outcomes(sto_path, core, first_rows)
    with naming(core_path):
        stages = _stages(core, first_columns, first_rows)
    return stages | {"random": random, "outcomes": outcomes}


def _stochastic_file(path: Path, sto: str | os.PathLike[str] | None) -> Path:
    if sto is None:
        return _beside(path, "stochastic")
    return Path(sto) if Path(sto).is_file() else path.parent / sto


def _beside(path: Path, kind: str) -> Path:
    """The file of that kind with the same stem, or else the only one in the folder."""
    found = sorted(file for file in path.parent.iterdir() if file.suffix.lower() in _SUFFIXES[kind])
    if path in found:
        return path
    same_stem = [file for file in found if file.stem.lower() == path.stem.lower()]
    found = same_stem or found
    if len(found) == 1:
        return found[0]
    if not found:
        raise InputError(
            f"{path}: has no {kind} file beside it, such as {path.stem}{_SUFFIXES[kind][0]}"
        )
    mend = "name one with sto" if kind == "stochastic" else "give the right one its stem"
    names = " or ".join(file.name for file in found)
    raise InputError(f"{path}: its {kind} file may be {names}; {mend}")


def _first_stage_size(path: Path, core: Core) -> tuple[int, int]:
    """How many columns, and how many rows, the first stage has."""
    periods: list[Line] = []
    for header, lines in sections(path, ("TIME", "PERIODS")):
        if header.name == "PERIODS" and header.words[1:] not in _PERIOD_OPTIONS:
            raise header.refusal(f"PERIODS {header.words[1]} is not supported")
        periods += lines
    if len(periods) != 2:
        raise InputError(f"has {len(periods)} periods, and only two stages are supported")
    for line in periods:
        if len(line.words) != 3:
            raise line.refusal("a period needs its first column, its first row and its name")
    first_column, first_row = _start(periods[0], core)
    second_column, second_row = _start(periods[1], core)
    if first_column != 0 or first_row != 0 or second_column == 0:
        raise periods[0].refusal(
            "the first stage must start the core file, and the second follow it"
        )
    if second_row == len(core.rows):
        raise periods[1].refusal("the second stage has no rows")
    return second_column, second_row


def _start(period: Line, core: Core) -> tuple[int, int]:
    """The positions of a period's first column and first constraint."""
    return period.find(0, core.columns, "column"), period.find(1, core.rows_before, "row")


def _stages(core: Core, columns: int, rows: int) -> dict[str, Any]:
    """The core file, cut after the first stage's `columns` and `rows`."""
    _require_linear_recourse(core, columns, rows)
    low, high = core.sides
    lower, upper = core.bounds
    senses = np.select([low == high, core.right == high], ["=", "<"], default=">")
    return {
        "cost": core.cost[:columns],
        "feasible": _feasible_set(core, columns, rows),
        "recourse_cost": core.cost[columns:],
        "technology": core.matrix[rows:, :columns],
        "recourse": core.matrix[rows:, columns:],
        "senses": senses[rows:].tolist(),
        "right": core.right[rows:],
        "bounds": (lower[columns:], upper[columns:]),
        "ranges": (high - low)[rows:],
        "constant": core.constant,
        "names": list(core.columns)[:columns],
    }


def _require_linear_recourse(core: Core, columns: int, rows: int) -> None:
    second_names = list(core.columns)[columns:]
    misplaced = np.argwhere(core.matrix[:rows, columns:])
    if misplaced.size:
        row, column = misplaced[0]
        raise InputError(
            f"the first stage's row {list(core.rows)[row]} holds {second_names[column]}, "
            "a column of the second stage"
        )
    whole = np.flatnonzero(core.integer[columns:])
    if whole.size:
        raise InputError(f"{second_names[whole[0]]} is whole: integer recourse is not supported")


def _feasible_set(core: Core, columns: int, rows: int) -> Region:
    matrix = core.matrix[:rows, :columns]
    low, high = core.sides[:, :rows]
    lower, upper = core.bounds[:, :columns]
    equal = low == high
    has_low = np.isfinite(low) & ~equal
    has_high = np.isfinite(high) & ~equal
    left = np.vstack([matrix[has_high], -matrix[has_low]])
    right = np.append(high[has_high], -low[has_low])
    return Region(
        lower,
        upper,
        equal=(matrix[equal], low[equal]),
        at_most=(left, right),
        integer=np.flatnonzero(core.integer),
    )
