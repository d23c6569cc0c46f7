"""The newsvendor's Wasserstein models. u = v − g, and θ = 1/(2λ) scales how far demand moves."""

import numpy as np

from ....problems import Newsvendor
from ....scenarios import Array
from ...bases.path import exact
from ...interface.solution import Solution
from ...paper.wdro import WDRO
from .cuts import by_cutting_planes
from .saa import critical_quantile, ranked_with_shares, saa_order


@exact(WDRO, Newsvendor, when=lambda m, p: m.order == 1 and (p.shortage >= p.margin).all())
def first_order(
    method: WDRO, problem: Newsvendor, sample: Array, weights: Array, grid: Array
) -> list[Solution]:
    """With b ≥ u the worst case sends demand upwards without end, and costs ε‖b‖ at any order."""
    x = saa_order(problem, sample, weights)
    mean = weights @ problem.losses(x, sample)
    modulus = np.linalg.norm(problem.shortage, method.dual_norm)
    return [Solution.proved(x, mean + eps * modulus) for eps in grid]


exact(WDRO, Newsvendor, when=lambda m, p: m.order == 1 and m.norm == 2)(by_cutting_planes)


@exact(WDRO, Newsvendor, when=lambda m, p: m.order == 2 and m.norm == 2)
def second_order(
    method: WDRO, problem: Newsvendor, sample: Array, weights: Array, grid: Array
) -> list[Solution]:
    """For a given θ the products separate. Bisect for the θ at which demand moves by ε."""
    (ranked, shares), b, u = ranked_with_shares(sample, weights), problem.shortage, problem.margin
    in_surplus = np.clip(problem.critical_ratio - shares.cumsum(axis=0) + shares, 0, shares)

    def moved(theta: Array) -> tuple[Array, Array, Array]:
        """On the surplus side, the fall in demand and the piece's value; and where pieces cross."""
        fall = np.minimum(ranked, u * theta)
        surplus = u * (fall - ranked) - fall**2 / (2 * theta)
        return fall, surplus, (b * ranked + b**2 * theta / 2 - surplus) / (u + b)

    radius = np.where(grid > 0, grid, 1.0)[:, None, None]
    low = np.log(radius / np.linalg.norm(np.maximum(b, u)))
    width = 128.0  # at the top of this range, λε² is far below the rounding of any loss
    for _ in range(43):
        width /= 2
        theta = np.exp(low + width)
        fall, _, crossing = moved(theta)
        share = in_surplus * (crossing < problem.capacity)
        rise = (b * theta) ** 2
        distance = ((shares - share) * rise + share * fall**2).sum(axis=(1, 2), keepdims=True)
        low += width * (distance < radius**2)

    theta = np.exp(low)
    _, surplus, crossing = moved(theta)
    orders = critical_quantile(problem, crossing, shares)
    short = b * ranked + b**2 * theta / 2 - (u + b) * orders[:, None]
    values = (shares * np.maximum(surplus, short)).sum(axis=(1, 2))
    values += orders @ (problem.cost - problem.salvage)
    values += (radius**2 / (2 * theta)).ravel()
    orders[grid == 0] = start = critical_quantile(problem, ranked, shares)
    values[grid == 0] = weights @ problem.losses(start, sample)
    return [Solution.proved(x, value) for x, value in zip(orders, values, strict=True)]
