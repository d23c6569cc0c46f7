"""The newsvendor's SAA: a sample quantile for each product."""

import numpy as np

from ....problems import Newsvendor
from ....scenarios import Array
from ...interface.solution import Solution
from ...paper.model import exact
from ...paper.saa import SAA


def critical_quantile(problem: Newsvendor, ranked: Array) -> Array:
    """The least optimal order, for demands sorted along the rows of `ranked`: (..., n, d)."""
    n, d = ranked.shape[-2:]
    # Where ratio × n is whole, the optimum is an interval, and rounding must not pick its top.
    rank = np.ceil(problem.critical_ratio * n - 1e-9).astype(int)
    order = ranked[..., np.clip(rank - 1, 0, n - 1), np.arange(d)]
    order = np.where(rank < 1, 0, np.where(rank > n, problem.capacity, order))
    return np.clip(order, 0, problem.capacity)


def saa_order(problem: Newsvendor, sample: Array) -> Array:
    return critical_quantile(problem, np.sort(sample, axis=0))


@exact(SAA, Newsvendor)
def saa(method: object, problem: Newsvendor, sample: Array, grid: Array) -> list[Solution]:
    x = saa_order(problem, sample)
    return [Solution.proved(x, problem.losses(x, sample).mean())] * len(grid)
