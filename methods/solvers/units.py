"""Units in which a solver's absolute tolerances mean the same for numbers of any size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Array

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Entries:
    """The non-zero entries of a matrix. On small ones, scipy.sparse costs more than the sums."""

    rows: Indices
    columns: Indices
    values: Array
    shape: tuple[int, int]

    @classmethod
    def of(cls, dense: Array) -> "Entries":
        rows, columns = np.nonzero(dense)
        return cls(rows, columns, dense[rows, columns], (len(dense), dense.shape[1]))

    def holding(self, values: Array) -> "Entries":
        """A matrix with other values at these places."""
        kept = values != 0
        return Entries(self.rows[kept], self.columns[kept], values[kept], self.shape)

    def times(self, z: Array) -> tuple[Array, Array]:
        """A z, and the same with each term taken by its size."""
        return sums(self.rows, self.values * z[self.columns], self.shape[0])

    def transposed_times(self, y: Array) -> tuple[Array, Array]:
        return sums(self.columns, self.values * y[self.rows], self.shape[1])

    def scaled(self, by_row: Array, by_column: Array) -> "Entries":
        values = self.values * by_row[self.rows] * by_column[self.columns]
        return Entries(self.rows, self.columns, values, self.shape)

    def above(self, other: "Entries") -> "Entries":
        return Entries(
            np.concatenate([self.rows, other.rows + self.shape[0]]),
            np.concatenate([self.columns, other.columns]),
            np.concatenate([self.values, other.values]),
            (self.shape[0] + other.shape[0], max(self.shape[1], other.shape[1])),
        )


def sums(places: Indices, terms: Array, count: int) -> tuple[Array, Array]:
    total, size = (np.bincount(places, part, count) for part in (terms, np.abs(terms)))
    return total.astype(float, copy=False), size.astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Units:
    """The solver sees z / columns, each constraint over its entry of rows, and costs /
    objective."""

    columns: Array
    rows: Array
    objective: float


def balanced(matrix: Entries, costs: Array, sides: Array, groups: Indices | None = None) -> Units:
    """Units that bring the entries, costs and right-hand `sides` near one, by their geometric
    means.

    Rows of one of the `groups` share a unit. Units are powers of two, which cost no digits.
    """
    height, width = matrix.shape
    groups = np.arange(height) if groups is None else groups
    priced, sided = np.flatnonzero(costs), np.flatnonzero(sides)
    # The costs are one more row, and the sides one more column.
    rows = np.concatenate([groups[matrix.rows], np.full(len(priced), height), groups[sided]])
    columns = np.concatenate([matrix.columns, priced, np.full(len(sided), width)])
    logs = np.log2(np.abs(np.concatenate([matrix.values, costs[priced], sides[sided]])))
    in_row = np.maximum(np.bincount(rows, minlength=height + 1), 1)
    in_column = np.maximum(np.bincount(columns, minlength=width + 1), 1)
    across = np.zeros(width + 1)
    for _ in range(12):
        down = np.bincount(rows, logs + across[columns], height + 1) / in_row
        before, across = across, np.bincount(columns, down[rows] - logs, width + 1) / in_column
        if np.abs(across - before).max() < 0.25:
            break
    across, down = np.exp2(np.round(across - across[-1])), np.exp2(np.round(down - across[-1]))
    return Units(across[:-1], down[groups], float(down[-1]))


def around_point(matrix: Entries, z: Array, sides: Array, before: Units) -> Units:
    """Units in which z, and the terms of each row at z, are near one.

    An entry of z that is zero keeps its unit, unless a step of one would then outweigh a row.
    """
    rows = matrix.times(z)[1] + sides
    columns = np.where(z == 0, before.columns, np.abs(z))
    counted = rows[matrix.rows] > 0
    reach = rows[matrix.rows[counted]] / np.abs(matrix.values[counted])
    np.minimum.at(columns, matrix.columns[counted], reach)
    rows = np.where(rows > 0, rows, matrix.times(columns)[1])
    return Units(columns, np.where(rows > 0, rows, 1), before.objective)
