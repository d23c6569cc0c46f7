"""Multipliers and their slacks, whose products an interior-point method drives to zero.

Newton's step changes a multiplier by its push, less its stiffness times the change of its slack.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ....scenarios import Array


def each(values: Array, like: Array) -> Array:
    """One value for each radius, shaped to broadcast against `like`."""
    return values.reshape(-1, *(1,) * (like.ndim - 1))


def total(values: Array) -> Array:
    """The sum for each radius."""
    return np.asarray(values.reshape(len(values), -1).sum(axis=1))


@dataclass(eq=False)
class Pair:
    """Both are positive, entry by entry. A step is a pair too, of any signs."""

    multiplier: Array
    slack: Array
    weight: float = 1.0  # on the central path, each product is this many times the common one

    @cached_property
    def stiffness(self) -> Array:
        return self.multiplier / self.slack

    @property
    def degree(self) -> float:
        return float(self.weight * self.slack[0].size)

    def gap(self) -> Array:
        count = len(self.slack)
        return np.asarray(
            np.vecdot(self.multiplier.reshape(count, -1), self.slack.reshape(count, -1))
        )

    def fall(self, step: Self) -> Array:
        """The inverse of the longest step that stays inside, or 0 if any step does."""
        rates = np.minimum(step.multiplier / self.multiplier, step.slack / self.slack)
        return np.asarray(-rates.reshape(len(rates), -1).min(axis=1, initial=0))

    def push(self, target: Array, trial: Self, length: Array) -> Array:
        """Towards products of `target`, allowing for the curvature that a trial step met."""
        curvature = each(length, self.slack) * trial.multiplier * trial.slack
        wanted = self.weight * each(target, self.slack) - curvature
        return wanted / self.slack - self.multiplier

    def step(self, push: Array, slack_change: Array) -> Self:
        return type(self)(push - self.stiffness * slack_change, slack_change)

    def moved(self, step: Self, length: Array) -> Self:
        length = each(length, self.slack)
        multiplier = self.multiplier + length * step.multiplier
        return type(self)(multiplier, self.slack + length * step.slack, self.weight)

    def __getitem__(self, radii: np.ndarray) -> Self:
        return type(self)(self.multiplier[radii], self.slack[radii], self.weight)


class ConePair(Pair):
    """Both lie in second-order cones: along the second last axis, the head exceeds the tail's norm.

    The stiffness is Nesterov and Todd's, `ratio` · (2 `axis` `axis`ᵀ − J), where J mirrors a tail.
    """

    @cached_property
    def _sizes(self) -> tuple[Array, Array]:
        """The roots of the multiplier's determinant and of the slack's."""
        return np.sqrt(_hyperbolic(self.multiplier)), np.sqrt(_hyperbolic(self.slack))

    @cached_property
    def ratio(self) -> Array:
        of_multiplier, of_slack = self._sizes
        return of_multiplier / of_slack

    @cached_property
    def axis(self) -> Array:
        of_multiplier, of_slack = self._sizes
        alignment = dot(self.multiplier, self.slack) / (of_multiplier * of_slack)
        between = self.multiplier / of_multiplier + _mirrored(self.slack) / of_slack
        return np.asarray(between / np.sqrt(2 + 2 * alignment))

    @property
    def degree(self) -> float:
        return float(self.weight * self.slack[0, ..., 0, :].size)

    def fall(self, step: Self) -> Array:
        of_multiplier, of_slack = self._sizes
        rates = np.maximum(
            _fall(self.multiplier, of_multiplier, step.multiplier),
            _fall(self.slack, of_slack, step.slack),
        )
        return np.asarray(rates.reshape(len(rates), -1).max(axis=1, initial=0))

    def push(self, target: Array, trial: Self, length: Array) -> Array:
        _, of_slack = self._sizes
        centring = _mirrored(self.slack) * (self.weight * each(target, of_slack) / of_slack**2)
        return centring - self.multiplier - each(length, self.slack) * self._curvature(trial)

    def _curvature(self, trial: Self) -> Array:
        """The product of a trial step's two parts over the slack, where the pair is symmetric."""
        slack = _boosted(self.slack, self.axis)
        slack_change = _boosted(trial.slack, self.axis)
        multiplier_change = _boosted(trial.multiplier, _mirrored(self.axis))
        product = _jordan_product(slack_change, multiplier_change)
        return _boosted(_jordan_quotient(product, slack, self._sizes[1]), self.axis)


def head(vectors: Array) -> Array:
    return vectors[..., :1, :]


def tail(vectors: Array) -> Array:
    return vectors[..., 1:, :]


def joined(heads: Array, tails: Array) -> Array:
    return np.concatenate([heads, tails], axis=-2)


def dot(first: Array, second: Array) -> Array:
    """Along the second last axis, which stays."""
    return np.asarray(np.einsum("...dn,...dn->...n", first, second)[..., None, :])


def _mirrored(vectors: Array) -> Array:
    return joined(head(vectors), -tail(vectors))


def _hyperbolic(first: Array, second: Array | None = None) -> Array:
    """firstᵀ J second. Of a vector with itself, that is its determinant."""
    second = first if second is None else second
    return head(first) * head(second) - dot(tail(first), tail(second))


def _fall(vectors: Array, size: Array, steps: Array) -> Array:
    """The inverse of the least length at which the determinant, a quadratic in it, is zero."""
    linear = _hyperbolic(vectors, steps) / size**2
    quadratic = _hyperbolic(steps) / size**2
    return np.asarray(np.sqrt(np.maximum(linear**2 - quadratic, 0)) - linear)


def _boosted(vectors: Array, axis: Array) -> Array:
    """Under the root of 2 `axis` `axis`ᵀ − J, a hyperbolic rotation that keeps the cone."""
    heads = dot(axis, vectors)
    along = (heads + head(vectors)) / (1 + head(axis))
    return joined(heads, tail(vectors) + along * tail(axis))


def _jordan_product(first: Array, second: Array) -> Array:
    return joined(dot(first, second), head(first) * tail(second) + head(second) * tail(first))


def _jordan_quotient(product: Array, divisor: Array, size_of_divisor: Array) -> Array:
    heads = _hyperbolic(divisor, product) / size_of_divisor**2
    return joined(heads, (tail(product) - heads * tail(divisor)) / head(divisor))
