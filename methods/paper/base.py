"""What the paper's methods share: a default algorithm, and a published model for named solvers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...problems import ChanceConstrained, Problem, Unsupported
from ...scenarios import Array, InputError
from ..bases.path import PathMethod
from ..chance.constraint import Chance
from ..definitions.instance import Instance
from ..general.cvxpy_model import Convex, sample_average_model
from ..general.integer_variables import with_integer_variables
from ..interface.clock import limited, time_left
from ..interface.solution import Solution, one_by_one, taking
from ..solvers.cvxpy_solving import Solving, warm_up
from ..solvers.named_solvers import require_installed
from ..solvers.proof import PROVED_FOR_NAMED, bound_of, judged, refutes

# A published model that is ready to solve: from ε to the solver's decision, valued by definition.
Published = Callable[[float], Solution]


@dataclass(frozen=True)
class PaperMethod(PathMethod, ABC):
    """`solver="auto"` takes the default algorithm, and a solver's name the published model."""

    saa_at_zero = True
    value_rises_with_eps = True
    solver: str = field(default="auto", kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "solver", str(self.solver).lower())
        if self.solver != "auto":
            require_installed(self.solver)

    @abstractmethod
    def _general(self, instance: Instance, grid: Array) -> list[Solution]:
        """The default algorithm for any problem that is affine in x."""

    @abstractmethod
    def _published(self, instance: Instance, largest_eps: float) -> Published:
        """Build the published model for ε > 0. Raises `InputError` if the solver cannot take it."""

    def _under_chance(self, chance: Chance, grid: Array) -> list[Solution]:
        """The algorithm for a problem with a chance constraint."""
        raise Unsupported(f"{self.label} has no model for a chance constraint")

    def _path(self, instance: Instance, grid: Array) -> list[Solution]:
        if isinstance(instance.problem, ChanceConstrained):
            if self.solver != "auto":
                raise Unsupported('a chance constraint takes no named solver: use solver = "auto"')
            return self._under_chance(Chance.of(instance), grid)
        if self.solver == "auto":
            return self._default(instance, grid)
        if instance.region.is_empty():
            return self._default(instance, grid)
        radii = np.unique(grid[grid > 0]).tolist()
        found: dict[float, Solution] = {}
        with limited(max(0.9 * time_left(), 1e-9)):
            if (grid == 0).any():
                found |= one_by_one(lambda _: self._average(instance), [0.0])
            if radii:
                found |= one_by_one(self._published(instance, radii[-1]), radii)
        proofs = self._default(instance, grid)
        return [checked(instance, found[eps], own) for eps, own in zip(grid, proofs, strict=True)]

    def _default(self, instance: Instance, grid: Array) -> list[Solution]:
        if instance.region.integer.size:
            by_solver = partial(self._mixed_integer, instance)
            return with_integer_variables(self._default, instance, grid, by_solver)
        algorithm = self._algorithm(instance.problem)
        if algorithm is None:
            return self._general(instance, grid)
        found = algorithm(self, instance.problem, instance.sample, instance.weights, grid)
        # Numbers of very uneven size can defeat an exact algorithm's proof, but not the general
        # one's.
        unproved = [k for k, solution in enumerate(found) if solution.status != "optimal"]
        if unproved and time_left() == np.inf:
            try:
                again = self._general(instance, grid[unproved])
            except Unsupported:
                return found
            for k, solution in zip(unproved, again, strict=True):
                found[k] = solution if solution.status == "optimal" else found[k]
        return found

    def _mixed_integer(self, instance: Instance, eps: float) -> Solution | None:
        """The published model on SCIP, where it has one that SCIP can take."""
        twin = copy(self)
        object.__setattr__(twin, "solver", "scip")
        with suppress(Unsupported, InputError):
            return twin._published(instance, eps)(eps) if eps else twin._average(instance)
        return None

    def _average(self, instance: Instance) -> Solution:
        return self._on_solver(instance, sample_average_model(instance), instance.mean)(0)

    def _on_solver(
        self, instance: Instance, model: Convex, value: Callable[..., float]
    ) -> Published:
        """Compile `model` for the named solver. `value` takes x, and also ε if that is positive."""
        model.parametric.set(1.0)
        solving = Solving(model.parametric.program, self.solver)
        solving.compile()

        def solve(eps: float) -> Solution:
            model.parametric.set(eps)
            found, report = solving.run(model.x)
            if found.x is None:
                return found
            # An interior-point solver leaves noise where there should be a zero.
            cleaned = np.where(np.abs(found.x) < 1e-8, 0, found.x)
            solutions = []
            for scaled in np.unique([found.x, cleaned], axis=0):
                x = instance.region.restored(scaled * model.x_unit)
                x = instance.project(scaled * model.x_unit) if x is None else x
                own, gap = value(x, eps) if eps else value(x), None
                if instance.region.integer.size and report.shortfall is not None:
                    bound = ((found.objective or 0.0) - report.shortfall) * model.loss_unit
                    gap = max(own - bound, 0) / max(abs(own), 1e-300)
                solutions.append(Solution(x, own, gap=gap, nodes=report.nodes))
            return min(solutions, key=lambda solution: solution.objective or 0.0)

        return solve

    def validate(self, problem: Problem, sample: Array) -> None:
        if self.solver != "auto" and not isinstance(problem, ChanceConstrained):
            # Two rows give the model's kind at a fraction of its size.
            rows = sample[:2]
            self._published(Instance(problem, rows, np.full(len(rows), 1 / len(rows))), 1.0)

    def warm_up(self, problem: Problem) -> None:
        if not self.has_exact_algorithm(problem):
            warm_up(self.solver)

    def has_exact_algorithm(self, problem: Problem) -> bool:
        return self.solver == "auto" and self._algorithm(problem) is not None

    def _shown(self) -> list[str]:
        return sorted(super()._shown(), key=lambda shown: shown.startswith("solver="))


def checked(instance: Instance, found: Solution, default: Solution) -> Solution:
    """A solver's decision, judged by the default algorithm's bound.

    A mixed-integer solver's own bound counts only where that search was left unfinished, and only
    if the search found no decision below it.
    """
    if found.x is None or found.objective is None:
        if found.status == "infeasible" and default.x is not None:
            return replace(found, status="error", message=f"{found.message}, which is wrong")
        return found
    instance.confirm(found.x)
    bound, floor = bound_of(default), instance.floor(found.x)
    if default.status == "feasible" and default.objective is not None:
        claimed = bound_of(found)
        if not refutes(default.objective, claimed, floor, PROVED_FOR_NAMED):
            bound = max(bound, claimed)
    verdict = judged(found.x, found.objective, bound, floor, found.nodes, PROVED_FOR_NAMED)
    return taking(found.seconds, verdict)
