"""A table as the population."""

import numpy as np
import pandas as pd

from ...scenarios import Array
from ...scenarios.checks import as_sample
from ..forms.interface import Generator


class Resample(Generator):
    """Replications that draw n rows of a table with replacement, and are scored on all of it.

    The table is then the true distribution, so seeds are independent and regret is exact.

    Args:
        rows: The rows of ξ.
    """

    name = "resample"

    def __init__(self, rows: pd.DataFrame | Array) -> None:
        self._rows = as_sample(rows, "the table")
        self._columns = list(map(str, rows.columns)) if isinstance(rows, pd.DataFrame) else None
        self.test_size = len(self._rows)

    def column_names(self) -> list[str] | None:
        return self._columns

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self._rows[rng.integers(len(self._rows), size=size)]

    def test(self, seed: int, n: int) -> Array:
        return self._rows
