"""Tail measures of losses, which are equally likely unless they have weights."""

import math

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


def tail_warnings(name: str, tail: float) -> list[str]:
    """A share above one half was probably meant as a confidence level."""
    if tail > 0.5:
        return [f"{name} is the share in the tail, and is {tail:g}: was {1 - tail:g} meant?"]
    return []
