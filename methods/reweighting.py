"""What the divergence methods share: an adversary who may only reweight the sample."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from ..problems.forms.statement import stating_class
from ..scenarios import Array
from .bases.ball import Attempts, BallMethod, by_model
from .bases.convex import ConvexMethod
from .definitions.instance import Instance
from .definitions.worst import Worst
from .general.cvxpy_model import Convex
from .general.mean_program import MeanProgram
from .general.reweighted import Saddle
from .interface.solution import Solution
from .paper.saa import default_saa

_FEW_PIECES = 100


class Reweighting(BallMethod, ConvexMethod, ABC):
    """A new one needs `model`, and `worst_weights` by which each answer is valued and proved."""

    @abstractmethod
    def worst_weights(self, losses: Array, weights: Array, eps: float) -> Array:
        """The probabilities within ε > 0 of `weights` that give `losses` their largest mean."""

    def worst_mean(self, losses: Array, eps: float) -> float:
        """The largest mean of equally likely losses."""
        return float(
            self.worst_weights(losses, np.full(len(losses), 1 / len(losses)), eps) @ losses
        )

    def _worst(self, instance: Instance, x: Array, eps: float, accuracy: float = 1e-9) -> Worst:
        losses, weights = instance.losses(x), instance.weights
        if eps and np.isfinite(losses).all() and np.ptp(losses):
            weights = self.worst_weights(losses, weights, eps)
        return Worst(float(weights @ losses), instance.sample, weights)

    def _continuous(self, instance: Instance, grid: Array) -> list[Solution]:
        # A subclass that restates the model has no claim on its parent's worst case.
        if "worst_weights" not in vars(stating_class(type(self), {"model", "worst_weights"})):
            return super()._continuous(instance, grid)
        instance.has_form  # noqa: B018  (a loss with no model is unsupported at ε = 0 too)
        saa = default_saa(instance)
        return self._minimized(instance, grid, saa, self._attempts(instance, grid, saa))

    def _attempts(self, instance: Instance, grid: Array, saa: Solution) -> Attempts:
        return by_model(lambda: Convex(*self._stated(instance)))


class SmoothDivergence(Reweighting, ABC):
    """A ball Σ w φ(q/w) ≤ ε with a smooth φ, for which there is a quicker first attempt."""

    @staticmethod
    @abstractmethod
    def divergence(ratios: Array) -> tuple[Array, Array, Array]:
        """φ, and its first and second derivatives."""

    def _attempts(self, instance: Instance, grid: Array, saa: Solution) -> Attempts:
        modelled, radii = super()._attempts(instance, grid, saa), np.unique(grid[grid > 0])
        few = instance.has_form and max(map(len, instance.form.blocks)) <= _FEW_PIECES
        if saa.x is None or not radii.size or not few:
            return modelled
        decisions, weights = Saddle(instance, saa.x, self.divergence).solve(radii)
        average = MeanProgram.of(instance)

        def attempts(eps: float) -> Iterator[tuple[Array, float]]:
            point = np.searchsorted(radii, eps)
            yield decisions[point], average.bound_under(weights[point])
            yield from modelled(eps)

        return attempts
