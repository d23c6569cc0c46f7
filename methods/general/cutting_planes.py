"""Minimize the worst case over any ball, with the adversary's replies as cuts.

The rows are dealt into groups. A reply's part in one group shows that the group's term is at least
its mass times a plane below the loss, less the price λ for what it spends, and less a level η for
the mass that it gained. A linear program minimizes λ times the budget plus the terms. Its
multipliers mix the replies to a distribution in the ball, and its bound is SAA's under that one.
"""

import math

import numpy as np

from ...scenarios import Array
from ..definitions.ball import Ball, Reply
from ..interface.clock import time_left
from ..solvers.linear_program import Answer
from .incumbent import CLOSED, Incumbent
from .minorants import minorants_of

# More groups take fewer rounds, but the program's time grows faster than their number.
_MOST_GROUPS = 100
_MOST_STALLS = 30
# In the first rounds, the program's point and price are taken unchecked. After them, the point is
# refined, and the adversary finds its own price.
_QUICK_ROUNDS = 25
# A step is confined to a box. At 1, each entry alone can change the objective by its own size.
_FIRST_REACH = 0.1
_FURTHEST = 1e24
# At a price near zero the moves have no end, so it comes down by at most this factor in a round.
_PRICE_FALL = 8
# A sum that is this small beside its terms is zero. The program would be unbounded along it.
_CANCELLED = 1e-14


class CuttingPlanes:
    """Search the radii in rising order, since a cut holds for its own and for any larger one."""

    def __init__(self, ball: Ball) -> None:
        self._ball = ball
        self._minorants = minorants_of(ball.instance)
        self._program = program = self._minorants.program
        self._x = self._minorants.x
        n = len(ball.instance.sample)
        self._groups = np.arange(n) % _MOST_GROUPS
        self._masses = np.bincount(self._groups, ball.instance.weights).astype(float)
        (self._price,) = program.add_columns(0.0)
        (self._level,) = program.add_columns(0.0, -np.inf)
        self._terms = program.add_columns(np.ones(len(self._masses)), -np.inf)
        self._lasting_rows = 0
        self._pull = np.zeros(len(self._x))  # the sizes of the terms of the planes' slopes
        self._answer = Answer("failed")  # the latest
        self._reach = _FIRST_REACH

    def search(self, best: Incumbent) -> None:
        """Go on until it is proved, the time is up, or the program learns nothing more."""
        if best.x is None:
            self._offer_any_decision(best)
        if best.x is None or best.reply is None or best.is_proved or not self._begin(best):
            return
        price = best.reply.price
        farthest = np.abs(best.x) + self._steps(best, _FURTHEST)
        last_promise = math.nan
        stalls = 0
        for rounds in range(300 + 60 * len(self._x)):
            is_quick = rounds < _QUICK_ROUNDS
            z = self._lowest(best, self._reach, enough=-math.inf if is_quick else math.inf).z
            promise = -math.inf if z is None else float(self._program.costs @ z)
            before = best.value
            if z is None or promise == last_promise or best.is_within(promise, CLOSED / 2):
                self._widen(best)
                stalls += best.value == before
            else:
                price = max(z[self._price], price / _PRICE_FALL)
                self._step(best, z, price if is_quick else None, promise)
            last_promise = promise
            best.is_unbounded = bool((np.abs(best.x) > farthest).any())
            if best.is_proved or best.is_unbounded or stalls > _MOST_STALLS or not time_left():
                break
        if not best.is_proved:
            best.raise_bound(self._lowest(best, math.inf).bound)
        self._drop_idle_cuts()

    def _offer_any_decision(self, best: Incumbent) -> None:
        self._program.costs[self._terms] = 0
        answer = self._program.minimize()
        self._program.costs[self._terms] = 1
        if answer.z is not None:
            best.offer(answer.z[self._x])

    def _begin(self, best: Incumbent) -> bool:
        """Cut at the best decision. It is False for a loss that gives no planes there."""
        assert best.x is not None and best.reply is not None
        self._program.costs[self._price] = self._ball.budget(best.eps)
        self._reach = min(max(self._reach, _FIRST_REACH), 1 / _FIRST_REACH)
        if not self._lasting_rows:
            # The sample itself spends nothing, which keeps the price and the level finite.
            if not self._cut(best.x, self._ball.worst(best.x, 0.0)):
                return False
            self._lasting_rows = self._program.sides.shape[1]
        return self._cut(best.x, best.reply)

    def _step(self, best: Incumbent, z: Array, price: float | None, promise: float) -> None:
        """Try the program's point, and resize the box by how much of its promise it kept."""
        before = best.value
        reply = self._tried(best, z, price)
        kept = (before - reply.value) / (before - promise) if reply else -math.inf
        if kept > 0.5:
            self._reach = min(4 * self._reach, _FURTHEST)
        elif kept < -2:
            self._reach /= 2

    def _widen(self, best: Incumbent) -> None:
        """Nothing in the box is better, so bound all decisions, and look further if that fails."""
        answer = self._lowest(best, math.inf, enough=best.value - CLOSED / 2 * abs(best.value))
        best.raise_bound(answer.bound)
        if best.is_proved:
            return
        self._reach = min(10 * self._reach, _FURTHEST)
        if answer.z is not None:
            self._tried(best, answer.z, price=None)

    def _tried(self, best: Incumbent, z: Array, price: float | None) -> Reply | None:
        reply = best.offer(z[self._x], price)
        if reply is None or not math.isfinite(reply.value):
            return None
        self._cut(z[self._x], reply, z)
        return reply

    def _lowest(self, best: Incumbent, reach: float, enough: float = math.inf) -> Answer:
        """The lowest point of the cuts within `reach` of the best decision."""
        assert best.x is not None
        region = self._ball.instance.region
        steps = self._steps(best, reach)
        self._program.bounds[0, self._x] = np.maximum(region.lower, best.x - steps)
        self._program.bounds[1, self._x] = np.minimum(region.upper, best.x + steps)
        self._answer = self._program.minimize(enough)
        return self._answer

    def _steps(self, best: Incumbent, reach: float) -> Array:
        """For each entry of x, a step that can change the objective by `reach` times its size."""
        assert best.x is not None
        size = max(abs(best.value), best.floor) or float(np.abs(best.x) @ self._pull) or 1.0
        unlimited = np.full(len(self._x), np.inf)
        return np.asarray(np.divide(reach * size, self._pull, out=unlimited, where=self._pull > 0))

    def _cut(self, x: Array, reply: Reply, z: Array | None = None) -> bool:
        """Add a cut for each group, or for those in which it cuts off the program's point `z`."""
        from scipy import sparse

        planes = self._minorants.at(x, reply)
        if planes is None:
            return False
        groups = self._groups[reply.origins]
        points = np.arange(len(groups))
        shape = len(self._masses), len(points)
        members = sparse.csc_array((reply.weights, groups, np.append(points, len(points))), shape)
        sizes = members @ np.abs(planes[0])
        slopes = _without_rounding(members @ planes[0], sizes)
        heights = members @ planes[1]
        spent = np.bincount(groups, reply.spent, len(self._masses))
        gained = self._gained(reply)
        if not self._minorants.is_exact:
            self._pull = np.where(sizes.any(axis=0), sizes.sum(axis=0), self._pull)

        shared = np.append(self._minorants.columns, [self._price, self._level])
        columns = np.column_stack([np.tile(shared, (len(heights), 1)), self._terms])
        values = np.column_stack([-slopes, spent, gained, np.ones(len(heights))])
        is_new = np.ones(len(heights), dtype=bool)
        if z is not None:
            terms = values * z[columns]
            is_new = heights - terms.sum(axis=1) > _CANCELLED * np.abs(terms).sum(axis=1)
        if is_new.any():
            self._program.add_rows(columns[is_new], values[is_new], heights[is_new])
        self._cut_price(x, z)
        return True

    def _gained(self, reply: Reply) -> Array:
        """Each group's gain of mass. It is taken row by row, or long sums would leave a trace."""
        own = self._ball.instance.weights
        by_row = _without_rounding(np.bincount(reply.origins, reply.weights, len(own)) - own, own)
        return _without_rounding(np.bincount(self._groups, by_row).astype(float), self._masses)

    def _cut_price(self, x: Array, z: Array | None) -> None:
        ray = self._ball.least_price(x)
        if ray is None:
            return
        slope, least = ray
        if z is None or z[self._price] < (slope @ x + least) * (1 - _CANCELLED):
            columns = np.append(self._x, self._price)
            self._program.add_rows(columns, np.append(-slope, 1.0)[None], least)

    def _drop_idle_cuts(self) -> None:
        multipliers = self._answer.multipliers
        if multipliers is not None:
            idle = np.flatnonzero(multipliers[self._lasting_rows :] == 0)
            self._program.drop_rows(self._lasting_rows + idle)


def _without_rounding(sums: Array, sizes: Array) -> Array:
    return np.where(np.abs(sums) > _CANCELLED * sizes, sums, 0)
