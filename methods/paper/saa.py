"""Sample average approximation."""

from dataclasses import dataclass
from typing import Any

from ...problems import Problem
from ...scenarios import Array
from .model import Model


@dataclass(frozen=True)
class SAA(Model):
    """min over x of the sample mean of F(x, ξ)."""

    name = "saa"
    takes_eps = False

    def __init_subclass__(cls) -> None:
        if "decide" in vars(cls) and "takes_eps" not in vars(cls):
            cls.takes_eps = True  # as for any other method that is handed an ε

    def _formulation(self, problem: Problem, sample: Array, eps: float) -> Any:
        from ..published.convex import sample_average

        return sample_average(problem, sample)
