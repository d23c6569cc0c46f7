"""Tail measures of losses, which are equally likely unless they have weights."""

import math

import numpy as np

from ..scenarios import Array


def value_at_risk(losses: Array, tail: float, weights: Array | None = None) -> Array:
    """The least τ that minimizes τ + E (loss − τ)₊ / tail, along the last axis."""
    n, share = losses.shape[-1], tail * (1 + 1e-11)
    if weights is None or (weights == weights[0]).all():
        rank = n - 1 - min(math.floor(share * n), n - 1)
        return np.partition(losses, rank)[..., rank]
    order = np.argsort(-losses)
    above = np.minimum((weights[order].cumsum(axis=-1) <= share).sum(axis=-1, keepdims=True), n - 1)
    return np.take_along_axis(losses, np.take_along_axis(order, above, -1), -1)[..., 0]


def cvar(losses: Array, tail: float) -> float:
    """The mean of the worst `tail` share of the losses, the last of them counted in part."""
    n = len(losses)
    count = min(math.floor(tail * n) + 1, n)
    if n >= 20_000 and tail <= 0.25:
        losses = _upper_end(losses, tail, count)
    worst = np.partition(losses, len(losses) - count)[len(losses) - count :]
    return float(worst[0] + (worst - worst[0]).sum() / (tail * n))


def _upper_end(losses: Array, tail: float, count: int) -> Array:
    """Fewer losses with the same `count` largest. A part of them shows where the tail starts."""
    part = np.sort(losses[::32])
    start = part[int(len(part) * (1 - 1.3 * tail)) - 20]
    above = losses.compress(~(losses <= start))
    if (lacking := count - len(above)) <= 0:
        return above
    if np.count_nonzero(losses == start) >= lacking:  # many ties, which are slow to partition
        return np.append(above, np.full(lacking, start))
    return losses


def tail_warnings(name: str, tail: float) -> list[str]:
    """A share above one half was probably meant as a confidence level."""
    slip = f"{name} is the share in the tail, and is {tail:g}: was {1 - tail:g} meant?"
    return [slip] if tail > 0.5 else []
