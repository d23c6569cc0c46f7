"""A method whose work is one function of the whole grid."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from ...problems import Problem
from ...problems.forms.statement import stating_class
from ...scenarios import Array
from ...scenarios.checks import as_grid
from ..definitions.instance import Instance
from ..interface.clock import limited
from ..interface.method import Method, require_support, weighted
from ..interface.solution import Solution

# (method, problem, sample, weights, grid) to a solution for each ε.
Algorithm = Callable[[Any, Any, Array, Array, Array], list[Solution]]
A = TypeVar("A", bound=Algorithm)

_STATEMENT = {"blocks", "feasible_set", "support", "unmoved_columns"}
_stating = lru_cache(lambda kind: stating_class(kind, _STATEMENT))
_EXACT: dict[tuple[type, type], list[tuple[Callable[[Any, Any], bool], Algorithm]]] = {}


def exact(
    method: type, problem: type, when: Callable[[Any, Any], bool] = lambda method, problem: True
) -> Callable[[A], A]:
    """Register an exact algorithm for a pair. The first whose `when` holds is used."""

    def register(algorithm: A) -> A:
        _EXACT.setdefault((method, problem), []).append((when, algorithm))
        return algorithm

    return register


def stated_by(problem: Problem) -> type:
    """The class that states the problem. Only that class's exact algorithms apply."""
    return Problem if _STATEMENT & vars(problem).keys() else _stating(type(problem))


class PathMethod(Method, ABC):
    @abstractmethod
    def _path(self, instance: Instance, grid: Array) -> list[Solution]:
        """A solution for each ε."""

    def _solves_side_by_side(self, instance: Instance) -> bool:
        """Whether `_paths` takes this instance's problem, and saves time on it."""
        return False

    def _paths(self, instances: list[Instance], grid: Array) -> list[list[Solution]]:
        """The path on each of several samples of one problem."""
        return [self._path(instance, grid) for instance in instances]

    def decide(
        self, problem: Problem, sample: Array, eps: float, weights: ArrayLike | None = None
    ) -> Solution | ArrayLike:
        require_support(self, problem)
        return self._path(Instance(problem, *weighted(problem, sample, weights)), as_grid([eps]))[0]

    def _decides_alone(self) -> bool:
        """Whether a subclass has a `decide` or `solve` of its own, which each ε must go through."""
        return type(self).decide is not PathMethod.decide or type(self).solve is not Method.solve

    def solves_whole_path(self, problem: Problem) -> bool:
        return type(self).path is not PathMethod.path or not self._decides_alone()

    def path(
        self,
        problem: Problem,
        sample: ArrayLike,
        grid: ArrayLike,
        *,
        time_limit: float | None = None,
        weights: ArrayLike | None = None,
    ) -> list[Solution]:
        radii = as_grid(grid)
        if self._decides_alone() or not radii.size:
            return super().path(problem, sample, radii, time_limit=time_limit, weights=weights)
        instance = Instance(problem, *weighted(problem, sample, weights))
        with limited(time_limit):
            return self._timed(
                problem, instance.sample, len(radii), lambda: self._path(instance, radii)
            )

    def _algorithm(self, problem: Problem) -> Algorithm | None:
        stated = stated_by(problem)
        for method in type(self).__mro__:
            for when, algorithm in _EXACT.get((method, stated), []):
                if when(self, problem):
                    return algorithm
        return None
