"""Methods that are made for a chance constraint alone."""

from abc import ABC, abstractmethod

from ...problems import ChanceConstrained, Problem
from ...scenarios import Array
from ..chance.constraint import Chance
from ..chance.path import solve_path
from ..chance.requirement import Requirement
from ..definitions.instance import Instance
from ..interface.solution import Solution
from ..solvers.cvxpy_solving import warm_up
from .path import PathMethod


class ChanceMethod(PathMethod, ABC):
    """A method that finds the cheapest decision that meets its `_requirement`."""

    made_for = "problems with a chance constraint"
    value_rises_with_eps = True

    @abstractmethod
    def _requirement(self, chance: Chance, eps: float) -> Requirement:
        """The method's constraint at this ε, as a definition and as a model."""

    def supports(self, problem: Problem) -> bool:
        return isinstance(problem, ChanceConstrained)

    def warm_up(self, problem: Problem) -> None:
        warm_up("auto")

    def _path(self, instance: Instance, grid: Array) -> list[Solution]:
        return solve_path(self._requirement, Chance.of(instance), grid)
