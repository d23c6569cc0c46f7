"""A problem's pieces as matrices, from which the cvxpy models are built."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...scenarios import Array
from .block import Block
from .errors import Unsupported
from .region import Region

if TYPE_CHECKING:
    import cvxpy as cp


@dataclass(frozen=True, eq=False)
class Piece:
    """(slope_x x + slope) · ξ + intercept_x · x + intercept, on the columns of one block."""

    slope_x: Array  # (columns, size of x)
    slope: Array  # (columns,)
    intercept_x: Array  # (size of x,)
    intercept: float

    def at(self, rows: Array) -> tuple[Array, Array]:
        """(C, c) such that the piece's values at `rows` are C x + c."""
        return rows @ self.slope_x + self.intercept_x, rows @ self.slope + self.intercept

    def values(self, x: cp.Expression, rows: Array) -> cp.Expression:
        matrix, constant = self.at(rows)
        return matrix @ x + constant

    def gradient(self, x: cp.Expression) -> cp.Expression:
        """The slope in ξ: an array where it does not depend on x."""
        return self.slope_x @ x + self.slope if self.slope_x.any() else self.slope


@dataclass(frozen=True, eq=False)
class AffineForm:
    blocks: list[tuple[list[int], list[Piece]]]  # each block's columns and pieces
    feasible: Region
    support: Region

    @classmethod
    def of(
        cls, blocks_at: Callable[[Array], list[Block]], feasible: Region, support: Region
    ) -> AffineForm:
        """Read the matrices off a problem's blocks at 0 and along each axis of x."""
        size = feasible.size
        # A long step, and a power of two, so that large constants cost the differences no digits.
        step = 2.0**20
        elsewhere = np.random.default_rng(0).normal(size=(2, size)) * [[1.0], [step]]
        points = np.vstack([np.zeros(size), step * np.eye(size), elsewhere])
        with np.errstate(all="ignore"):
            probes = [blocks_at(x) for x in points]
        blocks = []
        for versions in zip(*probes, strict=True):
            terms = np.array([np.column_stack([b.slopes, b.intercepts]) for b in versions])
            constant = terms[0]
            linear = np.moveaxis(terms[1 : size + 1] - constant, 0, -1) / step
            error = np.abs(
                linear @ elsewhere.T + constant[..., None] - np.moveaxis(terms[-2:], 0, -1)
            )
            allowed = 1e-9 * (np.abs(linear) @ np.abs(elsewhere.T) + np.abs(constant[..., None]))
            if not (error <= allowed).all():
                raise Unsupported("the loss's slopes and intercepts are not affine in the decision")
            pieces = [
                Piece(a[:-1], c[:-1], a[-1], c[-1]) for a, c in zip(linear, constant, strict=True)
            ]
            blocks.append((versions[0].columns, pieces))
        return cls(blocks, feasible, support)

    def loss(self, x: cp.Expression, rows: Array) -> cp.Expression:
        """F(x, ξ) at each row, as a cvxpy expression."""
        return sum(
            highest([piece.values(x, rows[:, columns]) for piece in pieces])
            for columns, pieces in self.blocks
        )

    def scaled(self, x_unit: Array, row_unit: float, loss_unit: float) -> AffineForm:
        """The form of F / loss_unit in the variables x / x_unit and ξ / row_unit."""

        def scale(piece: Piece) -> Piece:
            return Piece(
                piece.slope_x * x_unit * row_unit / loss_unit,
                piece.slope * row_unit / loss_unit,
                piece.intercept_x * x_unit / loss_unit,
                piece.intercept / loss_unit,
            )

        return AffineForm(
            [(columns, [scale(piece) for piece in pieces]) for columns, pieces in self.blocks],
            self.feasible.scaled(x_unit),
            self.support.scaled(np.full(self.support.size, row_unit)),
        )


def highest(terms: list[cp.Expression]) -> cp.Expression:
    """The elementwise maximum of one or more cvxpy expressions."""
    import cvxpy as cp

    return cp.maximum(*terms) if len(terms) > 1 else terms[0]
