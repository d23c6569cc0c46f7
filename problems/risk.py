"""Tail measures of equally likely losses."""

import math

import numpy as np

from ..scenarios import Array


def value_at_risk(losses: Array, tail: float) -> float:
    """The least τ that minimizes τ + mean (loss − τ)₊ / tail."""
    above = min(math.floor(tail * len(losses) + 1e-9), len(losses) - 1)
    return float(np.partition(losses, -above - 1)[-above - 1])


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
