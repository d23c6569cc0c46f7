"""A tight bound on the penalty of the blocks that depend on x through one number s.

The scenarios cut s into intervals, on each of which the penalty is constant. The square root of a
sum of steps is submodular, so its convex envelope in the intervals' shares is known.
"""

from dataclasses import dataclass

import numpy as np

from ....problems.forms.affine import AffineBlock
from ....problems.forms.block import KINK
from ....scenarios import Array
from ...solvers.units import Entries, Indices
from ..mean_program import MeanProgram
from ..scalar_blocks import Curve, Line


@dataclass(frozen=True, eq=False)
class Ladder:
    shares: Indices  # the program's column for each interval's share of s
    rays: Indices  # and those for going beyond the first and the last
    pieces: np.ndarray  # (intervals, m): the piece that counts at each scenario
    squares: Array  # (intervals, m): the squared norm of its slope

    @classmethod
    def added(cls, average: MeanProgram, block: AffineBlock, line: Line, points: Array) -> "Ladder":
        curve = Curve(line, block, points)
        constants, cuts = curve.constants, np.unique(curve.kinks)
        beyond = np.abs(cuts).max() or 1.0
        inside = np.concatenate(
            [[cuts[0] - beyond], (cuts[:-1] + cuts[1:]) / 2, [cuts[-1] + beyond]]
        )
        values = inside[:, None, None] * line.rates[:, None] + constants
        # Of pieces that coincide along a whole interval, the steepest counts.
        best = values.argmax(axis=1)
        twins = (line.rates[:, None] == line.rates[best][:, None]) & (
            values >= values.max(axis=1, keepdims=True) - KINK * np.abs(constants)
        )
        squares = (block.exposed.slope**2).sum(axis=1)
        pieces = np.where(twins, squares[:, None], -1).argmax(axis=1)

        mixture, program = average.add_curve(block, line, cuts), average.program
        interval = np.searchsorted(cuts, mixture.points)
        interval[: len(cuts)] += 1  # a cut ends one interval, and its copy starts the next
        shares = program.add_columns(np.zeros(len(inside)), 0, 1)
        rows, columns = (
            np.append(interval, np.arange(len(shares))),
            np.append(mixture.shares, shares),
        )
        signs = np.append(np.ones(len(interval)), -np.ones(len(shares)))
        program.add_entries(Entries(rows, columns, signs, (len(shares), len(program.costs))), 0, 0)
        return cls(shares, mixture.rays, pieces, squares[pieces])


class Envelope:
    """Planes below √(Σ over the ladders of each term's squares), for every term of the penalty."""

    def __init__(self, ladders: list[Ladder], terms: Array) -> None:
        """`terms`, shape (terms, m), weighs the scenarios in each square root."""
        self.columns = np.concatenate([ladder.shares for ladder in ladders])
        lengths = [len(ladder.squares) for ladder in ladders]
        self._owner = np.repeat(np.arange(len(ladders)), lengths)
        self._first = np.repeat(np.cumsum(lengths) - lengths, lengths)
        levels = terms @ np.vstack([ladder.squares for ladder in ladders]).T
        # Each ladder's intervals from the flattest up, and the rise in the sum at each.
        self._order = np.lexsort((levels, np.broadcast_to(self._owner, levels.shape)))
        ranked = np.take_along_axis(levels, self._order, 1)
        starts = np.arange(len(self._first)) == self._first
        self._rises = np.where(starts, ranked, np.diff(ranked, axis=1, prepend=0))

    def planes(self, shares: Array, used: np.ndarray) -> Array:
        """The highest plane at `shares` for each term, counting only the `used` ladders."""
        below = self._running(shares[self._order]) - shares[self._order]
        greedy = np.argsort(below, axis=1, kind="stable")
        rises = np.take_along_axis(self._rises * used[self._owner], greedy, 1)
        roots = np.sqrt(np.cumsum(rises, axis=1))
        before = np.hstack([np.zeros((len(roots), 1)), roots[:, :-1]])
        gains, planes = np.empty((2, *roots.shape))
        np.put_along_axis(gains, greedy, rises / np.maximum(roots + before, 1e-300), 1)
        np.put_along_axis(planes, self._order, self._running(gains), 1)
        return np.asarray(planes)

    def _running(self, values: Array) -> Array:
        """Cumulative sums within each ladder. Apart, since their sizes may differ widely."""
        parts = np.split(values, np.unique(self._first)[1:], axis=1)
        return np.hstack([part.cumsum(axis=1) for part in parts])
