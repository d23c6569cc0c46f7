"""A model with linear rows, second-order cones and integer variables, as plain arrays."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...scenarios import Array
from .conic_program import ConicProgram
from .dual_cones import Cones
from .linear_program import Answer, LinearProgram
from .sparse import Entries, Indices

# Columns and their coefficients. Each is one list for all the rows, or a list for each.
Term = tuple[ArrayLike, ArrayLike]


class Cone(NamedTuple):
    """z[head] ≥ ‖z[tail]‖₂."""

    head: int
    tail: Indices


class Indicators(NamedTuple):
    """Indicator constraints: rows that may be exceeded by `big_m` where a 0/1 column is 1."""

    rows: Indices
    columns: Indices
    big_m: Array  # which may be inf


class ConeModel:
    """min costs · z with bounds[0] ≤ z ≤ bounds[1], sides[0] ≤ matrix z ≤ sides[1], and cones.

    Additions replace its arrays, so a shallow copy can grow on its own.
    """

    def __init__(self) -> None:
        nowhere = np.zeros(0, np.intp)
        self.costs = np.zeros(0)
        self.bounds = np.zeros((2, 0))
        self.matrix = Entries.empty(0, 0)
        self.sides = np.zeros((2, 0))
        self.cones: tuple[Cone, ...] = ()
        self.integer = nowhere
        self.indicators = Indicators(nowhere, nowhere, np.zeros(0))

    def add_columns(
        self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf, costs: ArrayLike = 0.0
    ) -> Indices:
        first = len(self.costs)
        added = np.empty((3, count))
        added[0], added[1], added[2] = lower, upper, costs
        self.bounds = np.hstack([self.bounds, added[:2]])
        self.costs = np.append(self.costs, added[2])
        self.matrix = replace(self.matrix, shape=(self.matrix.shape[0], first + count))
        return np.arange(first, first + count)

    def add_binaries(self, count: int) -> Indices:
        columns = self.add_columns(count, upper=1)
        self.integer = np.append(self.integer, columns)
        return columns

    def add_rows(self, *terms: Term, upper: ArrayLike, lower: ArrayLike = -np.inf) -> Indices:
        """One row for each entry of `upper`, which limits the sum of the terms."""
        first = self.matrix.shape[0]
        count = np.size(upper)
        shape = (count, len(self.costs))
        rows, columns, values = [], [], []
        for own_columns, own_values in terms:
            places = np.atleast_2d(own_columns)
            spread = np.empty((count, places.shape[1]))
            spread[:] = own_values
            row, place = spread.nonzero()
            rows.append(row)
            columns.append(places[row if len(places) > 1 else 0, place])
            values.append(spread[row, place])
        added = Entries(
            np.concatenate(rows), np.concatenate(columns), np.concatenate(values), shape
        )
        self.matrix = self.matrix.above(added)
        sides = np.empty((2, count))
        sides[0], sides[1] = lower, upper
        self.sides = np.hstack([self.sides, sides])
        return np.arange(first, first + count)

    def limit_cost(self, costs: Array, most: float) -> None:
        """Add the row costs · z ≤ `most`."""
        self.add_rows((np.arange(len(costs)), costs), upper=most)

    def add_indicators(self, rows: Indices, columns: Indices, big_m: ArrayLike) -> None:
        self.indicators = Indicators(
            np.append(self.indicators.rows, rows),
            np.append(self.indicators.columns, columns),
            np.append(self.indicators.big_m, np.broadcast_to(big_m, rows.shape)),
        )

    def add_sizes(self, columns: Indices, matrix: Array, constant: Array) -> Indices:
        """Columns that are at least the absolute values of matrix · z[columns] + constant."""
        sizes = self.add_columns(len(matrix))
        for sign in (1, -1):
            self.add_rows((columns, sign * matrix), (sizes[:, None], -1), upper=-sign * constant)
        return sizes

    def add_norm(self, columns: Indices, matrix: Array, constant: Array, order: float) -> int:
        """A column that is at least the 1-, 2- or inf-norm of matrix · z[columns] + constant."""
        if not matrix.any():
            value = np.linalg.norm(constant, order)
            return int(self.add_columns(1, value, value)[0])
        (norm,) = self.add_columns(1).tolist()
        used = matrix.any(axis=1) | (constant != 0)
        matrix, constant = matrix[used], constant[used]
        if matrix.any(axis=0).sum() == 1 and not constant.any():  # a multiple of one |z|
            matrix = np.linalg.norm(matrix, order, axis=0)[None]
            constant = np.zeros(1)
        if order == np.inf or len(matrix) == 1:
            for sign in (1, -1):
                self.add_rows((columns, sign * matrix), (norm, -1), upper=-sign * constant)
        elif order == 1:
            self.add_rows((self.add_sizes(columns, matrix, constant), 1), (norm, -1), upper=0)
        else:
            tail = self.add_columns(len(matrix), lower=-np.inf)
            self.add_rows((tail[:, None], 1), (columns, -matrix), lower=constant, upper=constant)
            self.cones += (Cone(norm, tail),)
        return int(norm)

    def without_costs(self) -> "ConeModel":
        other = copy(self)
        other.costs = np.zeros(len(self.costs))
        return other

    def with_big_m(self, chosen: NDArray[np.bool_]) -> "ConeModel":
        """The same model, with the `chosen` indicator constraints written as big-M rows."""
        rows, columns, big_m = self.indicators
        other = copy(self)
        other.matrix = Entries(
            np.append(self.matrix.rows, rows[chosen]),
            np.append(self.matrix.columns, columns[chosen]),
            np.append(self.matrix.values, -big_m[chosen]),
            self.matrix.shape,
        )
        other.indicators = Indicators(rows[~chosen], columns[~chosen], big_m[~chosen])
        return other

    def directions(self, z: Array) -> list[Array]:
        """Each cone's tail at z, scaled to length one unless it is zero."""
        return [z[tail] / (np.linalg.norm(z[tail]) or 1.0) for _, tail in self.cones]

    def inner(self, z: Array) -> "ConeModel":
        """A linear model within this one, which loses nothing in the directions of z.

        Each tail is a multiple of its direction, plus a rest that is charged its 1-norm.
        """
        inner = copy(self)
        inner.cones = ()
        for (head, tail), direction in zip(self.cones, self.directions(z), strict=True):
            along = inner.add_columns(1)
            rest = np.column_stack([np.eye(len(tail)), -direction])
            sizes = inner.add_sizes(np.append(tail, along), rest, np.zeros(len(tail)))
            inner.add_rows((along, 1), (sizes, 1), (head, -1), upper=0)
        return inner

    def linear_program(self) -> LinearProgram:
        """The linear program of the model's rows and bounds, without its cones or integrality."""
        program = LinearProgram()
        program.add_columns(self.costs, *self.bounds)
        program.add_entries(self.matrix, *self.sides)
        return program

    def conic_attempts(self) -> Iterator[Answer]:
        """Clarabel's answers, with proved bounds, to the continuous relaxation."""
        import clarabel

        width = len(self.costs)
        lower, upper = self.sides
        is_fixed = lower == upper
        has_upper = np.isfinite(upper) & ~is_fixed
        has_lower = np.isfinite(lower) & ~is_fixed
        negated = self.matrix.holding(-self.matrix.values)
        in_cones = np.concatenate([[head, *tail] for head, tail in self.cones])
        count = len(in_cones)
        of_cones = Entries(np.arange(count), in_cones, -np.ones(count), (count, width))
        matrix = self.matrix.with_rows(is_fixed).above(self.matrix.with_rows(has_upper))
        matrix = matrix.above(negated.with_rows(has_lower)).above(of_cones)
        right = [upper[is_fixed], upper[has_upper], -lower[has_lower], np.zeros(count)]
        cones = Cones(
            zero=int(is_fixed.sum()),
            nonnegative=int(has_upper.sum() + has_lower.sum()),
            second_order=tuple(1 + len(tail) for _, tail in self.cones),
        )
        program = ConicProgram(
            quadratic=Entries.empty(width, width),
            costs=self.costs,
            offset=0.0,
            matrix=matrix,
            right=np.concatenate(right),
            cones=cones,
            clarabel_cones=[*map(clarabel.SecondOrderConeT, cones.second_order)],
        )
        return program.within(self.bounds).attempts({})
