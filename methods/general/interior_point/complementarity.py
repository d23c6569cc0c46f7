"""Complementary pairs: a multiplier z and its slack s, whose product the method drives to zero.

The linearized complementarity condition is Δz = r − Θ Δs, with the scaling matrix Θ (`scaling`) and
the right-hand side r (`rhs`). The package's docstring derives it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ....scenarios import Array


def per_radius(values: Array, like: Array) -> Array:
    """Values of shape (E,), reshaped to broadcast against `like`."""
    return values.reshape(-1, *(1,) * (like.ndim - 1))


def total(values: Array) -> Array:
    """The sum for each radius."""
    return np.asarray(values.reshape(len(values), -1).sum(axis=1))


@dataclass(eq=False)
class Pair:
    """z > 0 and s > 0, of one shape (E, …). A step (Δz, Δs) is a pair too, of any signs."""

    multiplier: Array
    slack: Array
    # On the central path, each product z s is this multiple of μ. It is a number, or (E, …, n).
    weight: Array | float = 1.0

    @cached_property
    def scaling(self) -> Array:
        """The diagonal of Θ, which is z/s."""
        return self.multiplier / self.slack

    @property
    def degree(self) -> float:
        """The pair's gap on the central path, as a multiple of μ."""
        return float(np.mean(self.weight) * self.slack[0].size)

    def gap(self) -> Array:
        """z · s for each radius."""
        count = len(self.slack)
        return np.asarray(
            np.vecdot(self.multiplier.reshape(count, -1), self.slack.reshape(count, -1))
        )

    def inverse_max_step(self, step: Self) -> Array:
        """1 over the longest length of `step` that keeps z and s positive, or 0 if any does."""
        rates = np.minimum(step.multiplier / self.multiplier, step.slack / self.slack)
        return np.asarray(-rates.reshape(len(rates), -1).min(axis=1, initial=0))

    def corrector_rhs(self, target: Array, predictor: Self, length: Array) -> Array:
        """r for μ = `target`, with the second-order term of a predictor step of this `length`."""
        second_order = per_radius(length, self.slack) * predictor.multiplier * predictor.slack
        wanted = self.weight * per_radius(target, self.slack) - second_order
        return wanted / self.slack - self.multiplier

    def step(self, rhs: Array, slack_change: Array) -> Self:
        """The step (Δz, Δs) for a known Δs."""
        return type(self)(rhs - self.scaling * slack_change, slack_change)

    def stepped(self, step: Self, length: Array) -> Self:
        length = per_radius(length, self.slack)
        multiplier = self.multiplier + length * step.multiplier
        return type(self)(multiplier, self.slack + length * step.slack, self.weight)

    def followed_by(self, *others: Self) -> Self:
        multipliers = np.concatenate([own.multiplier for own in (self, *others)])
        slacks = np.concatenate([own.slack for own in (self, *others)])
        weight = self.weight
        if isinstance(weight, np.ndarray):
            weight = np.concatenate([own.weight for own in (self, *others)])
        return type(self)(multipliers, slacks, weight)

    def __getitem__(self, radii: np.ndarray) -> Self:
        weight = self.weight[radii] if isinstance(self.weight, np.ndarray) else self.weight
        return type(self)(self.multiplier[radii], self.slack[radii], weight)


class ConePair(Pair):
    """z and s in second-order cones along the second last axis: head > ‖tail‖.

    Θ is Nesterov and Todd's (1997) scaling matrix, for which Θs = z. It is ϱ(2ωωᵀ − J), where
    J = diag(1, −I), ϱ is `scaling_factor` and ω is `omega`. A vector's determinant is vᵀJv.
    """

    @cached_property
    def _det_roots(self) -> tuple[Array, Array]:
        """√det z and √det s."""
        return np.sqrt(_lorentz_product(self.multiplier)), np.sqrt(_lorentz_product(self.slack))

    @cached_property
    def scaling_factor(self) -> Array:
        of_multiplier, of_slack = self._det_roots
        return of_multiplier / of_slack

    @cached_property
    def omega(self) -> Array:
        of_multiplier, of_slack = self._det_roots
        alignment = dot(self.multiplier, self.slack) / (of_multiplier * of_slack)
        between = self.multiplier / of_multiplier + _reflected(self.slack) / of_slack
        return np.asarray(between / np.sqrt(2 + 2 * alignment))

    @property
    def degree(self) -> float:
        return float(np.mean(self.weight) * self.slack[0, ..., 0, :].size)

    def inverse_max_step(self, step: Self) -> Array:
        of_multiplier, of_slack = self._det_roots
        rates = np.maximum(
            _inverse_max_step(self.multiplier, of_multiplier, step.multiplier),
            _inverse_max_step(self.slack, of_slack, step.slack),
        )
        return np.asarray(rates.reshape(len(rates), -1).max(axis=1, initial=0))

    def corrector_rhs(self, target: Array, predictor: Self, length: Array) -> Array:
        """r = μs⁻¹ − z less the second-order term, where s⁻¹ = Js / det s."""
        _, of_slack = self._det_roots
        centring = _reflected(self.slack) * (
            self.weight * per_radius(target, of_slack) / of_slack**2
        )
        return (
            centring
            - self.multiplier
            - per_radius(length, self.slack) * self._second_order_term(predictor)
        )

    def _second_order_term(self, predictor: Self) -> Array:
        """The Jordan product of the predictor's Δz and Δs over s, in the scaled variables."""
        slack = _nt_scaled(self.slack, self.omega)
        slack_change = _nt_scaled(predictor.slack, self.omega)
        multiplier_change = _nt_scaled(predictor.multiplier, _reflected(self.omega))
        product = _jordan_product(slack_change, multiplier_change)
        return _nt_scaled(_jordan_quotient(product, slack, self._det_roots[1]), self.omega)


def head(vectors: Array) -> Array:
    return vectors[..., :1, :]


def tail(vectors: Array) -> Array:
    return vectors[..., 1:, :]


def joined(heads: Array, tails: Array) -> Array:
    return np.concatenate([heads, tails], axis=-2)


def dot(first: Array, second: Array) -> Array:
    """The inner product along the second last axis, which stays with length 1."""
    return np.asarray(np.einsum("...dn,...dn->...n", first, second)[..., None, :])


def _reflected(vectors: Array) -> Array:
    """J times the vectors."""
    return joined(head(vectors), -tail(vectors))


def _lorentz_product(first: Array, second: Array | None = None) -> Array:
    """firstᵀ J second. For one vector, that is its determinant."""
    second = first if second is None else second
    return head(first) * head(second) - dot(tail(first), tail(second))


def _inverse_max_step(vectors: Array, det_root: Array, steps: Array) -> Array:
    """1 over the least length of step at which the determinant, a quadratic in it, is zero."""
    linear = _lorentz_product(vectors, steps) / det_root**2
    quadratic = _lorentz_product(steps) / det_root**2
    return np.asarray(np.sqrt(np.maximum(linear**2 - quadratic, 0)) - linear)


def _nt_scaled(vectors: Array, omega: Array) -> Array:
    """The vectors times the square root of 2ωωᵀ − J, a hyperbolic rotation that keeps the cone."""
    heads = dot(omega, vectors)
    along = (heads + head(vectors)) / (1 + head(omega))
    return joined(heads, tail(vectors) + along * tail(omega))


def _jordan_product(first: Array, second: Array) -> Array:
    return joined(dot(first, second), head(first) * tail(second) + head(second) * tail(first))


def _jordan_quotient(product: Array, divisor: Array, det_root: Array) -> Array:
    heads = _lorentz_product(divisor, product) / det_root**2
    return joined(heads, (tail(product) - heads * tail(divisor)) / head(divisor))
