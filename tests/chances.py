"""Problems with a chance constraint, and each method's optimum by enumeration in cvxpy."""

import math
from dataclasses import dataclass, replace
from itertools import chain, combinations, product

import cvxpy as cp
import numpy as np
import pytest

from drobench.methods import SAA, WDRO, Budget, Ellipsoid, Scenario, WassersteinCVaR
from drobench.problems import Block, ChanceConstrained, Region

ROWS = np.array([[4, 9], [6, 3], [8, 7], [5, 5], [9, 4]], float)
METHODS = {
    "saa": lambda norm: SAA(),
    "scenario": lambda norm: Scenario(),
    "1-wdro": lambda norm: WDRO(1, norm),
    "wdro-cvar": WassersteinCVaR,
    "ellipsoid": lambda norm: Ellipsoid(),
    "budget": lambda norm: Budget(),
}
DUAL = {1: np.inf, 2: 2, np.inf: 1}
_EXACT = {"solver": cp.CLARABEL, "tol_feas": 1e-10, "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10}


@dataclass(frozen=True, eq=False)
class Constrained(ChanceConstrained):
    """Piece k is (slope_x[k] x + slope[k]) · ξ + on_x[k] · x + constant[k]."""

    name = "linear"
    risk: float
    costs: np.ndarray
    slope_x: np.ndarray
    slope: np.ndarray
    on_x: np.ndarray
    constant: np.ndarray
    region: Region
    unmoved: tuple = ()

    def excess(self, x):
        columns = list(range(self.slope.shape[1]))
        slopes, intercepts = self.slope_x @ x + self.slope, self.on_x @ x + self.constant
        if np.ndim(self.risk):
            return [Block(columns, [piece]) for piece in zip(slopes, intercepts, strict=True)]
        return Block.of(columns, slopes, intercepts)

    def feasible_set(self, d):
        return self.region

    def unmoved_columns(self, d):
        return self.unmoved

    def in_units(self, x_unit, row_unit, excess_unit, cost_unit):
        """The same problem, for x · x_unit and ξ · row_unit."""
        old = self.region
        region = Region(
            old.lower * x_unit,
            old.upper * x_unit,
            (old.equal[0] / x_unit, old.equal[1]),
            (old.at_most[0] / x_unit, old.at_most[1]),
            old.integer,
        )
        return replace(
            self,
            costs=self.costs * cost_unit / x_unit,
            slope_x=self.slope_x * excess_unit / x_unit / row_unit,
            slope=self.slope * excess_unit / row_unit,
            on_x=self.on_x * excess_unit / x_unit,
            constant=self.constant * excess_unit,
            region=region,
        )


class Linear(Constrained):
    def cost(self, x):
        return self.costs @ x

    def in_cvxpy(self, x, rows, weights):
        return self.cost(x)


@dataclass(frozen=True, eq=False)
class WithLoss(Constrained):
    """The loss is costs · x + 1.5 Σⱼ (ξⱼ − xⱼ)₊ + drift · ξ₁x₁."""

    drift: float = 0.0

    def blocks(self, x):
        first = self.drift * x[0], self.costs @ x
        bases = [first, *[(0, 0)] * (self.slope.shape[1] - 1)]
        return [Block(j, [(a, b), (a + 1.5, b - 1.5 * x[j])]) for j, (a, b) in enumerate(bases)]

    def in_cvxpy(self, x, rows, weights):
        short = sum(cp.pos(column - x[j]) for j, column in enumerate(rows.T))
        return weights @ (self.costs @ x + 1.5 * short + self.drift * rows[:, 0] * x[0])


def with_loss(problem, drift=0.0):
    return WithLoss(**vars(problem), drift=drift)


def covering(costs, risk, need=1.0, region=None):
    """Minimize costs · x with ξ · x ≥ need, and x ≥ 0 unless told otherwise."""
    d = len(costs)
    region = region or Region(np.zeros(d), np.inf)
    zeros = np.zeros((1, d))
    return Linear(risk, np.array(costs, float), -np.eye(d)[None], zeros, zeros, [need], region)


def stocking(costs, risk, region=None):
    """Minimize costs · x with x ≥ ξ."""
    d = len(costs)
    region = region or Region(np.zeros(d), np.inf)
    costs = np.array(costs, float)
    return Linear(risk, costs, np.zeros((d, d, d)), np.eye(d), -np.eye(d), np.zeros(d), region)


def random_case(seed):
    """A problem of three entries, six rows of two columns, a norm and a radius."""
    rng = np.random.default_rng(seed)
    has_fixed_slopes = seed % 2
    rows = rng.uniform(0.5, 2, (6, 2))
    if rng.random() < 0.3:
        rows = np.round(2 * rows) / 2  # which makes ties
    slope_x = np.zeros((2, 2, 3))
    slope = rng.normal(size=(2, 2))
    if not has_fixed_slopes:
        slope_x[0] = rng.normal(-0.5, 0.7, (2, 3))
        slope[0] *= rng.random() < 0.5
        slope[1] = 0
    region = Region(
        lower=np.where(rng.random(3) < 0.15, -np.inf, 0),
        upper=rng.choice([np.inf, 4]),
        equal=([1, -1, 1], 1) if rng.random() < 0.3 else None,
        integer=[0] if rng.random() < 0.25 else [],
    )
    problem = Linear(
        risk=rng.choice([0.1, 0.25, 1 / 3, 0.4]),
        costs=rng.uniform(0.2, 2, 3) * np.where(rng.random(3) < 0.1, -1, 1),
        slope_x=slope_x,
        slope=slope,
        on_x=rng.normal(-0.5, 0.5, (2, 3)),
        constant=rng.uniform(0, 2, 2),
        region=region,
        unmoved=(1,) if rng.random() < 0.2 else (),
    )
    return problem, rows, [1, 2, np.inf][seed % 3], 10 ** rng.uniform(-3, -0.5)


def _least(problem, x, rules, rows):
    """inf where no decision is feasible, and −inf where the cost has no floor."""
    region = problem.region
    rules = rules + region.relaxed(region.lower, region.upper).constraints(x)
    cost = cp.Minimize(problem.in_cvxpy(x, rows, np.full(len(rows), 1 / len(rows))))
    relaxed = cp.Problem(cost, rules).solve(**_EXACT)
    if relaxed == -np.inf and cp.Problem(cp.Minimize(0), rules).solve(**_EXACT) == np.inf:
        return np.inf
    if not (region.integer.size and np.isfinite(relaxed)):
        return relaxed
    # The least cost is convex in the one whole entry.
    (entry,) = region.integer
    beside = math.floor(x.value[entry]), math.ceil(x.value[entry])
    return min(cp.Problem(cost, [*rules, x[entry] == own]).solve(**_EXACT) for own in beside)


def _pieces(problem, x):
    """Each piece's slope, the part of it that an adversary can use, and its intercept."""
    moves = ~np.isin(np.arange(problem.slope.shape[1]), problem.unmoved)
    for k in range(len(problem.slope)):
        slope = problem.slope_x[k] @ x + problem.slope[k]
        exposed = (
            cp.multiply(moves, slope) if problem.slope_x[k].any() else moves * problem.slope[k]
        )
        yield slope, exposed, problem.on_x[k] @ x + problem.constant[k]


def by_enumeration(problem, rows, eps=0.0, norm=2):
    """1-WDRO's optimum, or SAA's at ε = 0: the least over every set of unsafe rows."""
    x = cp.Variable(problem.region.size)
    choices = [_ways_to_be_safe(own, x, rows, eps, norm) for own in _constraints(problem)]
    return min(_least(problem, x, list(chain(*rules)), rows) for rules in product(*choices))


def _constraints(problem):
    if not np.ndim(problem.risk):
        return [problem]
    names = ["slope_x", "slope", "on_x", "constant"]
    return [
        replace(problem, risk=risk, **{name: getattr(problem, name)[[k]] for name in names})
        for k, risk in enumerate(problem.risk)
    ]


def _ways_to_be_safe(problem, x, rows, eps, norm):
    n = len(rows)
    tail = round(problem.risk * n, 9)
    counts = range(math.ceil(tail)) if eps else [math.floor(tail)]
    for unsafe in (own for count in counts for own in combinations(range(n), count)):
        safe = np.delete(rows, unsafe, axis=0)
        distances = cp.Variable(len(safe), nonneg=True)
        needed = cp.Constant(eps * n)
        rules = []
        for slope, exposed, intercept in _pieces(problem, x):
            if isinstance(exposed, np.ndarray):
                unit = np.linalg.norm(exposed, DUAL[norm])
            else:  # both sides are multiplied by the slope's norm
                unit = 1
                needed = eps * n * cp.norm(exposed, DUAL[norm])
            rules.append(safe @ slope + intercept + unit * distances <= 0)
        if eps:
            shares = np.clip(tail - len(unsafe) - np.arange(len(safe)), 0, 1)
            rules.append(-cp.dotsort(-distances, shares) >= needed)
        yield rules


def by_cvxpy(name, problem, rows, eps, norm=2):
    """The optimum of wdro-cvar, ellipsoid or budget."""
    x = cp.Variable(problem.region.size)
    rules = [_convex_rules(name, own, x, rows, eps, norm) for own in _constraints(problem)]
    return _least(problem, x, list(chain(*rules)), rows)


def _convex_rules(name, problem, x, rows, eps, norm):
    pieces = list(_pieces(problem, x))
    mean = rows.mean(axis=0)
    if name == "wdro-cvar":
        t = cp.Variable()
        excess = cp.max(cp.vstack([rows @ a + b for a, _, b in pieces]), axis=0)
        steepest = cp.max(cp.hstack([cp.norm(exposed, DUAL[norm]) for _, exposed, _ in pieces]))
        rules = [t + (cp.mean(cp.pos(excess - t)) + eps * steepest) / problem.risk <= 0]
    elif name == "ellipsoid":
        variances, axes = np.linalg.eigh(np.cov(rows.T, bias=True))
        root = axes * np.sqrt(variances.clip(0)) @ axes.T
        rules = [mean @ a + b + eps * cp.norm(root @ a) <= 0 for a, _, b in pieces]
    else:
        widths = np.abs(rows - mean).max(axis=0)
        shares = np.clip(eps - np.arange(len(mean)), 0, 1)
        rises = [cp.dotsort(cp.abs(cp.multiply(widths, a)), shares) for a, _, _ in pieces]
        rules = [mean @ a + b + rise <= 0 for (a, _, b), rise in zip(pieces, rises, strict=True)]
    return rules


def optimum(name, problem, rows, eps, norm):
    if name in ("saa", "1-wdro"):
        return by_enumeration(problem, rows, eps if name == "1-wdro" else 0, norm)
    if name == "scenario":
        return by_enumeration(replace(problem, risk=1e-3), rows)
    return by_cvxpy(name, problem, rows, eps, norm)


def agrees(found, value):
    if value == np.inf:
        return found.status == "infeasible"
    if value == -np.inf:
        return "unbounded" in found.message
    return found.status == "optimal" and found.objective == pytest.approx(value, 1e-6, 1e-7)
