"""A replication for each shuffle of a table."""

from collections.abc import Sequence

import pandas as pd

from ...scenarios import Array, InputError, stream
from ...scenarios.checks import as_sample, require_count
from ..forms.interface import Generator


class RandomSplits(Generator):
    """Each seed shuffles the rows, tests on the last `test_size`, and trains on the first n.

    `test_size` defaults to 30% of the rows.
    """

    name = "splits"
    sampling = "splits"
    _columns: list[str] | None = None

    def __init__(self, rows: pd.DataFrame | Array, test_size: int | None = None) -> None:
        self._rows = as_sample(rows, "the table")
        self._columns = list(map(str, rows.columns)) if isinstance(rows, pd.DataFrame) else None
        self.test_size = max(round(0.3 * len(self._rows)), 1) if test_size is None else test_size
        require_count(self.test_size, "test_size")

    def __getstate__(self) -> dict[str, object]:
        """No result depends on the columns' names, so they are no part of a cell's key."""
        return {name: value for name, value in vars(self).items() if name != "_columns"}

    def column_names(self) -> list[str] | None:
        return self._columns

    def replications(
        self, seeds: Sequence[int] | None, sizes: Sequence[int]
    ) -> tuple[Sequence[int], Sequence[int]]:
        if max(sizes) + self.test_size > len(self._rows):
            raise InputError(
                f"n = {max(sizes)} and test_size = {self.test_size} need more than the table's "
                f"{len(self._rows)} rows: lower one of them"
            )
        return super().replications(seeds, sizes)

    def _shuffled(self, seed: int) -> Array:
        return stream(seed, "split").permutation(self._rows)

    def train(self, seed: int, n: int) -> Array:
        return self._shuffled(seed)[:n]

    def test(self, seed: int, n: int) -> Array:
        return self._shuffled(seed)[-self.test_size :]
