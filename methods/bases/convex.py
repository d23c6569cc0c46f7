"""A method that is one convex model, stated once for every ε."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...problems import Problem, Unsupported
from ...scenarios import Array, InputError
from ..definitions.instance import Instance
from ..general.branch_and_bound import with_whole_entries
from ..interface.clock import in_shares
from ..interface.method import handed
from ..interface.solution import Solution
from ..solvers.cvxpy_solving import Solving, warm_up
from ..solvers.eps_parameter import Parametric
from .path import PathMethod

if TYPE_CHECKING:
    import cvxpy as cp


class ConvexMethod(PathMethod, ABC):
    """The base class of methods that are one cvxpy model. A subclass needs `name` and `model`.

    The model is compiled once for a whole grid, and each answer is proved as `solve_cvxpy` proves
    it. A subclass may set `solver` to the name of an installed solver.
    """

    solver: str = "auto"

    @abstractmethod
    def model(
        self, problem: Problem, sample: Array, x: cp.Expression, eps: cp.Parameter
    ) -> cp.Expression | tuple[cp.Expression, list[cp.Constraint]]:
        """The objective to minimize, alone or with a list of further constraints.

        To accept probabilities of the rows, give it a further argument `weights=None`.

        Args:
            problem: The problem.
            sample: The training rows, of shape (n, d).
            x: The decision, as a cvxpy variable that is already held to the feasible set.
            eps: ε, as a cvxpy parameter that is not negative.
        """

    def _stated(self, instance: Instance) -> tuple[Parametric, cp.Variable]:
        import cvxpy as cp

        problem, sample, weights = instance.problem, instance.sample, instance.weights
        region = instance.region
        x, eps = cp.Variable(region.size), cp.Parameter(nonneg=True)
        extra = handed(self.model, weights, self.label) if np.ptp(weights) else {}
        stated = self.model(problem, sample, x, eps, **extra)
        objective, rules = stated if isinstance(stated, tuple) else (stated, [])
        if isinstance(objective, cp.Minimize):
            objective = objective.expr
        if not (isinstance(objective, cp.Expression) and objective.is_scalar()):
            raise InputError(
                "model must return one cvxpy expression to minimize, or that and a list of "
                "constraints"
            )
        rules = [*rules, *region.constraints(x)]
        if not any(own is x for part in (objective, *rules) for own in part.variables()):
            objective = objective + 0 * cp.sum(x)
        parametric = Parametric(objective, rules, eps)
        if not parametric.program.is_dcp():
            raise InputError(f"{self.label}'s model is not convex by cvxpy's rules (DCP)")
        return parametric, x

    def _path(self, instance: Instance, grid: Array) -> list[Solution]:
        if not instance.region.integer.size:
            return self._continuous(instance, grid)
        if self.solver != "auto":
            return self._modelled(instance, grid)

        def by_solver(eps: float) -> Solution | None:
            with suppress(InputError):  # SCIP cannot take every cone
                return self._modelled(instance, np.array([eps]))[0]
            return None

        return with_whole_entries(self._continuous, instance, grid, by_solver)

    def _continuous(self, instance: Instance, grid: Array) -> list[Solution]:
        return self._modelled(instance, grid)

    def _modelled(self, instance: Instance, grid: Array) -> list[Solution]:
        parametric, x = self._stated(instance)
        solving, region = Solving(parametric.program, self.solver), instance.region
        try:
            known_loss = instance.has_form is not None
        except Unsupported:  # a model need not use the problem's own loss
            known_loss = False

        def solve(eps: float) -> Solution:
            if not parametric.set(eps):
                return Solution(
                    None, status="error", message=f"the model is not finite at eps = {eps:g}"
                )
            found = solving.solve(x)
            if found.x is None:
                return found
            restored = region.restored(found.x)
            decision = found.x if restored is None else restored
            if known_loss:
                instance.confirm(decision)
            return replace(found, x=decision)

        solutions = in_shares(solve, np.unique(grid).tolist())
        return [solutions[eps] for eps in grid]

    def warm_up(self, problem: Problem) -> None:
        warm_up(self.solver)
