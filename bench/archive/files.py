"""The archive on disk. Each instance has a table of its cells, and a record of their origin."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel

from ...reports.formats.files import replace_file
from ...scenarios import InputError
from .design import BASELINE

FOLDER = Path(__file__).parent / "data"

_STORED = [
    "selection", "label", "n", "seed", "eps", "tuned", "status", "mean", "premium", "regret",
    "weights_only", "weights_cvar", "weights_premium", "seconds",
]  # fmt: skip
# Two scores tie within a relative 1e-6, so these digits decide nothing.
_DIGITS = "%.9g"
_SECONDS_DECIMALS = 6


class Origin(BaseModel):
    """What one method's cells were computed with."""

    keys: list[str]  # of its series, which change with its parameters and its grid
    folds: int
    corrections: list[str]


class Record(BaseModel):
    numpy: str  # the version that drew the samples
    fingerprints: list[float]  # of the samples
    optimum_error: float | None  # where the regret is estimated
    methods: dict[str, Origin]


def read_record(instance: str, folder: Path = FOLDER) -> Record:
    try:
        return Record.model_validate_json((folder / f"{instance}.json").read_bytes())
    except (OSError, ValueError):
        raise _damaged(instance, folder) from None


def read_cells(instance: str, folder: Path = FOLDER) -> pd.DataFrame:
    """A row for each method, n and seed, and each way to choose ε."""
    error = read_record(instance, folder).optimum_error
    try:
        cells = pd.read_csv(folder / f"{instance}.csv.gz", dtype={"eps": float, "tuned": object})
    except (OSError, EOFError, ValueError):
        raise _damaged(instance, folder) from None
    of_saa = cells["seconds"].where(cells["label"] == BASELINE)
    return cells.assign(
        problem=instance,
        cvar=cells["mean"] + cells["premium"],
        times_saa=cells["seconds"] / of_saa.groupby(cells["n"]).transform("median"),
        tuned=cells["tuned"].fillna(""),
        message="",
        optimum_error=np.nan if error is None else error,
    )


def _damaged(instance: str, folder: Path) -> InputError:
    return InputError(
        f"{folder}: the archive of {instance} is missing or damaged. Install drobench again, or "
        f"build it in a copy of the repository with `make league PROBLEM={instance}`"
    )


def write(instance: str, cells: pd.DataFrame, record: Record, folder: Path = FOLDER) -> None:
    """Write an instance's cells and record. The same cells give the same bytes."""
    stored = cells[_STORED].round({"seconds": _SECONDS_DECIMALS})
    text = stored.to_csv(index=False, float_format=_DIGITS, lineterminator="\n")
    replace_file(folder / f"{instance}.csv.gz", gzip.compress(text.encode(), mtime=0))
    replace_file(folder / f"{instance}.json", f"{record.model_dump_json(indent=1)}\n".encode())
