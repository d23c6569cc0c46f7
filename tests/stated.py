"""Random problems as a user states them, with every number rescaled on its own.

The definitions here are written apart from the source, and use only a problem's `blocks`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog, minimize_scalar

from drobench.methods import KLDRO, SAA, SBRSAA, WDRO, Chi2DRO
from drobench.problems import Block, Problem, Region
from drobench.scenarios import Fixed

NAMES = ["saa", "1-wdro", "2-wdro", "1-wdro-l1", "2-wdro-l1", "1-wdro-inf", "2-wdro-inf"]
NAMES += ["kl-dro", "chi2-dro", "sbr-saa", "sbr-saa-l"]


class Stated(Problem):
    def __init__(self, blocks, region, support=None):
        self._blocks, self._region, self._support = blocks, region, support

    def blocks(self, x):
        return self._blocks(x)

    def feasible_set(self, d):
        return self._region

    def support(self, d):
        return self._support or super().support(d)


@dataclass
class Case:
    problem: Stated
    sample: np.ndarray
    scenarios: Fixed
    radius: float  # for a transport; a divergence has `divergence`
    divergence: float

    def method(self, name, **keys):
        if "wdro" in name:
            norm = {"l1": 1, "inf": np.inf}.get(name[7:], 2)
            return WDRO(int(name[0]), norm, **keys)
        if "sbr" in name:
            return SBRSAA(self.scenarios, "linear" if name.endswith("-l") else "quadratic", **keys)
        return {"saa": SAA, "kl-dro": KLDRO, "chi2-dro": Chi2DRO}[name](**keys)

    def eps(self, name):
        return self.divergence if name in ("kl-dro", "chi2-dro") else self.radius


def _stock(rng, scale):
    """Products with a holding cost, one or two shortage costs, and perhaps a shared budget."""
    d = rng.integers(1, 4)
    size, hold, short = scale(d), scale(d), 3 * scale(d)
    rows = rng.integers(1, 7, (20, d)) if rng.random() < 0.4 else rng.gamma(4, 1, (20, d))
    steeper = rng.random(d) < 0.5

    def blocks(x):
        return [
            Block(
                k,
                [(-hold[k], hold[k] * x[k]), (short[k], -short[k] * x[k])]
                + [(2 * short[k], -short[k] * (2 * x[k] + size[k]))] * int(steeper[k]),
            )
            for k in range(d)
        ]

    upper = np.where(rng.random(d) < 0.5, np.inf, 4 * size * scale(d))
    budget = (scale(d) / size, 3.0 * d * scale(1)) if rng.random() < 0.5 else None
    top = np.where(rng.random(d) < 0.5, np.inf, size * (rows.max(axis=0) + scale(d)))
    region = Region(np.zeros(d), upper, at_most=budget)
    return Stated(blocks, region, Region(np.zeros(d), top)), rows * size


def _regression(rng, scale):
    """A quantile of the last column, given the others and a constant."""
    d, under, over = rng.integers(2, 4), scale(1)[0], scale(1)[0]
    rows = rng.normal(2, 1, (20, d))
    rows[:, -1] += rows[:, 0]

    def blocks(x):
        slope = np.append(-x[:-1], 1)
        return [Block(range(d), [(under * slope, -under * x[-1]), (-over * slope, over * x[-1])])]

    return Stated(blocks, Region(np.full(d, -np.inf), np.inf)), rows * scale(d)


def _market(rng, scale):
    """A budget over assets, with a mean loss and a CVaR."""
    d, budget, rho = rng.integers(2, 4), scale(1)[0], scale(1)[0]

    def blocks(x):
        w, tau = x[:-1], x[-1]
        return [Block(range(d), [(-w, rho * tau), (-(1 + 4 * rho) * w, -3 * rho * tau)])]

    lower = np.append(np.zeros(d), -np.inf)
    region = Region(lower, np.inf, equal=(np.append(np.ones(d), 0), budget))
    return Stated(blocks, region), rng.normal(0.3, 1, (20, d)) * scale(d)


def _mixed(rng, scale):
    """Arbitrary pieces in a box: a block of two columns, one of one, and one of none."""
    size, unit, varies = scale(3), scale(2), rng.random() < 0.5
    parts = []
    for columns in ([0, 1], [2], []):
        count, cost = rng.integers(1, 4), scale(1)[0]
        slope_x = varies * rng.integers(-1, 2, (count, len(columns), 2)) / unit
        slope = rng.integers(-3, 4, (count, len(columns)))
        alone, constant = rng.integers(-3, 4, (count, 2)) / unit, rng.integers(-2, 3, count)
        by = cost / size[columns]
        parts.append((columns, slope_x * by[:, None], slope * by, cost * alone, cost * constant))

    def blocks(x):
        return [Block(k, list(zip(a @ x + b, c @ x + e, strict=True))) for k, a, b, c, e in parts]

    support = Region(-4 * size, np.where(rng.random(3) < 0.5, np.inf, 4 * size))
    rows = np.clip(np.round(rng.normal(0, 1.5, (20, 3)), rng.choice([0, 3])), -4, 4)
    return Stated(blocks, Region(-unit * scale(2), unit * scale(2)), support), rows * size


def random_case(seed, decades=6):
    """Each column, cost, bound and radius is rescaled by up to so many powers of ten."""
    rng = np.random.default_rng(seed)

    def scale(count):
        return 10.0 ** rng.uniform(-decades, decades, count) * rng.uniform(0.5, 2, count)

    problem, rows = rng.choice([_stock, _stock, _regression, _market, _mixed])(rng, scale)
    n, m = rng.integers(4, 13), rng.integers(1, 4)
    scenarios = Fixed(rows[rng.integers(0, n + 2, m)], rng.dirichlet(np.ones(m)))
    return Case(problem, rows[:n], scenarios, 0.3 * scale(1)[0], 0.2 * scale(1)[0])


def losses(problem, x, rows):
    return sum(
        (rows[:, b.columns] @ b.slopes.T + b.intercepts).max(axis=1) for b in problem.blocks(x)
    )


def allowance(case, x, value, rel=1e-6):
    """A relative error, or that share of a typical loss near zero, or the rounding of the terms."""
    typical = terms = 0
    for block in case.problem.blocks(x):
        rows = case.sample[:, block.columns]
        values = rows @ block.slopes.T + block.intercepts
        typical += np.abs(values.max(axis=1)).mean()
        terms += (
            (np.abs(rows) @ np.abs(block.slopes.T) + np.abs(block.intercepts)).max(axis=1).mean()
        )
    return rel * max(abs(value), 0.01 * typical) + 1e-13 * terms


def regularized(case, name, x, eps):
    squares = 0
    for block in case.problem.blocks(x):
        values = case.scenarios.points[:, block.columns] @ block.slopes.T + block.intercepts
        size = np.abs(values) + np.abs(block.intercepts)
        highest = values >= values.max(axis=1, keepdims=True) - 1e-13 * size
        squares += (highest * (block.slopes**2).sum(axis=1)).max(axis=1)
    weights = case.scenarios.weights
    penalty = weights @ np.sqrt(squares) if name.endswith("-l") else np.sqrt(weights @ squares)
    return losses(case.problem, x, case.sample).mean() + eps * penalty


def _least(function, low=-90, high=90):
    """The minimum of a function that is convex in exp(t)."""
    grid = np.linspace(low, high, 46)
    k = int(np.argmin([function(t) for t in grid]))
    centre, bounds = grid[k], (grid[max(k - 1, 0)] - grid[k], grid[min(k + 1, 45)] - grid[k])
    for _ in range(2):  # its tolerance is relative to t, so the second search is around zero
        found = minimize_scalar(
            lambda t, c=centre: function(c + t),
            bounds=bounds,
            method="bounded",
            options={"xatol": 1e-15},
        )
        centre, bounds = centre + found.x, (max(-1e-6, low - centre - found.x), 1e-6)
    return min(found.fun, function(grid[k]))


def dual_value(case, name, x, eps):
    """The method's objective at x by its dual, or None for the norms that need a cone solver."""
    problem, rows = case.problem, case.sample
    own, support = losses(problem, x, rows), problem.support(rows.shape[1])
    below, blocks = own - own.max(), problem.blocks(x)

    def transport(t):
        price, total = np.exp(t), 0
        for block in blocks:
            at, slopes = rows[:, None, block.columns], np.abs(block.slopes)
            walls = np.where(
                block.slopes > 0, *(e[block.columns] for e in (support.upper, support.lower))
            )
            room = np.abs(walls - at)
            if name == "2-wdro":
                move = np.minimum(room, slopes / (2 * price))
                gain = move * (slopes - price * move)
            else:
                gain = np.where(slopes > price, room, 0) * np.maximum(slopes - price, 0)
            values = (at * block.slopes + gain).sum(axis=2) + block.intercepts
            total += values.max(axis=1).mean()
        return min(price * eps ** int(name[0]) + total, 1e100)

    def entropy(t):
        return np.exp(t) * (eps + np.log1p(np.expm1(below / np.exp(t)).mean()))

    def chi2(t):
        excess = np.maximum(below + np.exp(t), 0)
        return np.sqrt((1 + eps) * np.mean(excess**2)) - np.exp(t)

    if name == "saa":
        return own.mean()
    if "sbr" in name:
        return regularized(case, name, x, eps)
    if name in ("kl-dro", "chi2-dro"):
        top = np.log(np.ptp(own) + 1e-300)
        return own.max() + _least(entropy if name == "kl-dro" else chi2, top - 40, top + 10)
    return _least(transport) if name in ("2-wdro", "1-wdro-l1") else None


def distance(case, name, worst):
    """How far a distribution is from the sample, in the method's own measure."""
    n = len(case.sample)
    if name in ("kl-dro", "chi2-dro"):
        assert np.array_equal(worst.points, case.sample)
        ratio = n * worst.weights
        entropy = ratio * np.log(np.where(ratio > 0, ratio, 1)) - ratio + 1
        return np.mean(entropy if name == "kl-dro" else (ratio - 1) ** 2)
    method, m = case.method(name), len(worst.weights)
    costs = np.linalg.norm(worst.points[:, None] - case.sample, method.norm, axis=2) ** method.order
    nearest = costs.argmin(axis=1)
    if np.allclose(np.bincount(nearest, worst.weights, n), 1 / n, rtol=1e-13, atol=0):
        return (worst.weights @ costs.min(axis=1)) ** (1 / method.order)
    # The variables are the shares of each point's mass, which may be tiny, and far away.
    costs = np.minimum(costs * worst.weights[:, None] / case.radius**method.order, 1e5)
    rules = np.vstack([np.kron(np.eye(m), np.ones(n)), np.kron(n * worst.weights, np.eye(n))])
    options = {"primal_feasibility_tolerance": 1e-9}
    found = linprog(costs.ravel(), A_eq=rules[:-1], b_eq=np.ones(m + n - 1), options=options)
    return case.radius * max(found.fun, 0) ** (1 / method.order)


def challengers(case, x, rng):
    """Feasible decisions around x, at every distance, and those of the other methods."""
    region = case.problem.feasible_set(case.sample.shape[1])
    others = [
        case.method(k).solve(case.problem, case.sample, case.eps(k)).x for k in ("saa", "sbr-saa")
    ]
    others = [other for other in others if other is not None]
    size = np.max(np.abs([x, *others]), axis=0)
    steps = [
        10.0**power * size * rng.normal(size=len(x)) * (rng.random(len(x)) < 0.6)
        for power in np.repeat(range(-9, 2), 2)
    ]
    for moved in [*others, *(x + step for step in steps), *((x + other) / 2 for other in others)]:
        if (feasible := region.restored(moved)) is not None:
            yield feasible
