"""The newsvendor's Wasserstein models. u = v − g, and θ = 1/(2λ) scales how far demand moves."""

import numpy as np
from numpy.typing import NDArray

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
    """For a given θ the products separate. The best θ is that at which demand moves by ε."""
    (ranked, shares), b, u = ranked_with_shares(sample, weights), problem.shortage, problem.margin
    radius = np.where(grid > 0, grid, 1.0)
    theta = _theta(problem, ranked, shares, radius)[:, None, None]
    # On the surplus side demand falls, as far as zero. The pieces then cross at an order.
    fall = np.minimum(ranked, u * theta)
    surplus = u * (fall - ranked) - fall**2 / (2 * theta)
    short = b * ranked + b**2 * theta / 2
    orders = critical_quantile(problem, (short - surplus) / (u + b), shares)
    short -= (u + b) * orders[:, None]
    values = (shares * np.maximum(surplus, short)).sum(axis=(1, 2))
    values += orders @ (problem.cost - problem.salvage)
    values += radius**2 / (2 * theta.ravel())
    orders[grid == 0] = start = critical_quantile(problem, ranked, shares)
    values[grid == 0] = weights @ problem.losses(start, sample)
    return [Solution.proved(x, value) for x, value in zip(orders, values, strict=True)]


def _theta(problem: Newsvendor, ranked: Array, shares: Array, radii: Array) -> Array:
    """For each radius, the θ at which the mean squared move of demand reaches ε².

    A product's rows on the surplus side are its lowest ones, and so are those that fall to zero.
    Running sums over the ranked rows therefore give the mean without a pass over them.
    """
    (n, d), b, u = ranked.shape, problem.shortage, problem.margin
    in_surplus = np.clip(problem.critical_ratio - shares.cumsum(axis=0) + shares, 0, shares)
    sums = np.zeros((3, d, n + 1))
    np.cumsum([in_surplus.T, (in_surplus * ranked**2).T], axis=2, out=sums[:2, :, 1:])
    sums[2] = (shares - in_surplus).sum(axis=0)[:, None] + (sums[0, :, -1:] - sums[0])
    mass, squares, short_mass = sums.reshape(3, -1)
    columns, starts = np.ascontiguousarray(ranked.T), (n + 1) * np.arange(d)[:, None]
    b, u, full = b[:, None], u[:, None], ((u + b) * problem.capacity)[:, None]

    def below(limits: Array) -> NDArray[np.intp]:
        places = [own.searchsorted(limit) for own, limit in zip(columns, limits, strict=True)]
        return np.asarray(starts + places)

    def moved(theta: Array) -> Array:
        # The demand whose pieces cross at the capacity, if it does not fall to zero and if it does.
        fall, rise = u * theta, b * theta
        plain = (full + (u * fall - b * rise) / 2) / (u + b)
        limit = np.where(plain >= fall, plain, np.sqrt(2 * theta * full) - rise)
        surplus, emptied = below(limit), below(np.minimum(limit, fall))
        falls = squares[emptied] + (mass[surplus] - mass[emptied]) * fall**2
        return np.asarray((falls + short_mass[surplus] * rise**2).sum(axis=0))

    # No demand moves by more than ε at the bottom of the range. At its top, λε² is below rounding.
    low, width = np.log(radii / np.linalg.norm(np.maximum(b, u))), 128.0
    parts = 4 if len(radii) * d > 100 else 16
    while width > 2e-9:
        width /= parts
        trials = np.exp(low[:, None] + width * np.arange(1, parts))
        low += width * (moved(trials.ravel()).reshape(trials.shape) < radii[:, None] ** 2).sum(
            axis=1
        )
    return np.exp(low)
