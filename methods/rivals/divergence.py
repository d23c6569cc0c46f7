"""What the divergence methods share: an adversary who may only reweight the sample."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...problems import Problem
from ...scenarios import Array
from ..interface.method import Method
from ..interface.solution import Solution
from ..paper.saa import SAA
from ..solvers.modelled import solve_cvxpy

if TYPE_CHECKING:
    import cvxpy as cp

# With its default steps, Clarabel stalls on about a quarter of the portfolios' exponential cones.
_CAREFUL = {
    "max_step_fraction": 0.8,
    "min_switch_step_length": 1e-3,
    "min_terminate_step_length": 1e-6,
}


class Reweighting(Method, ABC):
    saa_at_zero = True
    value_rises_with_eps = True

    @abstractmethod
    def dual(self, losses: cp.Expression, eps: float) -> tuple[cp.Expression, list[cp.Constraint]]:
        """The worst mean of the cvxpy expression `losses`: an objective and its constraints."""

    @abstractmethod
    def worst_mean(self, losses: Array, eps: float) -> float:
        """The same for numbers."""

    def decide(self, problem: Problem, sample: Array, eps: float) -> Solution:
        import cvxpy as cp

        start = SAA().solve(problem, sample)
        if start.x is None:
            return start
        # Both x and the losses get units in which the solver sees numbers near 1.
        largest = 10 * (np.abs(start.x).max() or np.abs(sample).max() or 1.0)
        unit = np.minimum(np.abs(problem.search_box(sample)).max(axis=0), largest)
        unit[unit == 0] = 1
        usual = problem.loss(start.x, sample)
        size = float(np.abs(usual).max()) or 1.0
        z = cp.Variable(len(unit))
        x = cp.multiply(unit, z)
        losses = problem.cvxpy_loss(x, sample, size) - usual.mean() / size
        if eps == 0:
            return start
        objective, rules = self.dual(losses, eps)
        rules += problem.feasible_set(sample.shape[1]).scaled(unit).constraints(z)
        found = solve_cvxpy(cp.Problem(cp.Minimize(objective), rules), x, "clarabel", **_CAREFUL)
        if found.x is None:
            return found
        # At a tiny ε, SAA's decision can be nearer the optimum than the solver's tolerance.
        decisions = [problem.project(found.x), start.x]
        values = [self.worst_mean(problem.loss(each, sample), eps) for each in decisions]
        return replace(found, x=decisions[int(np.argmin(values))], objective=min(values))

    def warm_up(self, problem: Problem) -> None:
        SAA(solver="clarabel").warm_up(problem)
