"""Robust optimization over an ellipsoid."""

from dataclasses import dataclass

from ...problems import Problem
from ...scenarios import Array
from ..bases.chance import ChanceMethod
from ..chance.constraint import Chance
from ..chance.convex import EllipsoidalCounterpart
from ..chance.grids import ellipsoid_radii
from ..chance.requirement import Requirement


@dataclass(frozen=True)
class Ellipsoid(ChanceMethod):
    """The cheapest decision that is safe on mean + S^½u for every ‖u‖₂ ≤ ε.

    S is the sample's covariance, with divisor n.

    It guards the constraint alone, and minimizes the sample's mean of any loss.

    Source: Ben-Tal and Nemirovski (1999).
    """

    name = "ellipsoid"
    citation = "Ben-Tal and Nemirovski (1999), Robust solutions of uncertain linear programs"

    def eps_grid(self, problem: Problem, sample: Array) -> list[float]:
        return ellipsoid_radii(problem)

    def _requirement(self, chance: Chance, eps: float) -> Requirement:
        return EllipsoidalCounterpart(chance, eps)
