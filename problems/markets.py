"""Generated markets for the portfolio."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..scenarios import Array, Stress, stream
from ..scenarios.checks import require_between, require_count
from .base import Problem
from .generator import Generator
from .portfolio import MeanCVaR


@dataclass(frozen=True)
class FactorMarket(Generator):
    """Daily returns βᵢ·index + sector + noise, with a crisis on a share `crisis` of the days.

    A calm day's index is N(0.07%, 0.8%) and a crisis day's N(−0.6%, 3%). In a crisis the betas move
    halfway to one, and the other terms double. The stress period has five times the odds of crisis.
    """

    name = "factor-market"
    assets: int = 10
    crisis: float = 0.05
    stress_size: int = 250
    test_size: int = 100_000

    def __post_init__(self) -> None:
        require_count(self.assets, "assets")
        require_between(self.crisis, "crisis", 0, 1)
        require_count(self.stress_size, "stress_size")
        require_count(self.test_size, "test_size")

    def _days(self, rng: np.random.Generator, size: int, share: float) -> Stress:
        crisis = rng.random(size) < share
        shock = rng.standard_normal(size)
        index = np.where(crisis, -0.006 + 0.03 * shock, 0.0007 + 0.008 * shock)
        asset = np.arange(self.assets)
        beta = np.linspace(0.6, 1.4, self.assets)
        noise = 0.008 + 0.002 * (3 * asset % 5)
        own = 0.005 * rng.standard_normal((size, 3))[:, asset % 3]
        own += noise * rng.standard_normal((size, self.assets))
        in_crisis = (1 + beta) / 2 * index[:, None] + 2 * own
        return Stress(np.where(crisis[:, None], in_crisis, beta * index[:, None] + own), index)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self._days(rng, size, self.crisis).returns

    def stress(self, seed: int, n: int) -> Stress:
        share = 5 * self.crisis / (1 + 4 * self.crisis)
        return self._days(stream(seed, "stress"), self.stress_size, share)


@dataclass(frozen=True)
class NormalMarket(Generator):
    """The test market of Mohajerin Esfahani and Kuhn (2018).

    Asset i = 1, 2, … returns a shared N(0, 2%) plus its own N(3%·i, 2.5%·i), where the second
    figures are standard deviations.
    """

    name = "esfahani-kuhn"
    assets: int = 10
    test_size: int = 100_000

    def __post_init__(self) -> None:
        require_count(self.assets, "assets")
        require_count(self.test_size, "test_size")

    def _moments(self) -> tuple[Array, Array]:
        i: Array = np.arange(1, self.assets + 1, dtype=float)
        return 0.03 * i, 0.02**2 + np.diag((0.025 * i) ** 2)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        mean, covariance = self._moments()
        return mean + rng.standard_normal((size, self.assets)) @ np.linalg.cholesky(covariance).T

    def true_mean(self, problem: Problem, x: Array) -> float | None:
        from scipy.special import ndtr

        if type(problem) is not MeanCVaR:
            return None
        mean, covariance = self._moments()
        w, tau = x[:-1], x[-1]
        loss, spread = -mean @ w, np.sqrt(w @ covariance @ w)
        z = (loss - tau) / spread
        excess = spread * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
        return float(loss + problem.rho * (tau + excess / problem.alpha))

    def true_optimum(self, problem: Problem) -> float | None:
        return _normal_optimum(self, problem) if type(problem) is MeanCVaR else None


@cache
def _normal_optimum(market: NormalMarket, problem: MeanCVaR) -> float:
    """A normal loss's CVaR is its mean plus a multiple of its deviation, which is smooth in w."""
    from scipy import optimize, special

    mean, covariance = market._moments()
    z = special.ndtri(problem.alpha)
    multiple = problem.rho * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / problem.alpha
    result = optimize.minimize(
        lambda w: -(1 + problem.rho) * mean @ w + multiple * np.sqrt(w @ covariance @ w),
        np.full(market.assets, 1 / market.assets),
        method="SLSQP",
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(np.ones(market.assets), 1, 1),
        tol=1e-13,
    )
    return float(result.fun)
