"""The flags of `drobench run`, each declared once. --help reads this, so it imports no NumPy."""

# ruff: noqa: RUF009  (`_flag` makes a field, and no shared default)
from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distributed import Client

    from ...scenarios.files.sources import Source
    from .variants import MethodSource


def _flag(help: str, metavar: str | None = None, type: object = str) -> Any:
    """A field with its flag, which takes a value of this type. With no metavar it is a switch."""
    return field(default=None, metadata={"help": help, "metavar": metavar, "type": type})


@dataclass(frozen=True)
class Overrides:
    """The flags of a run, or the arguments of `run`, as they were given. None is an absent one."""

    out: str | os.PathLike[str] | None = _flag(
        "The folder for the results. The default is results/SUITE.", "DIR", Path
    )
    seeds: int | Sequence[int] | None = _flag(
        "Repeat the experiment on this many random samples.", "N", int
    )
    settle: bool | Mapping[str, float] | None = _flag(
        "Add seeds until each comparison is settled. --seeds then gives the most."
    )
    baseline: str | None = _flag("The method to compare with. The default is saa.", "LABEL")
    n: int | Sequence[int] | None = _flag("Use these training sample sizes.", "N...", list[int])
    jobs: int | None = _flag("Use this many processes. The default is one for each core.", "N", int)
    data: Source | Sequence[Source] | None = _flag(
        "Use this file in place of the suite's data.", "PATH", list[Path]
    )
    split: str | None = _flag(
        "How to divide the file: in time order, at random, or as the population.",
        "rolling|splits|resample",
    )
    only: str | Sequence[str] | None = _flag(
        "Run only these methods, and those of --add.", "METHOD...", list[str]
    )
    add: MethodSource | Sequence[MethodSource] | None = _flag(
        "Add a built-in method or one of your own.", "NAME|FILE.py:Class", list[str]
    )
    time_limit: float | None = _flag(
        "The longest that one method may spend on one sample.", "SECONDS", float
    )
    retry: bool | None = _flag("Try again what failed before.")
    fresh: bool | None = _flag("Compute again what came from other versions of the software.")
    redo: str | Sequence[str] | None = _flag(
        "Compute these methods again, whatever is stored.", "METHOD...", list[str]
    )
    scheduler: str | Client | None = _flag("Run on the Dask cluster at this address.", "ADDRESS")
    data_options: Mapping[str, Any] | None = None  # --kind and the flags of `ReadOptions`
    grid_n: int | None = None  # the n at which grids are found, if not at the run's smallest


def as_list(value: Any) -> list[Any]:
    """An argument that may be absent, one value or many, as a list."""
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]
