"""Blocks that depend on x through one number s, whose sample mean is then one curve in s."""

from dataclasses import dataclass

import numpy as np

from ...problems.forms.affine import AffineBlock
from ...scenarios import Array

_MOST_PIECES = 12


@dataclass(frozen=True, eq=False)
class Line:
    """The block is base · x + maxₖ (rates[k] s + what piece k is at x = 0), for s = direction ·
    x."""

    direction: Array
    base: Array
    rates: Array

    @classmethod
    def of(cls, block: AffineBlock) -> "Line | None":
        differences = block.intercept_x - block.intercept_x[0]
        if not (block.has_fixed_slopes and differences.any() and len(block) <= _MOST_PIECES):
            return None
        piece, entry = np.unravel_index(np.abs(differences).argmax(), differences.shape)
        direction, rates = (
            differences[piece] / differences[piece, entry],
            block.intercept_x[:, entry],
        )
        along = np.outer(rates, direction)
        bases, sizes = block.intercept_x - along, np.abs(block.intercept_x) + np.abs(along)
        bases[np.abs(bases) <= 1e-15 * sizes] = 0
        base = bases[np.abs(rates).argmin()]
        return (
            cls(direction, base, rates) if (np.abs(bases - base) <= 1e-14 * sizes).all() else None
        )

    def spans(self, constants: Array) -> tuple[Array, Array]:
        """The s from which, and to which, each piece is highest at each row: both (pieces, n).

        Where a piece never is, both are inf.
        """
        faster = (self.rates[:, None] - self.rates)[..., None]
        behind = constants - constants[:, None]
        meeting = behind / np.where(faster == 0, 1, faster)
        start = np.where(faster > 0, meeting, -np.inf).max(axis=1)
        end = np.where(faster < 0, meeting, np.inf).min(axis=1)
        earlier = np.tri(len(self.rates), k=-1, dtype=bool)[..., None]
        hidden = ((faster == 0) & ((behind > 0) | ((behind == 0) & earlier))).any(axis=1)
        never = hidden | (start >= end)
        return np.where(never, np.inf, start), np.where(never, np.inf, end)

    def kinks(self, constants: Array) -> Array:
        ends = self.spans(constants)[1]
        return np.unique(ends[np.isfinite(ends)])

    def mean(self, constants: Array, weights: Array, points: Array) -> Array:
        """The weighted mean over the rows of the highest piece, at each s of `points`."""
        starts, ends = self.spans(constants)
        if points.size * constants.size <= 50_000:
            pieces = self.rates[:, None, None] * points[:, None] + constants[:, None]
            return np.asarray(pieces.max(axis=0) @ weights)
        total = np.zeros(len(points))
        for rate, own, start, end in zip(self.rates, constants, starts, ends, strict=True):
            # The count, the weight and the constants of the rows where this piece is highest.
            terms, held = (
                np.array([np.ones(len(own)), weights, weights * own]),
                np.zeros((3, len(points))),
            )
            for sign, edge in ((1, start), (-1, end)):
                order = np.argsort(edge)
                passed = np.pad(terms[:, order].cumsum(axis=1), ((0, 0), (1, 0)))
                held += sign * passed[:, np.searchsorted(edge[order], points, side="right")]
            total += np.where(held[0] != 0, rate * points * held[1] + held[2], 0)
        return total
