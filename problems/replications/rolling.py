"""A replication for each calendar period of a history."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...scenarios import Array, History, InputError, Stress
from ...scenarios.checks import require_count
from ...scenarios.errors import unknown
from ..forms.interface import Generator

_MONTHS = {"year": 12, "quarter": 3, "month": 1}


@dataclass(frozen=True, eq=False)
class RollingWindows(Generator):
    """Each year, quarter or month is a test period, and a replication.

    It trains on the n rows before it; the `stress_size` rows before those are its stress period.
    Its seed is its year, or its year and first month: 2008, or 200810.
    """

    name = "rolling"
    sampling = "rolling"
    history: History
    every: str = "year"
    stress_size: int = 250

    def __post_init__(self) -> None:
        if self.every not in _MONTHS:
            raise unknown("value of every", str(self.every), _MONTHS)
        require_count(self.stress_size, "stress_size")
        object.__setattr__(self, "test_size", int(np.bincount(self._seeds).max(initial=1)))

    @cached_property
    def _seeds(self) -> np.ndarray:
        """The test period of each row."""
        dates, months = pd.DatetimeIndex(self.history.returns.index), _MONTHS[self.every]
        first_month = (dates.month - 1) // months * months + 1
        return np.asarray(dates.year if months == 12 else 100 * dates.year + first_month)

    def column_names(self) -> list[str]:
        return list(map(str, self.history.returns.columns))

    def replications(
        self, seeds: Sequence[int] | None, sizes: Sequence[int]
    ) -> tuple[Sequence[int], Sequence[int]]:
        """Every period with enough rows before it. A count of seeds keeps the first so many."""
        periods, starts, lengths = np.unique(self._seeds, return_index=True, return_counts=True)
        needed = max(sizes) + self.stress_size
        whole = lengths >= lengths.max(initial=0) / 2
        usable = periods[(starts >= needed) & whole].tolist()
        if not usable:
            raise InputError(
                f"no {self.every} has the {needed} earlier rows that n and stress_size need, among "
                f'{len(self._seeds)} returns: lower them, or set every = "month"'
            )
        if seeds is None or isinstance(seeds, range):
            return usable[: None if seeds is None else len(seeds)], sizes
        if absent := sorted(set(seeds) - set(usable)):
            raise InputError(
                f"seed {absent[0]} is no test period: they run {usable[0]} to {usable[-1]}"
            )
        return seeds, sizes

    def overlap(self, n: int) -> int:
        typical = np.median(np.unique(self._seeds, return_counts=True)[1])
        return 1 + int(np.ceil((n + self.stress_size) / typical))

    def _start(self, seed: int) -> int:
        return int(np.searchsorted(self._seeds, seed))

    def train(self, seed: int, n: int) -> Array:
        return self.history.returns.to_numpy()[self._start(seed) - n : self._start(seed)]

    def test(self, seed: int, n: int) -> Array:
        return np.asarray(self.history.returns[self._seeds == seed])

    def stress(self, seed: int, n: int) -> Stress:
        days = slice(self._start(seed) - n - self.stress_size, self._start(seed) - n)
        return Stress(self.history.returns.to_numpy()[days], self.history.index.to_numpy()[days])
