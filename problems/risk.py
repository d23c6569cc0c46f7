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
    if n >= 20_000 and tail < 0.2:
        # A part of the losses shows roughly where the tail starts, which spares most of the
        # sorting.
        part = losses[::32]
        rank = int(len(part) * (1 - 1.3 * tail)) - 20
        candidates = losses.compress(~(losses < np.partition(part, rank)[rank]))
        losses = candidates if len(candidates) >= count else losses
    worst = np.partition(losses, len(losses) - count)[len(losses) - count :]
    return float(worst[0] + (worst - worst[0]).sum() / (tail * n))


def tail_warnings(name: str, tail: float) -> list[str]:
    """A share above one half was probably meant as a confidence level."""
    slip = f"{name} is the share in the tail, and is {tail:g}: was {1 - tail:g} meant?"
    return [slip] if tail > 0.5 else []
