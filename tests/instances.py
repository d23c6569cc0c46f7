"""Random small instances, and the models' definitions written out independently of the source."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from drobench.methods import SAA, SBRSAA, WDRO
from drobench.problems import MeanCVaR, Newsvendor
from drobench.scenarios import Fixed


@dataclass
class Instance:
    problem: object
    sample: np.ndarray
    scenarios: Fixed
    scale: float

    @property
    def grid(self):
        size = 3 if isinstance(self.problem, Newsvendor) else 0.002
        return self.scale * size * np.array([0, 0.03, 0.3, 1, 4, 30])

    def method(self, name, solver="auto"):
        return {
            "saa": lambda: SAA(solver=solver),
            "1-wdro": lambda: WDRO(1, solver=solver),
            "2-wdro": lambda: WDRO(2, solver=solver),
            "sbr-saa": lambda: SBRSAA(self.scenarios, solver=solver),
            "sbr-saa-l": lambda: SBRSAA(self.scenarios, "linear", solver=solver),
        }[name]()

    def near(self, value, rel):
        """`value` to a relative `rel`, or to that share of a typical loss where it is near zero."""
        import pytest

        typical = 10 if isinstance(self.problem, Newsvendor) else 0.1
        return pytest.approx(value, rel=rel, abs=rel * typical * self.scale)


METHODS = ["saa", "1-wdro", "2-wdro", "sbr-saa", "sbr-saa-l"]
SCALES = st.sampled_from([1.0, 1e-4, 1e6])
SEEDS = st.integers(0, 2**31)


def _weights(rng, m):
    weights = rng.dirichlet(np.ones(m)) * (rng.random(m) > 0.15)
    weights[0] += 0.05
    return weights / weights.sum()


@st.composite
def newsvendors(draw):
    """Whole-number or continuous demand, tight or absent capacity, and any sign of b − (v − g)."""
    rng, scale = np.random.default_rng(draw(SEEDS)), draw(SCALES)
    d, n, m = rng.integers(1, 4), rng.integers(1, 13), rng.integers(1, 5)
    rows = rng.integers(0, 7, (n + m, d)) if draw(st.booleans()) else rng.gamma(2, 2, (n + m, d))
    salvage = rng.integers(0, 3, d).astype(float)
    margin = rng.integers(2, 9, d)
    cost = salvage + margin * rng.choice(
        [-0.1, 0.2, 0.5, 0.75, 1.5], d, p=[0.05, 0.3, 0.3, 0.3, 0.05]
    )
    shortage = margin * rng.choice(
        draw(st.sampled_from([[1, 1.5, 4], [0, 0.5], [0, 0.5, 1, 3]])), d
    )
    capacity = rng.choice([0, 1, 3, 5, 30, np.inf], d, p=[0.05, 0.15, 0.2, 0.2, 0.2, 0.2])
    capacity[(cost <= salvage) & np.isinf(capacity)] = 8
    problem = Newsvendor(cost, salvage + margin, salvage, shortage, scale * capacity)
    points = rows[rng.integers(0, n + m, m)]
    return Instance(problem, scale * rows[:n], Fixed(scale * points, _weights(rng, m)), scale)


@st.composite
def portfolios(draw):
    rng, scale = np.random.default_rng(draw(SEEDS)), draw(SCALES)
    d, n, m = rng.integers(1, 6), rng.choice([1, 4, 10, 20, 60]), rng.integers(1, 6)
    rows = rng.normal(0.1, 1, (n + m, d)) + rng.normal(0, 0.7, (n + m, 1))
    rows[n:] -= rng.uniform(0, 2)
    rows = 0.01 * scale * (np.round(rows) if draw(st.booleans()) else rows)
    problem = MeanCVaR(rng.choice([0.05, 0.1, 0.25, 0.9]), rng.choice([0.5, 10.0]))
    points = rows[rng.integers(n // 2, n + m, m)]
    return Instance(problem, rows[:n], Fixed(points, _weights(rng, m)), scale)


def loss(problem, x, rows):
    """F as the paper writes it."""
    if isinstance(problem, Newsvendor):
        sold = np.minimum(x, rows)
        return (
            problem.cost @ x
            - sold @ problem.price
            - (x - sold) @ problem.salvage
            + (rows - sold) @ problem.shortage
        )
    down = -rows @ x[:-1]
    return down + problem.rho * (x[-1] + np.maximum(down - x[-1], 0) / problem.alpha)


def gradient_norms(problem, x, points):
    if isinstance(problem, Newsvendor):
        b, u = problem.shortage, problem.price - problem.salvage
        slopes = np.where(points > x, b, np.where(points < x, u, np.maximum(b, u)))
        return np.linalg.norm(slopes, axis=1)
    in_tail = -points @ x[:-1] >= x[-1]
    return np.linalg.norm(x[:-1]) * (1 + in_tail * problem.rho / problem.alpha)


def sbr_objective(case, name, x, eps):
    norms, weights = gradient_norms(case.problem, x, case.scenarios.points), case.scenarios.weights
    penalty = weights @ norms if name == "sbr-saa-l" else np.sqrt(weights @ norms**2)
    return loss(case.problem, x, case.sample).mean() + eps * penalty


def two_wdro_objective(case, x, eps):
    """The dual at x: min over λ of λε² + the mean of each row's own supremum."""
    from scipy.optimize import minimize_scalar

    problem, rows = case.problem, case.sample

    def dual(log_price):
        price = np.exp(log_price) / eps
        if isinstance(problem, Newsvendor):
            b, u = problem.shortage, problem.price - problem.salvage
            up, down = rows + b / (2 * price), np.maximum(rows - u / (2 * price), 0)
            short = (problem.cost - problem.price - b) * x + b * up - price * (up - rows) ** 2
            surplus = (problem.cost - problem.salvage) * x - u * down - price * (down - rows) ** 2
            worst = np.maximum(short, surplus).sum(axis=1)
        else:
            w = x[:-1]
            moves = [k * w / (2 * price) for k in (1, 1 + problem.rho / problem.alpha)]
            worst = np.max([loss(problem, x, rows - s) - price * s @ s for s in moves], axis=0)
        return price * eps**2 + worst.mean()

    return minimize_scalar(dual, bounds=(-20, 10), method="bounded", options={"xatol": 1e-10}).fun
