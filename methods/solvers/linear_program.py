"""Linear programs whose lower bounds do not rest on the solver's tolerances.

HiGHS's multipliers are put into the Lagrangian, in the program's own numbers. Where that bound
falls short, the answer is refined, and then solved for again under another scaling.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios import Array
from ..interface.clock import time_left
from .highs import Ending, Simplex
from .linear_certificates import LinearData, nearest_limits
from .linear_refinement import FAR, Iterate, refined
from .proof import ROUNDING
from .scaling import Scaling, geometric_scaling, row_units, scaling_at_point
from .sparse import Entries, Indices, clipped

_REFINEMENTS = 6
# A multiplier or a reduced cost is zero below this share of the costs.
_TIED = 1e-9
# The largest cost that HiGHS sees, which leaves the smaller ones clear of its tolerance.
_LARGEST_COST = 64


@dataclass(frozen=True, eq=False)
class Answer:
    """`bound` always holds. It is inf for a program that is proved to be infeasible."""

    ending: Ending
    bound: float = -math.inf
    z: Array | None = None
    multipliers: Array | None = None


_INFEASIBLE = Answer("infeasible", math.inf)


@dataclass(frozen=True, eq=False)
class _Attempt:
    answer: Answer
    is_settled: bool  # whether the answer is proved, so that rescaling has nothing to add


@dataclass(eq=False)
class _Solver:
    simplex: Simplex
    scaling: Scaling


class LinearProgram:
    """min costs · z with bounds[0] ≤ z ≤ bounds[1] and sides[0] ≤ A z ≤ sides[1].

    Add columns and rows, then `minimize`. After that, rows may still be added, and `costs`,
    `bounds` and `sides` changed in place.
    """

    def __init__(self) -> None:
        self.costs = np.zeros(0)
        self.bounds = np.zeros((2, 0))
        self.sides = np.zeros((2, 0))
        self._matrix = Entries.empty(0, 0)
        self._solver: _Solver | None = None

    def add_columns(
        self, costs: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> Indices:
        first = len(self.costs)
        self.costs = np.concatenate([self.costs, np.atleast_1d(costs)])
        width = len(self.costs)
        self.bounds = np.concatenate([self.bounds, _limits(lower, upper, width - first)], axis=1)
        old = self._matrix
        self._matrix = Entries(old.rows, old.columns, old.values, (old.shape[0], width))
        return np.arange(first, width)

    def add_rows(
        self, columns: ArrayLike, values: Array, lower: ArrayLike, upper: ArrayLike = np.inf
    ) -> Indices:
        """Row i has `values[i]` in the `columns`: one list for all the rows, or a list for each."""
        rows, places = np.nonzero(values)
        columns = np.asarray(columns)
        where = columns[places] if columns.ndim == 1 else columns[rows, places]
        new = Entries(rows, where, values[rows, places], (len(values), len(self.costs)))
        return self.add_entries(new, lower, upper)

    def add_entries(self, new: Entries, lower: ArrayLike, upper: ArrayLike) -> Indices:
        first = self._matrix.shape[0]
        sides = _limits(lower, upper, new.shape[0])
        self._matrix = self._matrix.above(new)
        self.sides = np.concatenate([self.sides, sides], axis=1)
        if self._solver:
            scaling = self._solver.scaling
            own = row_units(new, scaling.columns)
            self._solver.simplex.add_rows(new.scaled(1 / own, scaling.columns), sides / own)
            self._solver.scaling = replace(scaling, rows=np.concatenate([scaling.rows, own]))
        return np.arange(first, self._matrix.shape[0])

    def drop_rows(self, rows: Indices) -> None:
        """The rows after them move up."""
        kept = np.ones(self._matrix.shape[0], dtype=bool)
        kept[rows] = False
        self._matrix = self._matrix.with_rows(kept)
        self.sides = self.sides[:, kept]
        if self._solver:
            scaling = self._solver.scaling
            self._solver.simplex.drop_rows(rows)
            self._solver.scaling = replace(scaling, rows=scaling.rows[kept])

    def minimize(self, enough: float = math.inf) -> Answer:
        """Solve it. A bound of `enough` needs no refinement."""
        has_old_scaling = self._solver is not None
        best = self._attempt(enough)
        # The scaling may no longer suit the rows and the costs, or never have suited the answer.
        if not best.is_settled and has_old_scaling and time_left():
            self._start()
            best = _better(best, self._attempt(enough))
        if not best.is_settled and best.answer.z is not None and time_left():
            self._start(around=best.answer.z)
            best = _better(best, self._attempt(enough))
        answer = best.answer
        if best.is_settled or answer.z is not None or answer.ending == "unbounded":
            return answer
        if answer.ending == "failed" and not time_left():
            return answer
        return _INFEASIBLE if self._is_infeasible() else answer

    def is_feasible(self, z: Array) -> bool:
        """Whether an answer of `minimize` meets the rows to rounding."""
        assert self._solver
        _, _, violations = self._data().violations(z, self._solver.scaling)
        return not violations.any()

    def optimal_face(self, answer: Answer) -> "LinearProgram | None":
        """A program with no costs whose feasible points are the optima. None if there is just one.

        By complementary slackness, those keep each row and column that has a price where it is.
        """
        assert self._solver and answer.z is not None and answer.multipliers is not None
        scaling = self._solver.scaling
        largest_cost = np.abs(self.costs * scaling.columns).max(initial=0)
        row_is_priced = np.abs(answer.multipliers * scaling.rows) > _TIED * largest_cost
        multipliers = np.where(row_is_priced, answer.multipliers, 0)
        priced, size = self._matrix.transposed_times(multipliers)
        column_is_priced = np.abs(self.costs - priced) > _TIED * (np.abs(self.costs) + size)

        pressed_side = np.where(multipliers > 0, self.sides[0], self.sides[1])
        bounds = np.where(column_is_priced, answer.z, self.bounds)
        sides = np.where(row_is_priced, pressed_side, self.sides)
        lower, upper = np.concatenate([bounds, sides], axis=1)
        if self._solver.simplex.basic()[lower < upper].all():
            return None
        face = LinearProgram()
        face.add_columns(np.zeros(len(self.costs)), *bounds)
        face.add_entries(self._matrix, *sides)
        return face

    def _data(self) -> LinearData:
        return LinearData(self.costs, self.bounds, self._matrix, self.sides)

    def _is_infeasible(self) -> bool:
        """Whether the least total violation of the rows is provably above zero."""
        assert self._solver
        height, width = self._matrix.shape
        shortfalls = Entries.diagonal(np.ones(height))
        excesses = Entries.diagonal(-np.ones(height))
        elastic = LinearProgram()
        elastic.add_columns(np.zeros(width), *self.bounds)
        elastic.add_columns(np.tile(1 / self._solver.scaling.rows, 2))
        elastic.add_entries(self._matrix.beside(shortfalls).beside(excesses), *self.sides)
        answer = elastic._attempt(math.inf).answer
        if answer.multipliers is None:
            return False
        return self._data().is_above_zero(answer.bound, answer.multipliers)

    def _start(self, around: Array | None = None) -> _Solver:
        """Hand the program to a new solver, with geometric scaling or scaled at a point."""
        scaling = _initial_scaling(self._data())
        if around is not None:
            scaling = scaling_at_point(self._matrix, around, nearest_limits(self.sides), scaling)
        scaled = self._matrix.scaled(1 / scaling.rows, scaling.columns)
        simplex = Simplex(self.bounds / scaling.columns)
        simplex.add_rows(scaled, self.sides / scaling.rows)
        self._solver = _Solver(simplex, scaling)
        return self._solver

    def _attempt(self, enough: float) -> _Attempt:
        """Solve under the present scaling, and refine the answer until it is proved."""
        solver = self._solver or self._start()
        data = self._data()
        first = _solve(data, solver.simplex, solver.scaling)
        if first is None:
            return _Attempt(Answer("unbounded"), is_settled=True)
        if data.shows_infeasible(first.ray, solver.scaling):
            return _Attempt(_INFEASIBLE, is_settled=True)
        return _refine(data, first, solver.scaling, enough)


def _solve(data: LinearData, simplex: Simplex, scaling: Scaling) -> Iterate | None:
    """HiGHS's answer in the program's own numbers, or None if the program is unbounded."""
    costs = data.costs * scaling.columns
    cost_unit = float(np.abs(costs).max(initial=0)) / _LARGEST_COST or 1.0
    costs = costs / cost_unit
    bounds = data.bounds / scaling.columns
    sides = data.sides / scaling.rows
    ending = simplex.solve(costs, bounds, sides)
    if ending == "unbounded":
        if data.shows_unbounded(simplex.primal_ray(), scaling):
            return None
        corner = data.within_bounds(0.0) / scaling.columns
        ending = simplex.solve(costs, clipped(bounds, corner - FAR, corner + FAR), sides)
    if ending != "optimal":
        ray = simplex.dual_ray() if ending == "infeasible" else None
        return Iterate(ending, data.within_bounds(0.0), np.zeros(len(scaling.rows)), ray)
    scaled_z, scaled_y = simplex.solution()
    z = data.within_bounds(scaled_z * scaling.columns)
    return Iterate(ending, z, scaled_y * cost_unit / scaling.rows)


def _refine(data: LinearData, last: Iterate, scaling: Scaling, enough: float) -> _Attempt:
    best = Answer(last.ending)
    for _ in range(_REFINEMENTS):
        if last.ending == "optimal":
            bound, y = data.lagrangian(last.z, last.y)
            if bound == -math.inf:
                cleaned = data.lagrangian(last.z, _without_residues(last.y, scaling))
                bound, y = cleaned if cleaned[0] > bound else (bound, y)
            best = Answer("optimal", max(bound, best.bound), last.z, y)
            if best.bound >= enough or data.is_solved(last.z, y, best.bound, scaling):
                return _Attempt(best, is_settled=True)
            last = replace(last, y=y)
        if not time_left():
            break
        last = refined(data, last, scaling)
        if data.shows_infeasible(last.ray, scaling):
            return _Attempt(_INFEASIBLE, is_settled=True)
        if last.ending == "unbounded":
            return _Attempt(Answer("unbounded"), is_settled=False)
        if last.ending != "optimal":
            break
    return _Attempt(best, is_settled=False)


def _without_residues(y: Array, scaling: Scaling) -> Array:
    """y with zero for what rounding left, which alone can price a free column and void a bound."""
    sizes = np.abs(y * scaling.rows)
    return np.where(sizes > ROUNDING * sizes.max(initial=0), y, 0.0)


def _better(old: _Attempt, new: _Attempt) -> _Attempt:
    """The better of two attempts, with the higher of their bounds."""
    if new.is_settled or old.answer.z is None or new.answer.bound > old.answer.bound:
        bound = max(new.answer.bound, old.answer.bound)
        return _Attempt(replace(new.answer, bound=bound), new.is_settled)
    return old


def _initial_scaling(data: LinearData) -> Scaling:
    """The program's geometric scaling, in which each bound on a column counts as a row."""
    height, width = data.matrix.shape
    bound_sizes = nearest_limits(data.bounds)
    (bounded,) = bound_sizes.nonzero()
    count = len(bounded)
    as_rows = Entries(np.arange(count), bounded, np.ones(count), (count, width))
    sides = np.concatenate([nearest_limits(data.sides), bound_sizes[bounded]])
    scaling = geometric_scaling(data.matrix.above(as_rows), data.costs, sides)
    return Scaling(scaling.columns, scaling.rows[:height], scaling.objective)


def _limits(lower: ArrayLike, upper: ArrayLike, count: int) -> Array:
    limits = np.empty((2, count))
    limits[0] = lower
    limits[1] = upper
    return limits
