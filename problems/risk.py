"""Tail measures of losses, which are equally likely unless they have weights."""

import math
from dataclasses import dataclass

import numpy as np

from ..scenarios import Array

# Lifts a tail's share just enough that rounding cannot leave it short of a whole observation.
_ROUNDING = 1e-11
# With so many losses and so thin a tail, it pays to drop most of them before partitioning.
_MANY_LOSSES = 20_000
_THIN_TAIL = 0.25


def value_at_risk(losses: Array, tail: float, weights: Array | None = None) -> Array:
    """The least τ that minimizes τ + E (loss − τ)₊ / tail, along the last axis."""
    n = losses.shape[-1]
    share = tail * (1 + _ROUNDING)
    if weights is None or (weights == weights[0]).all():
        rank = n - 1 - min(math.floor(share * n), n - 1)
        return np.partition(losses, rank)[..., rank]
    worst_first = np.argsort(-losses)
    within_tail = weights[worst_first].cumsum(axis=-1) <= share
    place = np.minimum(within_tail.sum(axis=-1, keepdims=True), n - 1)
    at_risk = np.take_along_axis(worst_first, place, axis=-1)
    return np.take_along_axis(losses, at_risk, axis=-1)[..., 0]


def cvar(losses: Array, tail: float) -> float:
    """The mean of the worst `tail` share of the losses, the last of them counted in part."""
    n = len(losses)
    count = min(math.floor(tail * n) + 1, n)
    if n >= _MANY_LOSSES and tail <= _THIN_TAIL:
        losses = _upper_end(losses, tail, count)
    start = len(losses) - count
    worst = np.partition(losses, start)[start:]
    return float(worst[0] + (worst - worst[0]).sum() / (tail * n))


def _upper_end(losses: Array, tail: float, count: int) -> Array:
    """Fewer losses with the same `count` largest. A part of them shows where the tail starts."""
    part = np.sort(losses[::32])
    generous_rank = int(len(part) * (1 - 1.3 * tail)) - 20
    start = part[generous_rank]
    above = losses.compress(~(losses <= start))
    lacking = count - len(above)
    if lacking <= 0:
        return above
    if np.count_nonzero(losses == start) >= lacking:  # many ties, which are slow to partition
        return np.append(above, np.full(lacking, start))
    return losses


@dataclass(frozen=True)
class MeanRisk:
    """A multiple of the mean loss, plus a multiple of its CVaR.

    The CVaR is the least, over a threshold τ, of τ + E (loss − τ)₊ / tail. So the measure is the
    mean of `terms` at the best τ, and is below that mean at any other.

    Source: Rockafellar and Uryasev (2000).
    """

    of_mean: float
    of_cvar: float
    tail: float

    def of(self, losses: Array) -> float:
        return self.of_mean * float(losses.mean()) + self.of_cvar * cvar(losses, self.tail)

    def terms(self, losses: Array, tau: Array | float) -> Array:
        excess = (losses - tau).clip(0, np.inf)
        in_tail = self.of_cvar / self.tail * excess
        return np.asarray(self.of_mean * losses + self.of_cvar * tau + in_tail)

    def terms_at_best(self, losses: Array) -> Array:
        """`terms` at the best τ for the losses along the last axis."""
        return self.terms(losses, value_at_risk(losses, self.tail)[..., None])

    @property
    def pieces(self) -> list[tuple[float, float]]:
        """A term is the larger of two pieces, each a multiple of the loss plus a multiple of τ."""
        body = self.of_mean, self.of_cvar
        tail = self.of_mean + self.of_cvar / self.tail, self.of_cvar * (1 - 1 / self.tail)
        return [body, tail]


def tail_warnings(name: str, tail: float) -> list[str]:
    """A share above one half was probably meant as a confidence level."""
    if tail > 0.5:
        return [f"{name} is the share in the tail, and is {tail:g}: was {1 - tail:g} meant?"]
    return []
