"""What the divergence methods share: an adversary who may only reweight the sample."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from ...problems import Problem
from ...scenarios import Array
from ..base import Method
from ..saa import SAA
from ..solution import Solution
from ..solvers import solve_cvxpy


class Reweighting(Method, ABC):
    saa_at_zero = True
    value_rises_with_eps = True

    @abstractmethod
    def dual(self, losses: Any, eps: float) -> tuple[Any, list[Any]]:
        """The worst mean of the cvxpy expression `losses`: an objective and its constraints."""

    @abstractmethod
    def worst_mean(self, losses: Array, eps: float) -> float:
        """The same for numbers."""

    def decide(self, problem: Problem, sample: Array, eps: float) -> Solution:
        import cvxpy as cp

        start = SAA().solve(problem, sample)
        if eps == 0 or start.x is None:
            return start
        # Both x and the losses are measured against SAA's, so that the solver sees numbers near 1.
        usual = problem.loss(start.x, sample)
        unit = np.full(len(start.x), np.abs(start.x).max() or 1.0)
        z = cp.Variable(len(unit))
        x = cp.multiply(unit, z)
        losses = (problem.cvxpy_loss(x, sample) - usual.mean()) / (np.abs(usual).mean() or 1.0)
        objective, rules = self.dual(losses, eps)
        rules += problem.feasible_set(sample.shape[1]).scaled(unit).constraints(z)
        found = solve_cvxpy(cp.Problem(cp.Minimize(objective), rules), x, "clarabel")
        if found.x is None:
            found = solve_cvxpy(cp.Problem(cp.Minimize(objective), rules), x, "ecos")
            found = replace(found, message=f"clarabel failed, so ecos was used. {found.message}")
        if found.x is None:
            return found
        decision = problem.project(found.x)
        return replace(
            found, x=decision, objective=self.worst_mean(problem.loss(decision, sample), eps)
        )

    def warm_up(self, problem: Problem) -> None:
        SAA(solver="clarabel").warm_up(problem)
