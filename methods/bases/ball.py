"""Methods that guard against every distribution in a ball around the sample."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from ...problems import Problem
from ...scenarios import Array, Fixed
from ...scenarios.checks import as_grid
from ..definitions.instance import Instance
from ..definitions.worst import Worst
from ..general.cvxpy_model import Convex
from ..general.planes import Planes
from ..interface.clock import in_shares, time_left
from ..interface.method import weighted
from ..interface.solution import Solution
from ..solvers.proof import bound_of, meets
from .path import PathMethod

# From ε to decisions, each with a lower bound. They are asked for until the two meet.
Attempts = Callable[[float], Iterator[tuple[Array, float]]]

# Two decisions tie if their worst cases are within this share of each other.
_TIED = 1e-10


def by_model(build: Callable[[], Convex]) -> Attempts:
    """The attempts of a convex model, which is only built once one is asked for."""
    model = cache(build)
    return lambda eps: model().attempts(eps) if time_left() else iter(())


class BallMethod(PathMethod, ABC):
    saa_at_zero = True
    value_rises_with_eps = True

    @abstractmethod
    def _worst(self, instance: Instance, x: Array, eps: float, accuracy: float = 1e-9) -> Worst:
        """The worst case at x, from the definition."""

    def worst_case(
        self,
        problem: Problem,
        sample: ArrayLike,
        x: ArrayLike,
        eps: float,
        *,
        weights: ArrayLike | None = None,
    ) -> Fixed:
        """The distribution in the ball of radius ε under which the decision x does worst.

        Where no distribution attains the supremum, it comes within a relative 1e-6 of it. The
        arguments are those of `solve`. `MRO` and the four reweighting methods have this too.
        """
        instance = Instance(problem, *weighted(problem, sample, weights))
        decision = problem.check_decision(x, instance.sample)
        worst = self._worst(instance, decision, float(as_grid([eps])[0]), 1e-7)
        return Fixed(worst.points, worst.weights)

    def _minimized(
        self, instance: Instance, grid: Array, saa: Solution, attempts: Attempts
    ) -> list[Solution]:
        """Value each attempt by the definition, and go on by cutting planes until it is proved."""
        if saa.status == "infeasible":
            return [saa] * len(grid)
        known = [] if saa.x is None else [saa.x]

        def solve(eps: float) -> Solution:
            planes = Planes(instance, partial(self._worst, instance, eps=eps))
            planes.raise_bound(bound_of(saa))
            for x, bound in attempts(eps):
                planes.offer(x)
                planes.raise_bound(bound)
                if planes.is_proved:
                    break
            else:
                for x in known[:1] + known[1:][-1:]:
                    planes.offer(x)
                planes.search()
            known.extend([] if planes.x is None else [planes.x])
            return planes.solution()

        solutions = {0.0: saa} | in_shares(solve, np.unique(grid[grid > 0]).tolist())
        if saa.x is not None:
            solutions |= self._where_saa_ties(instance, saa.x, solutions)
        return [solutions[eps] for eps in grid]

    def _where_saa_ties(
        self, instance: Instance, x: Array, solutions: dict[float, Solution]
    ) -> dict[float, Solution]:
        """SAA's decision x, at the small radii at which it is still one of the optima.

        A solver would choose among those by its rounding.
        """
        tied = {}
        typical_loss = 100 * instance.floor(x)
        for eps in sorted(solutions.keys() - {0.0}):
            found = solutions[eps]
            if found.status != "optimal" or found.objective is None:
                break
            value = self._worst(instance, x, eps).value
            if not meets(value, found.objective, typical_loss, _TIED):
                break
            tied[eps] = Solution.proved(x, value)
        return tied
