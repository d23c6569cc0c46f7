"""The paper's methods: each has a published formulation, and exact algorithms for some problems."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from ...problems import Problem
from ...scenarios import Array
from ...scenarios.checks import as_grid
from ..interface.clock import limited
from ..interface.method import Method
from ..interface.solution import Solution
from ..solvers.modelled import compile_for, require_installed, warm_up

# (method, problem, sample, grid) to a solution for each ε.
Algorithm = Callable[[Any, Any, Array, Array], list[Solution]]
A = TypeVar("A", bound=Algorithm)

_EXACT: dict[tuple[type, type], list[tuple[Callable[[Any, Any], bool], Algorithm]]] = {}


def exact(
    method: type, problem: type, when: Callable[[Any, Any], bool] = lambda method, problem: True
) -> Callable[[A], A]:
    """Register an exact algorithm for a pair. The first whose `when` holds is used."""

    def register(algorithm: A) -> A:
        _EXACT.setdefault((method, problem), []).append((when, algorithm))
        return algorithm

    return register


def _stated_by(problem: Problem) -> type:
    """The class that states the problem: a subclass that restates it has no claim on algorithms."""
    statement = {"blocks", "feasible_set", "support"}
    return next(cls for cls in type(problem).__mro__ if statement & vars(cls).keys())


@dataclass(frozen=True)
class Model(Method, ABC):
    """`solver="auto"` takes the exact algorithm, if any; a solver's name the published model."""

    saa_at_zero = True
    value_rises_with_eps = True
    solver: str = field(default="auto", kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "solver", str(self.solver).lower())
        if self.solver != "auto":
            require_installed(self.solver)

    @abstractmethod
    def _formulation(self, problem: Problem, sample: Array, eps: float) -> Any:
        """The published model: it has a cvxpy `program`, and `solve(solver)`."""

    def _algorithm(self, problem: Problem) -> Algorithm | None:
        # A subclass with a `decide` of its own still reaches the algorithm through super().
        if self.solver == "auto":
            for method in type(self).__mro__:
                for when, algorithm in _EXACT.get((method, _stated_by(problem)), []):
                    if when(self, problem):
                        return algorithm
        return None

    def decide(self, problem: Problem, sample: Array, eps: float) -> Solution | ArrayLike:
        if algorithm := self._algorithm(problem):
            return algorithm(self, problem, sample, as_grid([eps]))[0]
        found: Solution = self._formulation(problem, sample, eps).solve(self.solver)
        return found

    def solves_whole_path(self, problem: Problem) -> bool:
        return type(self).path is not Model.path or self._path_algorithm(problem) is not None

    def _path_algorithm(self, problem: Problem) -> Algorithm | None:
        unchanged = type(self).decide is Model.decide and type(self).solve is Method.solve
        return self._algorithm(problem) if unchanged else None

    def path(
        self,
        problem: Problem,
        sample: ArrayLike,
        grid: ArrayLike,
        *,
        time_limit: float | None = None,
    ) -> list[Solution]:
        algorithm, radii = self._path_algorithm(problem), as_grid(grid)
        if algorithm is None or not radii.size:
            return super().path(problem, sample, radii, time_limit=time_limit)
        rows = problem.check(sample)
        with limited(time_limit):
            return self._timed(problem, len(radii), lambda: algorithm(self, problem, rows, radii))

    def validate(self, problem: Problem, sample: Array) -> None:
        if self.solver != "auto":
            # Two rows give the model's kind at a fraction of its size.
            compile_for(self._formulation(problem, sample[:2], 1.0).program, self.solver)

    def warm_up(self, problem: Problem) -> None:
        if self._algorithm(problem) is None:
            importlib.import_module("scipy.optimize")
            warm_up(self.solver)

    def _shown(self) -> list[str]:
        return sorted(super()._shown(), key=lambda shown: shown.startswith("solver="))
