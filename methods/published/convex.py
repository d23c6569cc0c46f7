"""A convex model, and the simplest of them: the sample average."""

from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np

from ...problems import Problem
from ...scenarios import Array
from ..interface.solution import Solution
from ..solvers.modelled import solve_cvxpy
from .scaling import Scaled


@dataclass(frozen=True, eq=False)
class Convex:
    """min `value` over feasible x and any non-negative multipliers, in scaled units."""

    problem: Problem
    scaled: Scaled
    x: cp.Variable
    value: cp.Expression
    size: float = 1.0  # divides the objective that the solver sees

    @cached_property
    def program(self) -> cp.Problem:
        rules = self.scaled.form.feasible.constraints(self.x)
        return cp.Problem(cp.Minimize(self.value / self.size), rules)

    def solve(self, solver: str) -> Solution:
        found = solve_cvxpy(self.program, self.x, solver)
        if found.x is None:
            return found
        # The objective holds no slack variable, so at a feasible point it is the definition's.
        decision = self.problem.project(found.x * self.scaled.x_unit)
        for variable in self.value.variables():
            variable.value = np.maximum(variable.value, 1e-13)
        self.x.value = decision / self.scaled.x_unit
        return replace(found, x=decision, objective=float(self.value.value) * self.scaled.loss_unit)


def sample_average(problem: Problem, sample: Array) -> Convex:
    scaled = Scaled.of(problem, sample)
    x = cp.Variable(len(scaled.x_unit))
    return Convex(problem, scaled, x, cp.mean(scaled.form.loss(x, sample / scaled.row_unit)))
