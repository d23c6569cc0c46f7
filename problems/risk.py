"""Tail measures of losses, which are equally likely unless they have weights."""

import math

import numpy as np

from ..scenarios import Array


def value_at_risk(losses: Array, tail: float, weights: Array | None = None) -> float:
    """The least τ that minimizes τ + E (loss − τ)₊ / tail."""
    order = np.argsort(-losses)
    shares = np.full(len(losses), 1 / len(losses)) if weights is None else weights[order]
    above = np.searchsorted(shares.cumsum(), tail * (1 + 1e-11), side="right")
    return float(losses[order[min(int(above), len(losses) - 1)]])


def cvar(losses: Array, tail: float) -> float:
    """The mean of the worst `tail` share of the losses, the last of them counted in part."""
    n = len(losses)
    count = min(math.floor(tail * n) + 1, n)
    worst = np.partition(losses, n - count)[n - count :]
    return float(worst[0] + (worst - worst[0]).sum() / (tail * n))


def tail_warnings(name: str, tail: float) -> list[str]:
    """A share above one half was probably meant as a confidence level."""
    slip = f"{name} is the share in the tail, and is {tail:g}: was {1 - tail:g} meant?"
    return [slip] if tail > 0.5 else []
