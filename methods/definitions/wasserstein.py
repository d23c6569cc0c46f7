"""The worst case of a decision over a Wasserstein ball, by one search over the price λ.

Each λ gives a value λεᵖ + E sup (F − λ‖δ‖ᵖ) above the worst case. The moves at two prices, one
that spends too much and one too little, mix to a distribution in the ball.
"""

import math
from functools import cache

import numpy as np

from ...problems import Region
from ...scenarios import Array
from .instance import Exposure, Instance
from .moves import DUAL_NORM, Adversary, Response, cost_splits
from .worst import Worst

_ABOVE = 1 + 1e-12


def moduli(slopes: list[Array], columns: list[list[int]], support: Region, norm: float) -> Array:
    """F's Lipschitz modulus, and the rate at which F can rise without end inside the support."""
    found = []
    for own, where in zip(slopes, columns, strict=True):
        both = np.array([own, _endless(own, support, where)])
        found.append(np.linalg.norm(both, DUAL_NORM[norm], axis=2).max(axis=1) if where else [0, 0])
    return np.asarray(np.linalg.norm(found, DUAL_NORM[norm], axis=0))


def _endless(slopes: Array, support: Region, columns: list[int]) -> Array:
    """The slopes, with zero where a piece rises towards a bound of the support."""
    walls = np.where(slopes > 0, support.upper[columns], support.lower[columns])
    return np.where(np.isinf(walls), slopes, 0)


def worst_transport(
    instance: Instance, x: Array, eps: float, order: float, norm: float, accuracy: float
) -> Worst:
    """Where the supremum is not attained, the distribution comes within a relative `accuracy`."""
    sample, weights = instance.sample, instance.weights
    blocks, support = instance.exposures(x), instance.support
    steepest, endless = moduli(
        [b.slopes for b in blocks], [b.columns for b in blocks], support, norm
    )
    losses = np.sum([block.values.max(axis=0) for block in blocks], axis=0)
    low = high = Response(losses, np.zeros(len(sample)), np.zeros(sample.shape))
    if eps == 0 or steepest == 0:
        return Worst(float(weights @ losses), sample, weights)
    if order == math.inf:
        worst = Adversary(blocks, sample, support, order, norm).reach(eps)
        points = np.clip(sample + worst.moves, support.lower, support.upper)
        return Worst(float(weights @ worst.losses), points, weights)
    budget = eps**order

    @cache
    def spent(response: Response) -> float:
        return float(weights @ response.costs)

    def dual(price: float, response: Response) -> float:
        return float(weights @ response.losses + price * (budget - spent(response)))

    def mixed(value: float) -> Worst:
        extra = spent(low) - spent(high)
        share = (budget - spent(high)) / extra if spent(low) > budget else 0.0
        return _mixture(value, instance, support, high, low, min(max(share, 0.0), 1.0))

    dear = steepest * _ABOVE if order == 1 else steepest / (2 * eps) * _ABOVE
    cheap = endless * _ABOVE if order == 1 else 0.0
    if cheap < dear:
        adversary = Adversary(blocks, sample, support, order, norm)
        low = high = adversary.respond(dear)
    value = dual(dear, high)
    if cheap:
        low = adversary.respond(cheap) if cheap < dear else high
        if spent(low) <= budget:
            value = dual(cheap, low)
            rest = budget - spent(low)
            allowed = accuracy * max(abs(value), 1e-3 * endless * rest)
            high, low = low, _far(instance, blocks, support, norm, low, rest, cheap, allowed)
            return mixed(value)

    factor, rounding = 2.0, 1e-15 * float(weights @ np.abs(losses))
    for step in range(200):
        extra = spent(low) - spent(high)
        if spent(low) <= budget:  # no price has spent too much yet
            price, reached = dear / factor, float(weights @ high.losses)
            factor = min(factor**2, 1e4)
        else:
            price = float(weights @ (low.losses - high.losses)) / extra  # where the tangents cross
            reached = dual(price, high)
            if dear > 30 * cheap:
                price = math.sqrt(cheap * dear)
            elif order == 2 and step % 2 and spent(high):  # the cost is nearly a power of λ
                along = math.log(spent(low) / budget) / math.log(spent(low) / spent(high))
                price = cheap * (dear / cheap) ** along
        if value - reached <= 1e-10 * abs(value) + rounding or price < 1e-100 * steepest:
            break
        response = adversary.respond(price := min(max(price, cheap), dear))
        value = min(value, dual(price, response))
        if spent(response) > budget:
            cheap, low = price, response
        else:
            dear, high = price, response
    return mixed(value)


def _mixture(
    value: float,
    instance: Instance,
    support: Region,
    first: Response,
    second: Response,
    share: float,
) -> Worst:
    differs = (first.moves != second.moves).any(axis=1)
    split = share * differs * instance.weights
    points = np.vstack([instance.sample + first.moves, instance.sample + second.moves])
    weights = np.concatenate([instance.weights - split, split])
    kept = weights > 0
    return Worst(value, np.clip(points[kept], support.lower, support.upper), weights[kept])


def _far(
    instance: Instance,
    blocks: list[Exposure],
    support: Region,
    norm: float,
    near: Response,
    rest: float,
    price: float,
    allowed: float,
) -> Response:
    """`near` with one row sent far up the steepest endless slope, to spend the `rest` of the ball.

    The further it goes, the less of its mass goes, and the less is lost by leaving its best move.
    """
    sample, weights = instance.sample, instance.weights
    slope = np.zeros(sample.shape[1])
    for block in (block for block in blocks if block.columns):
        own = _endless(block.slopes, support, block.columns)
        slope[block.columns] = own[np.linalg.norm(own, DUAL_NORM[norm], axis=1).argmax()]
    direction = slope if norm == 2 else np.sign(slope)
    if cost_splits(1, norm):
        direction = direction * (np.arange(len(slope)) == np.abs(slope).argmax())
    direction = direction / np.linalg.norm(direction, norm)
    distance = 2 * near.costs + rest / weights
    for _ in range(30):
        moves = near.moves + distance[:, None] * direction
        losses = np.sum([block.after(moves) for block in blocks], axis=0)
        costs = np.linalg.norm(moves, norm, axis=1)
        lost = rest * (price - (losses - near.losses) / np.maximum(costs - near.costs, 1e-300))
        if lost.min() <= allowed:
            break
        distance = distance * min(max(2 * lost.min() / (allowed + 1e-300), 2), 100)
    sent = np.arange(len(sample)) == lost.argmin()
    return Response(
        np.where(sent, losses, near.losses),
        np.where(sent, costs * _ABOVE, near.costs),
        np.where(sent[:, None], moves, near.moves),
    )
