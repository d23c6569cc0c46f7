"""Refuse sizes that cannot fit in memory, before anything large is drawn."""

import psutil

from ...scenarios import InputError
from .cases import Case

# A sample is held about this many times over while it is drawn and scored.
_COPIES = 4
_BYTES_PER_NUMBER = 8


def require_memory(case: Case, seed: int, jobs: int) -> None:
    for what, numbers in case.generator.footprint().items():
        _require(what, numbers, jobs)
    columns = case.problem.check(case.generator.train(seed, 1), "the training sample").shape[1]
    for what, rows in (("test_size", case.generator.test_size), ("n", max(case.sizes))):
        _require(f"{what} = {rows:,} with {columns} columns", rows * columns, jobs)


def _require(what: str, numbers: int, jobs: int) -> None:
    needed = _BYTES_PER_NUMBER * numbers * _COPIES * jobs
    limit = psutil.virtual_memory().total
    if needed > limit:
        raise InputError(
            f"{what} needs about {needed / 1e9:,.0f} GB on {jobs} workers, above the limit of "
            f"this machine's {limit / 1e9:,.0f} GB: lower it, or --jobs"
        )
