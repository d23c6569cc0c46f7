"""Linear programs whose lower bounds do not rest on the solver's tolerances.

HiGHS's multipliers are put into the Lagrangian, in the program's own numbers. Where that bound
falls short, the errors that are left are magnified and solved again (iterative refinement).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios import Array
from ..interface.clock import time_left
from .highs import Ending, Simplex
from .proof import ROUNDING
from .units import Entries, Indices, Units, around_point, balanced

_REFINEMENTS = 6
# In a refinement, costs and limits are cut off at this many times the error.
_FAR = 1e7
# A multiplier or a reduced cost is zero below this share of the costs.
_TIED = 1e-9


@dataclass(frozen=True, eq=False)
class Answer:
    """`bound` always holds. It is inf for a program that is proved to be infeasible."""

    ending: Ending
    bound: float = -math.inf
    z: Array | None = None
    multipliers: Array | None = None


class LinearProgram:
    """min costs · z with bounds[0] ≤ z ≤ bounds[1] and sides[0] ≤ A z ≤ sides[1].

    Add columns and rows, then `minimize`. After that, rows may still be added, and `costs`,
    `bounds` and `sides` changed in place.
    """

    def __init__(self) -> None:
        self.costs, self.bounds, self.sides = np.zeros(0), np.zeros((2, 0)), np.zeros((2, 0))
        self._matrix = Entries.of(np.zeros((0, 0)))
        self._solver: tuple[Simplex, Units] | None = None

    def add_columns(
        self, costs: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> Indices:
        first, costs = len(self.costs), np.atleast_1d(costs)
        self.costs = np.concatenate([self.costs, costs])
        self.bounds = np.concatenate([self.bounds, _limits(lower, upper, len(costs))], axis=1)
        self._matrix = replace(self._matrix, shape=(self._matrix.shape[0], len(self.costs)))
        return np.arange(first, len(self.costs))

    def add_rows(
        self, columns: ArrayLike, values: Array, lower: ArrayLike, upper: ArrayLike = np.inf
    ) -> Indices:
        """Row i has `values[i]` in the `columns`, which are the same for all rows or one list
        each."""
        rows, places = np.nonzero(values)
        columns = np.asarray(columns)
        where = columns[places] if columns.ndim == 1 else columns[rows, places]
        new = Entries(rows, where, values[rows, places], (len(values), len(self.costs)))
        return self.add_entries(new, lower, upper)

    def add_entries(self, new: Entries, lower: ArrayLike, upper: ArrayLike) -> Indices:
        first, sides = self._matrix.shape[0], _limits(lower, upper, new.shape[0])
        self._matrix, self.sides = self._matrix.above(new), np.hstack([self.sides, sides])
        if self._solver:
            simplex, units = self._solver
            largest = np.zeros(new.shape[0])
            np.maximum.at(largest, new.rows, np.abs(new.values) * units.columns[new.columns])
            own = np.exp2(np.round(np.log2(np.where(largest > 0, largest, 1))))
            simplex.add_rows(new.scaled(1 / own, units.columns), sides / own)
            self._solver = (
                simplex,
                Units(units.columns, np.append(units.rows, own), units.objective),
            )
        return np.arange(first, self._matrix.shape[0])

    def drop_rows(self, rows: Indices) -> None:
        """The rows after them move up."""
        kept = np.ones(self._matrix.shape[0], dtype=bool)
        kept[rows] = False
        old, stays = self._matrix, kept[self._matrix.rows]
        places, shape = (np.cumsum(kept) - 1)[old.rows[stays]], (int(kept.sum()), old.shape[1])
        self._matrix = Entries(places, old.columns[stays], old.values[stays], shape)
        self.sides = self.sides[:, kept]
        if self._solver:
            simplex, units = self._solver
            simplex.drop_rows(rows)
            self._solver = simplex, Units(units.columns, units.rows[kept], units.objective)

    def minimize(self, enough: float = math.inf) -> Answer:
        """Solve it. A bound of `enough` needs no refinement."""
        stale = self._solver is not None
        best, settled = self._attempt(enough)
        # The units may no longer suit the rows and the costs, or never have suited the answer.
        for around_answer in (False, True)[not stale :]:
            if settled or (around_answer and best.z is None):
                break
            self._start(best.z if around_answer else None)
            again, settled = self._attempt(enough)
            if settled or best.z is None or again.bound > best.bound:
                best = replace(again, bound=max(again.bound, best.bound))
        if best.z is None and best.ending != "unbounded" and not settled and self._is_infeasible():
            return Answer("infeasible", math.inf)
        return best

    def optimal_face(self, answer: Answer) -> "LinearProgram | None":
        """A program with no costs whose feasible points are the optima. None if there is just one.

        By complementary slackness, those keep each row and column that has a price where it is.
        """
        assert self._solver and answer.z is not None and answer.multipliers is not None
        simplex, units = self._solver
        largest_cost = np.abs(self.costs * units.columns).max(initial=0)
        row_is_priced = np.abs(answer.multipliers * units.rows) > _TIED * largest_cost
        multipliers = np.where(row_is_priced, answer.multipliers, 0)
        priced, size = self._matrix.transposed_times(multipliers)
        column_is_priced = np.abs(self.costs - priced) > _TIED * (np.abs(self.costs) + size)

        bounds = np.where(column_is_priced, answer.z, self.bounds)
        sides = np.where(row_is_priced, np.where(multipliers > 0, *self.sides), self.sides)
        lower, upper = np.hstack([bounds, sides])
        if simplex.basic()[lower < upper].all():
            return None
        face = LinearProgram()
        face.add_columns(np.zeros(len(self.costs)), *bounds)
        face.add_entries(self._matrix, *sides)
        return face

    def _is_infeasible(self) -> bool:
        """Whether the least total breach of the rows is provably above zero."""
        assert self._solver
        units, (height, width) = self._solver[1], self._matrix.shape
        elastic, each, old = LinearProgram(), np.arange(height), self._matrix
        elastic.add_columns(np.zeros(width), *self.bounds)
        elastic.add_columns(np.tile(1 / units.rows, 2))
        entries = Entries(
            np.concatenate([old.rows, each, each]),
            np.concatenate([old.columns, width + np.arange(2 * height)]),
            np.concatenate([old.values, np.repeat([1.0, -1.0], height)]),
            (height, width + 2 * height),
        )
        elastic.add_entries(entries, *self.sides)
        answer = elastic._attempt(math.inf)[0]
        if answer.multipliers is None:
            return False
        return answer.bound > ROUNDING * float(np.abs(answer.multipliers) @ _nearest(self.sides))

    def _attempt(self, enough: float) -> tuple[Answer, bool]:
        simplex, units = self._solver or self._start()
        costs = self.costs * units.columns
        size = float(np.abs(costs).max(initial=0)) / 64 or 1.0
        bounds, sides = self.bounds / units.columns, self.sides / units.rows
        ending = simplex.solve(costs / size, bounds, sides, _seconds())
        z, y = np.clip(0.0, *self.bounds), np.zeros(len(units.rows))
        if ending == "unbounded":
            if self._shows_unbounded(simplex.primal_ray(), units):
                return Answer(ending), True
            box = np.clip(bounds, z / units.columns - _FAR, z / units.columns + _FAR)
            ending = simplex.solve(costs / size, box, sides, _seconds())
        if ending == "infeasible" and self._shows_infeasible(simplex.dual_ray(), units):
            return Answer(ending, math.inf), True
        if ending == "optimal":
            scaled, multipliers = simplex.solution()
            z, y = np.clip(scaled * units.columns, *self.bounds), multipliers * size / units.rows
        best = Answer(ending)
        for _ in range(_REFINEMENTS):
            if ending == "optimal":
                bound, y = self._lagrangian(self.costs, z, y)
                best = Answer(ending, max(bound, best.bound), z, y)
                if best.bound >= enough or self._is_solved(z, y, best.bound, units):
                    return best, True
            if not time_left():
                break
            ending, z, y = self._refined(z, y, units)
            if ending == "infeasible" and self._shows_infeasible(y, units):
                return Answer(ending, math.inf), True
            if ending != "optimal":
                return (Answer(ending) if ending == "unbounded" else best), False
        return best, False

    def _start(self, around: Array | None = None) -> tuple[Simplex, Units]:
        # A bound on a column counts as a row, so that it too sets the column's unit.
        size = _nearest(self.bounds)
        bounded = np.flatnonzero(size)
        count, width = len(bounded), len(self.costs)
        own = Entries(np.arange(count), bounded, np.ones(count), (count, width))
        sides = np.concatenate([_nearest(self.sides), size[bounded]])
        found = balanced(self._matrix.above(own), self.costs, sides)
        units = Units(found.columns, found.rows[: self._matrix.shape[0]], found.objective)
        if around is not None:
            units = around_point(self._matrix, around, _nearest(self.sides), units)
        simplex = Simplex(self.bounds / units.columns)
        simplex.add_rows(
            self._matrix.scaled(1 / units.rows, units.columns), self.sides / units.rows
        )
        self._solver = simplex, units
        return self._solver

    def _reduced(self, costs: Array, y: Array) -> tuple[Array, Array]:
        """The reduced costs, and the same with zero for those that are only rounding."""
        priced, size = self._matrix.transposed_times(y)
        reduced = costs - priced
        return reduced, np.where(np.abs(reduced) > ROUNDING * (np.abs(costs) + size), reduced, 0)

    def _lagrangian(self, costs: Array, z: Array, y: Array) -> tuple[float, Array]:
        """The bound that multipliers give, and those of them that have a side to press on."""
        side = np.where(y > 0, *self.sides)
        y = np.where(np.isfinite(side), y, 0)
        reduced, true = self._reduced(costs, y)
        lowest = np.where(true == 0, z, np.where(true > 0, *self.bounds))
        return float(y @ np.where(y == 0, 0, side) + reduced @ lowest), y

    def _shows_infeasible(self, ray: Array | None, units: Units) -> bool:
        if ray is None:
            return False
        bound, y = self._lagrangian(0 * self.costs, np.clip(0.0, *self.bounds), ray / units.rows)
        return bound > ROUNDING * float(np.abs(y) @ _nearest(self.sides))

    def _shows_unbounded(self, ray: Array | None, units: Units) -> bool:
        if ray is None:
            return True
        ray = np.clip(ray * units.columns, *np.where(np.isinf(self.bounds), self.bounds, 0))
        rate, size = self._matrix.times(ray)
        breach = np.abs(rate - np.clip(rate, *np.where(np.isinf(self.sides), self.sides, 0)))
        return bool(self.costs @ ray < 0 and (breach <= 1e-9 * size).all())

    def _breaches(self, z: Array, units: Units) -> tuple[Array, Array, Array]:
        """A z, the sizes of its terms, and how far each row is from holding beyond rounding."""
        activity, size = self._matrix.times(z)
        breach = np.abs(activity - np.clip(activity, *self.sides))
        return activity, size, np.where(breach > ROUNDING * size + 1e-15 * units.rows, breach, 0)

    def _is_solved(self, z: Array, y: Array, bound: float, units: Units) -> bool:
        _, size, breach = self._breaches(z, units)
        allowed = 1e-10 * (np.abs(self.costs) @ np.abs(z)) + 1e-14 * (np.abs(y) @ size)
        return not breach.any() and bool(self.costs @ z - bound <= allowed)

    def _refined(self, z: Array, y: Array, units: Units) -> tuple[Ending, Array, Array]:
        """Solve for the corrections to z and y. For an infeasible program, y is its ray.

        Each row gets a slack, whose cost is the row's multiplier.
        """
        activity, size, breach = self._breaches(z, units)
        unit, width, height = np.append(units.columns, units.rows), len(z), len(y)
        at, limits = np.append(z, activity), np.hstack([self.bounds, self.sides])
        costs = np.append(self._reduced(self.costs, y)[1], y) * unit
        room = (limits - at) / unit
        # What is within rounding of a limit is at that limit.
        room[np.abs(limits - at) <= ROUNDING * np.append(np.abs(z), size)] = 0
        wrong = np.abs(costs)[np.where(costs > 0, room[0] < 0, room[1] > 0)]
        dual = float(wrong.max(initial=0)) or float(np.abs(costs).max(initial=0)) or 1.0
        primal = float((breach / units.rows).max(initial=0)) or 1.0
        seen, room = np.clip(costs / dual, -_FAR, _FAR), room / primal

        scaled = self._matrix.scaled(1 / units.rows, units.columns)
        slacks = np.arange(height)
        bounds = np.clip(room, -_FAR, _FAR) if breach.any() else room
        simplex, nothing = Simplex(bounds), np.zeros((2, height))
        simplex.add_rows(
            Entries(
                np.append(scaled.rows, slacks),
                np.append(scaled.columns, width + slacks),
                np.append(scaled.values, -np.ones(height)),
                (height, width + height),
            ),
            nothing,
        )
        ending = simplex.solve(seen, bounds, nothing, _seconds())
        if ending != "optimal":
            ray = simplex.dual_ray() if ending == "infeasible" else None
            return ending, z, 0 * y if ray is None else ray
        step, reduced = simplex.solution()[0], simplex.reduced_costs()
        moved = np.where(step == room[0], limits[0], at + step * primal * unit)
        moved = np.where(step == room[1], limits[1], moved)
        y = ((reduced + (costs / dual - seen)) * dual / unit)[width:]
        return ending, np.clip(moved[:width], *self.bounds), y


def _limits(lower: ArrayLike, upper: ArrayLike, count: int) -> Array:
    limits = np.empty((2, count))
    limits[0], limits[1] = lower, upper
    return limits


def _nearest(limits: Array) -> Array:
    """The size of the smaller of each pair of limits that is neither zero nor infinite, or 0."""
    least = np.where(limits == 0, np.inf, np.abs(limits)).min(axis=0)
    return np.where(np.isfinite(least), least, 0)


def _seconds() -> float:
    """A small program is always worth finishing, so it gets a moment even when time is up."""
    return max(time_left(), 0.2)
