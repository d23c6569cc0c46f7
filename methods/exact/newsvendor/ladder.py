"""The few orders of each product that can be optimal under scenario-based regularization."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ....problems import Newsvendor
from ....scenarios import Array
from ....scenarios.checks import as_weights
from ...definitions.regularizer import Regularizer
from .saa import saa_order

# How far past a scenario an order goes, relative to the product's data.
_NUDGE = 1e-11


@dataclass(frozen=True, eq=False)
class Ladder:
    """Rung 0 of a product is SAA's order, and each further rung is just past one more scenario.

    Climbing raises the sample mean and flattens F at the scenarios passed: the ladder goes up where
    b > u = v − g, and down where b < u. Short ladders repeat their last rung.
    """

    orders: Array  # (d, rungs)
    start: float  # the sample mean at rung 0 of every product
    costs: Array  # (d, rungs): the rise in the sample mean over rung 0
    heights: NDArray[np.intp]  # (d,): the last true rung
    squares: Array  # (d, rungs, m): the squared slope of F in the product at each scenario

    @classmethod
    def of(
        cls, problem: Newsvendor, sample: Array, points: Array, weights: Array | None = None
    ) -> "Ladder":
        weights = as_weights(weights, len(sample), "rows")
        b, u, start = problem.shortage, problem.margin, saa_order(problem, sample, weights)
        side = np.sign(b - u)
        size = np.maximum(sample.max(axis=0), points.max(axis=0))
        nudge = _NUDGE * np.where(size > 0, size, size.max() or 1.0)
        clear = nudge / 2  # an order nearer than this may still be at the kink, to rounding
        past = np.clip(points + side * nudge, 0, problem.capacity)
        useful = (side * (past - points) > clear) & (side * (start - points) <= clear)
        rungs = [
            [first, *sorted(set(compress(steps, kept)), reverse=down)]
            for first, steps, kept, down in zip(
                start.tolist(), past.T.tolist(), useful.T.tolist(), (side < 0).tolist(), strict=True
            )
        ]
        heights, tallest = np.array([len(own) - 1 for own in rungs]), max(map(len, rungs))
        orders = np.array([own + own[-1:] * (tallest - len(own)) for own in rungs])

        sold = np.minimum(orders[..., None], sample.T[:, None]) @ weights
        costs = (problem.cost - problem.salvage)[:, None] * orders - (u + b)[:, None] * sold
        beyond = side[:, None, None] * (orders[..., None] - points.T[:, None])
        passed = beyond > clear[:, None, None]
        flat, steep = np.minimum(b, u)[:, None, None], np.maximum(b, u)[:, None, None]
        mean = float(weights @ problem.losses(start, sample))
        return cls(orders, mean, costs - costs[:, :1], heights, np.where(passed, flat, steep) ** 2)

    def decisions(self, rungs: NDArray[np.intp]) -> Array:
        """The orders at `rungs`, shape (..., d)."""
        return self.orders[np.arange(len(self.orders)), rungs]

    def objectives(self, rungs: NDArray[np.intp], penalty: Regularizer, grid: Array) -> Array:
        """The sample mean plus ε R, for each row of `rungs` and its ε."""
        at = np.arange(len(self.orders)), rungs
        squares = self.squares[at].sum(axis=1)
        roots = (
            np.sqrt(squares) @ penalty.weights
            if penalty.linear
            else np.sqrt(squares @ penalty.weights)
        )
        return np.asarray(self.start + self.costs[at].sum(axis=1) + grid * roots)
