"""What the divergence methods share: an adversary who may only reweight the sample."""

from abc import ABC, abstractmethod

import numpy as np

from ..problems import TwoStage
from ..problems.forms.statement import stating_class
from ..scenarios import Array
from .bases.ball import BallMethod
from .bases.convex import ConvexMethod
from .definitions.divergence import DivergenceBall, Tier
from .definitions.instance import Instance
from .general.cvxpy_model import Convex
from .general.worst_case import least_worst_cases
from .interface.method import MeanLossMethod
from .interface.solution import Solution
from .paper.saa import default_saa

_STATEMENTS = {"model", "tiers", "worst_weights"}


class Reweighting(MeanLossMethod, BallMethod, ConvexMethod, ABC):
    """A new one states its ball by `tiers`, its adversary by `worst_weights`, and its `model`."""

    @abstractmethod
    def tiers(self, eps: float) -> list[Tier]:
        """What a row's weight costs, and how large it may be."""

    @abstractmethod
    def worst_weights(self, losses: Array, weights: Array, eps: float) -> Array:
        """The probabilities within ε > 0 of `weights` that give `losses` their largest mean."""

    def worst_mean(self, losses: Array, eps: float) -> float:
        """The largest mean of equally likely losses."""
        equal = np.full(len(losses), 1 / len(losses))
        return float(self.worst_weights(losses, equal, eps) @ losses)

    def _ball(self, instance: Instance) -> DivergenceBall:
        return DivergenceBall(instance, self.tiers, self.worst_weights)

    @property
    def _has_ball(self) -> bool:
        """A subclass that restates the model, or names a solver, goes by its model alone."""
        return self.solver == "auto" and "tiers" in vars(stating_class(type(self), _STATEMENTS))

    def _continuous(self, instance: Instance, grid: Array) -> list[Solution]:
        if not self._has_ball:
            return super()._continuous(instance, grid)
        return self._paths([instance], grid)[0]

    def _solves_side_by_side(self, instance: Instance) -> bool:
        return self._has_ball and instance.is_continuous_mean_loss

    def _paths(self, instances: list[Instance], grid: Array) -> list[list[Solution]]:
        is_linear = instances[0].has_form or isinstance(instances[0].problem, TwoStage)
        model = None if is_linear else lambda instance: Convex(*self._stated(instance))
        balls = list(map(self._ball, instances))
        return least_worst_cases(balls, grid, list(map(default_saa, instances)), model)
