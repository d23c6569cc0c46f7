"""The rows of many cells, each compared with the other rows of its own cell."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

# Two scores tie within this share of their size, which is about a solver's accuracy.
TIE = 1e-6


class Paths:
    """Reductions within each cell, which take and give a value for each row. NaN is skipped."""

    def __init__(self, rows: pd.DataFrame, cell: NDArray[np.intp]) -> None:
        """`cell` numbers the cell of each row, from 0."""
        self._rows = rows
        self._cell = cell
        self._count = int(cell.max(initial=-1)) + 1

    def __getitem__(self, column: str) -> Array:
        if column not in self._rows:
            return np.full(len(self._rows), np.nan)
        return self._rows[column].to_numpy(float)

    def is_filled(self, column: str) -> Mask:
        if column not in self._rows:
            return np.zeros(len(self._rows), dtype=bool)
        return self._rows[column].notna().to_numpy()

    def least(self, values: Array, among: Mask | bool = True) -> Array:
        least = np.full(self._count, np.nan)
        np.fmin.at(least, self._cell, np.where(among, values, np.nan))
        return least[self._cell]

    def most(self, values: Array, among: Mask | bool = True) -> Array:
        return -self.least(-values, among)

    def is_least(self, values: Array, among: Mask | bool = True) -> Mask:
        return np.asarray(among & (values == self.least(values, among)))

    def is_most(self, values: Array, among: Mask | bool = True) -> Mask:
        return self.is_least(-values, among)

    def tolerance(self, scores: Array) -> Array:
        """The tolerance of a tie, relative to the size of each cell's lowest score.

        That score may be near zero, so the size of the score at the first ε counts too.
        """
        at_start = self.most(np.abs(scores), among=self.is_least(self["eps"]))
        return np.asarray(TIE * np.fmax(np.abs(self.least(scores)), at_start))

    def ties_for_lowest(self, scores: Array) -> Mask:
        return scores <= self.least(scores) + self.tolerance(scores)

    def count(self, marks: Mask) -> Array:
        return np.bincount(self._cell, marks, self._count).astype(float)[self._cell]

    def any(self, marks: Mask) -> Mask:
        return self.count(marks) > 0

    def first(self, among: Mask, order: list[Array]) -> NDArray[np.intp]:
        """The position of each cell's first row, in the order of these keys."""
        candidates = np.flatnonzero(among)
        keys = [key[candidates] for key in (self._cell, *order)]
        ranked = candidates[np.lexsort(keys[::-1])]
        starts_a_cell = np.diff(self._cell[ranked], prepend=-1) != 0
        return np.asarray(ranked[starts_a_cell])
