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


def read_smps(path: Path, sto: str | os.PathLike[str] | None) -> dict[str, Any]:
    """The arguments of `TwoStage`. `path` is the core file, or else the stochastic file."""
    if not path.is_file():
        raise InputError(f"{path}: no such file; name the problem's core file, such as lands.cor")
    if sto is not None:
        sto = Path(sto) if Path(sto).is_file() else path.parent / sto
    core_path = _beside(path, "core", any_suffix=True)
    time_path, sto_path = _beside(path, "time"), sto or _beside(path, "stochastic")
    with naming(core_path):
        core = read_core(core_path)
    with naming(time_path):
        size, first = _second_stage(time_path, core)
    with naming(sto_path):
        random, outcomes = read_outcomes(Path(sto_path), core, first)
    with naming(core_path):
        return _stages(core, size, first) | {"random": random, "outcomes": outcomes}


def _beside(path: Path, kind: str, any_suffix: bool = False) -> Path:
    """The file of that kind with the same stem, or else the only one in the folder."""
    known = any(path.suffix.lower() in own for own in _SUFFIXES.values())
    if any_suffix and not known:
        return path
    found = sorted(own for own in path.parent.iterdir() if own.suffix.lower() in _SUFFIXES[kind])
    if path in found:
        return path
    found = [own for own in found if own.stem.lower() == path.stem.lower()] or found
    if len(found) == 1:
        return found[0]
    if not found:
        raise InputError(
            f"{path}: has no {kind} file beside it, such as {path.stem}{_SUFFIXES[kind][0]}"
        )
    mend = "name one with sto" if kind == "stochastic" else "give the right one its stem"
    raise InputError(f"{path}: its {kind} file may be {' or '.join(f.name for f in found)}; {mend}")


def _second_stage(path: Path, core: Core) -> tuple[int, int]:
    """How many columns, and how many rows, the first stage has."""
    periods: list[Line] = []
    for header, lines in sections(path, ("TIME", "PERIODS")):
        if header.name == "PERIODS" and header.words[1:] not in (
            [],
            ["LP"],
            ["IMPLICIT"],
            ["2"],
            ["IP"],
            ["MIP"],
        ):
            raise header.refusal(f"PERIODS {header.words[1]} is not supported")
        periods += lines
    if len(periods) != 2:
        raise InputError(f"has {len(periods)} periods, and only two stages are supported")
    for line in periods:
        if len(line.words) != 3:
            raise line.refusal("a period needs its first column, its first row and its name")
    (column, row), (own_column, own_row) = (
        (line.find(0, core.columns, "column"), line.find(1, core.rows_before, "row"))
        for line in periods
    )
    if column or row or not own_column:
        raise periods[0].refusal(
            "the first stage must start the core file, and the second follow it"
        )
    if own_row == len(core.rows):
        raise periods[1].refusal("the second stage has no rows")
    return own_column, own_row


def _stages(core: Core, size: int, first: int) -> dict[str, Any]:
    names, (lower, upper) = list(core.columns), core.sides
    if (later := np.argwhere(core.matrix[:first, size:])).size:
        row, column = list(core.rows)[later[0, 0]], names[size + later[0, 1]]
        raise InputError(
            f"the first stage's row {row} holds {column}, a column of the second stage"
        )
    if (whole := np.flatnonzero(core.integer[size:])).size:
        raise InputError(f"{names[size + whole[0]]} is whole: integer recourse is not supported")
    rows, low, high = core.matrix[:first, :size], lower[:first], upper[:first]
    equal = low == high
    above, below = np.isfinite(low) & ~equal, np.isfinite(high) & ~equal
    at_most = np.vstack([rows[below], -rows[above]]), np.append(high[below], -low[above])
    least, most = core.bounds
    integer = np.flatnonzero(core.integer)
    senses = np.select([lower == upper, core.right == upper], ["=", "<"], ">")
    return {
        "cost": core.cost[:size],
        "feasible": Region(least[:size], most[:size], (rows[equal], low[equal]), at_most, integer),
        "recourse_cost": core.cost[size:],
        "technology": core.matrix[first:, :size],
        "recourse": core.matrix[first:, size:],
        "senses": senses[first:].tolist(),
        "right": core.right[first:],
        "bounds": (least[size:], most[size:]),
        "ranges": (upper - lower)[first:],
        "constant": core.constant,
        "names": names[:size],
    }
