"""A problem's pieces as matrices, from which every general model is built."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Array
from .region import Region

if TYPE_CHECKING:
    import cvxpy as cp

# About so many values stay in the processor's cache.
_CACHED_VALUES = 50_000
_FEWEST_ROWS = 64


class Leads(NamedTuple):
    """A block at some rows, as a reference piece plus the largest of 0 and the others' leads."""

    slopes: Array  # the reference piece's in x, (n, size of x)
    intercepts: Array  # (n,)
    lead_slopes: Array  # (other pieces × n, size of x), piece by piece
    lead_intercepts: Array  # (other pieces × n,)


@dataclass(frozen=True, eq=False)
class AffineBlock:
    """Piece k is (slope_x[k] x + slope[k]) · ξ[columns] + intercept_x[k] · x + intercept[k]."""

    columns: list[int]
    slope_x: Array  # (pieces, columns, size of x)
    slope: Array  # (pieces, columns)
    intercept_x: Array  # (pieces, size of x)
    intercept: Array  # (pieces,)
    unmoved: frozenset[int] = frozenset()  # the columns of ξ that no adversary moves

    def __len__(self) -> int:
        return len(self.intercept)

    def only(self, pieces: slice) -> AffineBlock:
        return replace(
            self,
            slope_x=self.slope_x[pieces],
            slope=self.slope[pieces],
            intercept_x=self.intercept_x[pieces],
            intercept=self.intercept[pieces],
        )

    @property
    def has_fixed_slopes(self) -> bool:
        return not self.slope_x.any()

    @cached_property
    def exposed(self) -> AffineBlock:
        """The block with zero slopes in the unmoved columns, which is what an adversary can use."""
        if self.unmoved.isdisjoint(self.columns):
            return self
        moves = np.array([column not in self.unmoved for column in self.columns])
        return replace(self, slope_x=self.slope_x * moves[:, None], slope=self.slope * moves)

    def at(self, rows: Array) -> tuple[Array, Array]:
        """(C, c) such that piece k at row i is C[k, i] · x + c[k, i]."""
        xi = rows[:, self.columns]
        matrix = xi @ self.slope_x + self.intercept_x[:, None]
        constant = self.slope @ xi.T + self.intercept[:, None]
        return matrix, constant

    def leads(self, rows: Array) -> Leads:
        """The reference is the smallest piece, so that the differences lose the fewest digits."""
        matrix, constant = self.at(rows)
        sizes = np.abs(matrix).mean(axis=(1, 2)) * (1e-300 + np.abs(constant).mean(axis=1))
        reference = int(sizes.argmin())
        others = np.arange(len(self)) != reference
        lead_slopes = (matrix[others] - matrix[reference]).reshape(-1, matrix.shape[-1])
        lead_intercepts = (constant[others] - constant[reference]).ravel()
        return Leads(matrix[reference], constant[reference], lead_slopes, lead_intercepts)

    def slopes(self, x: Array) -> Array:
        """The pieces' slopes in ξ, shape (pieces, columns)."""
        return self.slope_x @ x + self.slope

    def values(self, x: Array, rows: Array) -> Array:
        """Each piece at each row, shape (pieces, n)."""
        intercepts = self.intercept_x @ x + self.intercept
        return np.asarray(self.slopes(x) @ rows[:, self.columns].T + intercepts[:, None])

    def highest(self, x: Array, rows: Array) -> NDArray[np.intp]:
        """The highest piece at each row."""
        return np.concatenate([part.argmax(axis=0) for part in self._in_parts(x, rows)])

    def maxima(self, x: Array, rows: Array) -> Array:
        """The highest piece's value at each row."""
        return np.concatenate([part.max(axis=0) for part in self._in_parts(x, rows)])

    def _in_parts(self, x: Array, rows: Array) -> Iterator[Array]:
        """`values`, for as many rows at a time as stay in the processor's cache."""
        terms = np.column_stack([self.slopes(x), self.intercept_x @ x + self.intercept])
        xi_and_one = np.ones((terms.shape[1], len(rows)))
        xi_and_one[:-1] = rows.T[self.columns]
        step = max(_CACHED_VALUES // len(self), _FEWEST_ROWS)
        for start in range(0, len(rows), step):
            yield terms @ xi_and_one[:, start : start + step]

    def terms(self, x: Array, rows: Array) -> Array:
        """The sum of the sizes of the terms in `values`, which sets their rounding error."""
        slopes = np.abs(self.slope_x) @ np.abs(x) + np.abs(self.slope)
        intercepts = np.abs(self.intercept_x) @ np.abs(x) + np.abs(self.intercept)
        return np.asarray(slopes @ np.abs(rows[:, self.columns].T) + intercepts[:, None])

    def gradient(self, piece: int, x: cp.Expression) -> cp.Expression:
        """A piece's exposed slope, for a cvxpy `x`. It is an array unless it depends on x."""
        exposed = self.exposed
        if exposed.slope_x[piece].any():
            return exposed.slope_x[piece] @ x + exposed.slope[piece]
        return exposed.slope[piece]


def multiplied_out(blocks: list[AffineBlock]) -> AffineBlock:
    """The blocks' sum as one block, with a piece for each way to take one from every block."""
    choices = np.array(list(product(*(range(len(block)) for block in blocks)))).T
    taken = list(zip(blocks, choices, strict=True))
    return AffineBlock(
        columns=[column for block in blocks for column in block.columns],
        slope_x=np.concatenate([block.slope_x[own] for block, own in taken], axis=1),
        slope=np.concatenate([block.slope[own] for block, own in taken], axis=1),
        intercept_x=np.sum([block.intercept_x[own] for block, own in taken], axis=0),
        intercept=np.sum([block.intercept[own] for block, own in taken], axis=0),
        unmoved=blocks[0].unmoved,
    )


@dataclass(frozen=True, eq=False)
class AffineForm:
    blocks: list[AffineBlock]
    feasible: Region
    support: Region

    @cached_property
    def terms(self) -> tuple[Array, Array]:
        """(L, c) such that L x + c lists the `terms` of each block at x."""
        linear = [np.hstack([b.slope_x, b.intercept_x[:, None]]) for b in self.blocks]
        constant = [np.hstack([b.slope, b.intercept[:, None]]) for b in self.blocks]
        matrix = np.concatenate(linear, axis=None).reshape(-1, self.feasible.size)
        return matrix, np.concatenate(constant, axis=None)

    @cached_property
    def largest_constants(self) -> Array:
        """For each of the `terms`, the largest constant that any piece of its block has there."""
        largest = []
        for block in self.blocks:
            constants = np.abs(np.column_stack([block.slope, block.intercept]))
            largest.append(np.tile(constants.max(axis=0), len(block)))
        return np.concatenate(largest)

    def loss(self, x: cp.Expression, rows: Array) -> cp.Expression:
        """F(x, ξ) at each row, as a cvxpy expression."""
        import cvxpy as cp
        from scipy import sparse

        # Blocks with as many pieces share their atoms, since cvxpy's time goes by their number.
        n = len(rows)
        total = 0
        for count in sorted(set(map(len, self.blocks))):
            alike = [block.at(rows) for block in self.blocks if len(block) == count]
            matrices, constants = zip(*alike, strict=True)
            matrix = np.concatenate(matrices, axis=1).reshape(-1, self.feasible.size)
            constant = np.concatenate(constants, axis=1).ravel()
            pieces = sparse.csr_array(matrix) @ x + constant
            if count > 1:
                pieces = cp.max(cp.reshape(pieces, (count, len(alike) * n), order="C"), axis=0)
            if len(alike) > 1:
                pieces = cp.sum(cp.reshape(pieces, (len(alike), n), order="C"), axis=0)
            total = total + pieces
        return total

    def highest_pieces(self, x: Array, rows: Array) -> tuple[Array, Array]:
        """(G, c) such that G[i] · z + c[i] is at most F at any z and row i, and equal at x."""
        slopes = np.zeros((len(rows), len(x)))
        constants = np.zeros(len(rows))
        for block in self.blocks:
            highest = block.highest(x, rows)
            xi = rows[:, block.columns]
            slopes += block.intercept_x[highest]
            constants += (block.slope[highest] * xi).sum(axis=1) + block.intercept[highest]
            if not block.has_fixed_slopes:
                for piece in np.unique(highest):
                    slopes[highest == piece] += xi[highest == piece] @ block.slope_x[piece]
        return slopes, constants

    def recession(self, x: Array, direction: Array) -> tuple[Array, float]:
        """(g, c) such that F in the end rises along `direction` at a rate of at least g · z + c.

        That holds at any decision z, and with equality at x.
        """
        slope = np.zeros(len(x))
        constant = 0.0
        for block in self.blocks:
            along = direction[block.columns]
            steepest = (block.slopes(x) @ along).argmax()
            slope += along @ block.slope_x[steepest]
            constant += float(along @ block.slope[steepest])
        return slope, constant

    def scaled(self, x_unit: Array, row_unit: float, loss_unit: float) -> AffineForm:
        """The form of F / loss_unit in the variables x / x_unit and ξ / row_unit."""
        blocks = [
            replace(
                block,
                slope_x=block.slope_x * x_unit * row_unit / loss_unit,
                slope=block.slope * row_unit / loss_unit,
                intercept_x=block.intercept_x * x_unit / loss_unit,
                intercept=block.intercept / loss_unit,
            )
            for block in self.blocks
        ]
        support = self.support.scaled(np.full(self.support.size, row_unit))
        return AffineForm(blocks, self.feasible.scaled(x_unit), support)
