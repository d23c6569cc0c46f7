"""Conic programs whose lower bounds do not rest on the solver's tolerances.

Clarabel's multipliers are corrected until they are feasible to rounding, and weak duality then
gives a bound. Where that is not enough, the program is solved again in other units.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...scenarios import Array
from ..interface.clock import time_left
from .dual_cones import Cones
from .highs import Ending
from .linear_program import Answer
from .proof import ROUNDING
from .units import Entries, Units, balanced

if TYPE_CHECKING:
    from scipy import sparse

_SETTINGS = {"verbose": False, "max_threads": 1}
_TOLERANCES = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-9)
# With its default steps, Clarabel stalls on about a quarter of the portfolios' exponential cones.
_CAREFUL = {
    "max_step_fraction": 0.8,
    "min_switch_step_length": 1e-3,
    "min_terminate_step_length": 1e-6,
}
# Refining each step takes a third of Clarabel's time, and most answers are proved without it.
_HASTY = {"iterative_refinement_enable": False}
_CORRECTIONS = 8
# The residual that rounding leaves is charged on points of this many times the solver's size.
_REACH = 1000


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """min ½ zᵀ P z + costs · z + offset, such that right − A z lies in the cones."""

    quadratic: Entries  # P, in full
    costs: Array
    offset: float
    matrix: Entries  # A
    right: Array
    cones: Cones
    clarabel_cones: list[object]

    def value(self, z: Array) -> float:
        return float((self.quadratic.times(z)[0] / 2 + self.costs) @ z + self.offset)

    @cached_property
    def _balanced(self) -> Units:
        curvature = np.sqrt(np.abs(self.quadratic.times(np.ones(len(self.costs)))[1]))
        costs = np.where(self.costs == 0, curvature, self.costs)
        return balanced(self.matrix, costs, self.right, self.cones.groups)

    def attempts(self, settings: Mapping[str, object]) -> Iterator[Answer]:
        """Answers in the program's own units, in balanced ones, and in those near each answer."""
        height, width = self.matrix.shape
        own = Units(np.ones(width), np.ones(height), 1.0)
        if not (settings or self.cones.exponential):
            answer = self._solved(own, np.zeros(width), _HASTY)
            if answer.z is not None:
                yield answer
                if not time_left():
                    return
        for start in (own, None):
            units, centre = start or self._balanced, np.zeros(width)
            for _ in range(2):
                answer = self._solved(units, centre, settings)
                yield answer
                if not time_left() or answer.bound == math.inf:
                    return
                if answer.z is None or answer.multipliers is None:
                    break
                units, centre = self._near(answer.z, answer.multipliers), answer.z

    def floor(self, z: Array, y: Array) -> float:
        """The size below which the objective counts as zero."""
        terms = self.cones.sizes(self.matrix.times(z)[1] + np.abs(self.right))
        rounded = max(float(self.cones.sizes(y) @ terms), self._balanced.objective / 100)
        return max(0.01 * float(np.abs(self.costs) @ np.abs(z)), 1e-5 * rounded)

    def leak(self, z: Array, y: Array) -> float:
        """How much lower the objective is for breaches of the constraints; inf for a large one."""
        breaches = self.cones.breaches(self.right - self.matrix.times(z)[0])
        reach = self.matrix.times(np.abs(z) + self._balanced.columns / 10)[1] + np.abs(self.right)
        if (breaches > 1e-7 * self.cones.sizes(reach)).any():
            return math.inf
        return float(self.cones.sizes(y) @ breaches)

    def _near(self, z: Array, y: Array) -> Units:
        """Units in which a step of one changes the objective by no more than its own size."""
        size = max(abs(self.value(z)), self.floor(z, y))
        pull = np.abs(self.costs) + self.quadratic.times(z)[1] + self.matrix.transposed_times(y)[1]
        natural = np.abs(z) + self._balanced.columns / 1000
        columns = natural / np.maximum(1, natural * pull / (10 * size))
        slack = np.abs(self.right - self.matrix.times(z)[0])
        rows = self.cones.sizes(np.maximum(self.matrix.times(columns)[1], slack))
        return Units(columns, np.where(rows > 0, rows, 1)[self.cones.groups], size)

    def _solved(self, units: Units, centre: Array, settings: Mapping[str, object]) -> Answer:
        import clarabel
        from scipy import sparse

        costs = (self.costs + self.quadratic.times(centre)[0]) * units.columns / units.objective
        quadratic = self.quadratic.scaled(units.columns / units.objective, units.columns)
        matrix = self.matrix.scaled(1 / units.rows, units.columns)
        right = (self.right - self.matrix.times(centre)[0]) / units.rows
        chosen = clarabel.DefaultSettings()
        ours = _SETTINGS | _TOLERANCES | (_CAREFUL if self.cones.exponential else {})
        for name, value in {**ours, "time_limit": max(time_left(), 1e-3), **settings}.items():
            setattr(chosen, name, value)
        curvature = _sparse(quadratic)
        upper = sparse.triu(curvature, format="csc") if curvature.nnz else curvature
        found = clarabel.DefaultSolver(
            upper, costs.tolist(), _sparse(matrix), right.tolist(), self.clarabel_cones, chosen
        ).solve()

        status, z, y = str(found.status), np.array(found.x), np.array(found.z)
        if not (np.isfinite(z).all() and np.isfinite(y).all()):
            return Answer("failed")
        if "DualInfeasible" in status:
            return Answer("unbounded")
        if "PrimalInfeasible" in status:
            ray = _corrected(quadratic.scaled(0 * z, z), 0 * costs, matrix, self.cones, 0 * z, y)
            shown = ray is not None and right @ ray[1] < -ROUNDING * (
                np.abs(right) @ np.abs(ray[1])
            )
            return Answer("infeasible", math.inf if shown else -math.inf)
        bound, offset = -math.inf, self.value(centre)
        if corrected := _corrected(quadratic, costs, matrix, self.cones, z, y):
            at, y, error = corrected
            lagrangian = (quadratic.times(at)[0] / 2 + costs) @ at + y @ (
                matrix.times(at)[0] - right
            )
            lagrangian -= _REACH * error @ np.abs(z + centre / units.columns)
            bound = offset + units.objective * float(lagrangian)
        ending: Ending = "optimal" if "Solved" in status else "failed"
        return Answer(ending, bound, centre + z * units.columns, y * units.objective / units.rows)


def _sparse(matrix: Entries) -> sparse.csc_matrix:
    """The entries come column by column, as cvxpy lists them."""
    from scipy import sparse

    starts = np.searchsorted(matrix.columns, np.arange(matrix.shape[1] + 1))
    return sparse.csc_matrix((matrix.values, matrix.rows, starts), shape=matrix.shape)


def _corrected(
    quadratic: Entries, costs: Array, matrix: Entries, cones: Cones, z: Array, y: Array
) -> tuple[Array, Array, Array] | None:
    """z, and y in the dual cones, with P z + costs + Aᵀy = 0; and the error left in that sum."""
    if cones.power:
        return None
    y = cones.into_dual(y)
    for _ in range(_CORRECTIONS):
        (priced, size), (curved, curved_size) = matrix.transposed_times(y), quadratic.times(z)
        residual, terms = costs + priced + curved, np.abs(costs) + size + curved_size
        if (np.abs(residual) <= ROUNDING * terms + 1e-100).all():
            return z, y, np.abs(residual) + 1e-16 * terms
        found = _newton_step(quadratic, matrix, cones.freedom(y), residual, terms)
        if found is None:
            return None
        moved = y + found[1]
        if not np.isfinite(moved).all() or np.abs(moved).max(initial=0) > 1e100:
            return None
        # A multiplier that has to vanish only gets near zero.
        y = cones.into_dual(np.where(np.abs(moved) < 1e-6 * np.abs(y), 0, moved))
        z = z + found[0] if len(quadratic.values) else z
    return None


def _newton_step(
    quadratic: Entries, matrix: Entries, freedom: Entries, residual: Array, terms: Array
) -> tuple[Array, Array] | None:
    """The changes u of z and W A u of y that cancel the residual, where W is the `freedom`."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    own = _sparse(matrix)
    moves = (
        sparse.csr_matrix((freedom.values, (freedom.rows, freedom.columns)), freedom.shape) @ own
    )
    system = moves.T @ own + _sparse(quadratic) if len(quadratic.values) else moves.T @ own
    # A column that no multiplier can move makes the system singular.
    system.setdiag(system.diagonal() * (1 + 1e-14) + 1e-14 * terms + 1e-200)
    try:
        step = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve(-residual)
    except RuntimeError:
        return None
    return step, moves @ step
