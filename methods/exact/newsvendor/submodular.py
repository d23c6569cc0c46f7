"""Minimize Σₖ cost + ε Σⱼ rⱼ √(Σₖ squares) over the rungs of a ladder, which is submodular."""

import numpy as np
from numpy.typing import NDArray

from ....scenarios import Array
from ...interface.clock import time_left
from ...solvers.linear_program import LinearProgram
from .ladder import Ladder

Rungs = NDArray[np.intp]

_ROUNDS = 500


class LinearPenalty:
    def __init__(self, ladder: Ladder, weights: Array) -> None:
        self.ladder, self.weights = ladder, weights
        self.products = np.arange(len(ladder.heights))

    def minimize(self, grid: Array) -> tuple[Rungs, Array]:
        """The best rungs for each ε, shape (E, d), and how far each may be above the optimum.

        Best responses from the bottom never pass the least minimizer, and those from the top never
        pass it either. Where the two meet, that proves it; elsewhere an LP decides between them.
        """
        bottom = np.zeros((len(grid), len(self.products)), dtype=np.intp)
        low = self._settle(bottom.copy(), grid)
        high = self._settle(bottom + self.ladder.heights, grid)
        shortfalls = np.zeros(len(grid))
        for point in np.flatnonzero((low < high).any(axis=1) & (grid > 0)):
            low[point], shortfalls[point] = self._between(low[point], high[point], grid[point])
        low[grid == 0] = 0
        return low, shortfalls

    def _settle(self, rungs: Rungs, grid: Array) -> Rungs:
        """Move every product to its best rung given the others, until none moves."""
        squares, moving = self.ladder.squares, np.arange(len(grid))
        for _ in range(int(self.ladder.heights.sum()) + 1):
            own = squares[self.products, rungs[moving]]
            others = np.maximum(own.sum(axis=1, keepdims=True) - own, 0)
            penalty = np.sqrt(others[:, :, None] + squares) @ self.weights
            best = (self.ladder.costs + grid[moving, None, None] * penalty).argmin(axis=2)
            best = np.minimum(best, self.ladder.heights)
            changed = (best != rungs[moving]).any(axis=1)
            rungs[moving] = best
            moving = moving[changed]
            if not moving.size:
                break
        return rungs

    def _between(self, low: Rungs, high: Rungs, eps: float) -> tuple[Rungs, float]:
        """Minimize the Lovász extension over the steps from `low` to `high`, by greedy cuts."""
        product = np.repeat(self.products, np.maximum(high - low, 0))
        rung = low[product] + 1 + np.arange(len(product)) - np.searchsorted(product, product)
        squares, costs = self.ladder.squares, self.ladder.costs
        drops = squares[product, rung - 1] - squares[product, rung]
        rises = costs[product, rung] - costs[product, rung - 1]
        at_top = squares[self.products, np.maximum(low, high)].sum(axis=0)
        steps, m = drops.shape
        first = np.sqrt(at_top + drops.sum(axis=0))
        unit = float(np.abs(rises).sum() + eps * self.weights @ (first - np.sqrt(at_top))) or 1.0

        # Variables: how far each step is taken, then each scenario's change in the objective.
        lp, objective = LinearProgram(), np.append(rises / unit, np.ones(m))
        columns = lp.add_columns(objective, np.append(np.zeros(steps), np.full(m, -1.0)), 1)
        chained = np.flatnonzero(product[1:] == product[:-1])
        axes = np.eye(steps, steps + m)
        lp.add_rows(columns, axes[chained] - axes[chained + 1], np.zeros(len(chained)))
        taken, best, bound = np.zeros(steps), 0.0, -np.inf
        chosen = low
        for _ in range(_ROUNDS):
            # Rounding must not put a rung before the one below it.
            for step in chained:
                taken[step + 1] = min(taken[step + 1], taken[step])
            order = np.argsort(-taken, kind="stable")
            left = np.cumsum(drops[order[::-1]], axis=0)[::-1]
            roots = np.sqrt(at_top + np.vstack([left, np.zeros(m)]))
            gains = np.diff(roots, axis=0) * (eps * self.weights / unit)
            totals = np.cumsum(rises[order] / unit + gains.sum(axis=1))
            if totals.min() < best:
                best = float(totals.min())
                climbed = product[order[: totals.argmin() + 1]]
                chosen = low + np.bincount(climbed, minlength=len(low))
            if best - bound <= 1e-9 or (bound > -np.inf and not time_left()):
                break
            lp.add_rows(columns, np.hstack([-gains[np.argsort(order)].T, np.eye(m)]), np.zeros(m))
            answer = lp.minimize()
            if answer.z is None:
                break
            taken, bound = answer.z[:steps].copy(), answer.bound
        return chosen, max(best - bound, 0.0) * unit
