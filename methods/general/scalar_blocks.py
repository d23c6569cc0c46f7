"""Blocks that depend on x through one number s, whose sample mean is then one curve in s."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import permutations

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
        slopes = block.intercept_x
        differences = slopes - slopes[0]
        piece, entry = divmod(int(np.abs(differences).argmax()), slopes.shape[1])
        if not (differences[piece, entry] and block.has_fixed_slopes) or len(block) > _MOST_PIECES:
            return None
        direction, rates = differences[piece] / differences[piece, entry], slopes[:, entry]
        bases = slopes - rates[:, None] * direction
        if not bases.any():
            return cls(direction, bases[0], rates)
        sizes = np.abs(slopes) + np.abs(slopes - bases)
        bases[np.abs(bases) <= 1e-15 * sizes] = 0
        base = bases[np.abs(rates).argmin()]
        return (
            cls(direction, base, rates) if (np.abs(bases - base) <= 1e-14 * sizes).all() else None
        )


class Curve:
    """A line's highest piece at each of some rows, as s varies."""

    def __init__(self, line: Line, block: AffineBlock, rows: Array) -> None:
        self._rates = rates = line.rates
        self.constants = constants = (
            block.slope @ rows[:, block.columns].T + block.intercept[:, None]
        )
        # The s from which, and to which, each piece is highest at each row; inf where it never is.
        faster, behind = rates[:, None] - rates, constants - constants[:, None]
        meeting = behind / np.where(faster == 0, 1, faster)[..., None]
        starts = meeting.max(axis=1, where=faster[..., None] > 0, initial=-np.inf)
        ends = meeting.min(axis=1, where=faster[..., None] < 0, initial=np.inf)
        never = starts >= ends
        for (k, rate), (j, other) in permutations(enumerate(rates.tolist()), 2):
            if rate == other:  # of two that coincide, the first stands for both
                never[k] |= behind[k, j] >= 0 if j < k else behind[k, j] > 0
        starts[never] = ends[never] = np.inf
        self._starts, self._ends = starts, ends
        self.kinks = np.unique(ends[ends < np.inf])

    def mean_at(self, points: Array) -> Callable[[Array], Array]:
        """The function from weights on the rows to the mean at each s of `points`."""
        if points.size * self.constants.size > 100_000:
            return partial(self._by_running_sums, points)
        pieces = self._rates[:, None, None] * points[:, None] + self.constants[:, None]
        return partial(np.matmul, pieces.max(axis=0))

    def _by_running_sums(self, points: Array, weights: Array) -> Array:
        total = np.zeros(len(points))
        for rate, own, start, end in zip(
            self._rates, self.constants, self._starts, self._ends, strict=True
        ):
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
