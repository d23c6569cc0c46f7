"""Sample average approximation."""

from dataclasses import dataclass

import numpy as np

from ...scenarios import Array
from ..definitions.instance import Instance
from ..general.cvxpy_model import sample_average_model
from ..general.saa import sample_average
from ..interface.solution import Solution
from .base import PaperMethod, Published


@dataclass(frozen=True)
class SAA(PaperMethod):
    """Sample average approximation: minimize the mean of F(x, ξ) over the training rows.

    Source: Shapiro, Dentcheva and Ruszczyński (2009).

    Args:
        solver: `auto` for drobench's own algorithms, or the name of a solver for the published
            model.
    """

    name = "saa"
    citation = "Shapiro, Dentcheva and Ruszczyński (2009), Lectures on Stochastic Programming"
    takes_eps = False

    def __init_subclass__(cls) -> None:
        if "decide" in vars(cls) and "takes_eps" not in vars(cls):
            cls.takes_eps = True  # as for any other method that is handed an ε

    def _path(self, instance: Instance, grid: Array) -> list[Solution]:
        return super()._path(instance, np.zeros(1)) * len(grid)

    def _general(self, instance: Instance, grid: Array) -> list[Solution]:
        return [sample_average(instance)] * len(grid)

    def _published(self, instance: Instance, largest_eps: float) -> Published:
        return self._on_solver(instance, sample_average_model(instance), instance.mean)


def default_saa(instance: Instance) -> Solution:
    """What every method gives at ε = 0, so that among tied optima all decide alike."""
    return SAA()._path(instance, np.zeros(1))[0]
