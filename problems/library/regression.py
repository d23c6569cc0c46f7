"""Linear regression under the absolute loss or a quantile's."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ...scenarios import Array
from ...scenarios.checks import require_between, require_count
from ..forms.block import Block
from ..forms.interface import Generator, Problem
from ..forms.region import Region


@dataclass(frozen=True)
class Regression(Problem):
    """Linear regression with the absolute loss |r|, for the residual r = y − w·z − b.

    x is the coefficients w and an intercept b, and ξ is the features z and then the target y.

    Source: Koenker and Bassett (1978).

    Args:
        quantile: With a quantile q, the loss is max{q r, (q − 1) r} instead.
    """

    name = "regression"
    citation = "Koenker and Bassett (1978), Regression quantiles"
    data_kind = "features"
    quantile: float | None = None

    def __post_init__(self) -> None:
        if self.quantile is not None:
            require_between(self.quantile, "quantile", 0, 1)

    @property
    def rates(self) -> tuple[float, float]:
        """F's slope in r below zero, and above it."""
        return (-1.0, 1.0) if self.quantile is None else (self.quantile - 1, self.quantile)

    def blocks(self, x: Array) -> list[Block]:
        residual_slope = np.append(-x[:-1], 1)
        pieces = [(rate * residual_slope, -rate * x[-1]) for rate in self.rates]
        return [Block(range(len(x)), pieces)]

    def feasible_set(self, d: int) -> Region:
        return Region(np.full(d, -np.inf), np.inf)

    def generator(self) -> Generator:
        return LinearModel()

    def decision_names(self, columns: Sequence[str]) -> list[str]:
        return [*columns[:-1], "intercept"]

    def metrics(self, x: Array, rows: Array) -> dict[str, float]:
        residuals = rows @ np.append(-x[:-1], 1) - x[-1]
        return {"rmse": float(np.sqrt(np.mean(residuals**2)))}


@dataclass(frozen=True)
class LinearModel(Generator):
    """Standard normal features, and the target β·z plus normal `noise`, with βₖ = 1/k."""

    name = "linear-model"
    features: int = 10
    noise: float = 1.0
    test_size: int = 20_000

    def __post_init__(self) -> None:
        require_count(self.features, "features")
        require_between(self.noise, "noise", 0)
        require_count(self.test_size, "test_size")

    def footprint(self) -> dict[str, int]:
        return {f"features = {self.features:,}": self.features * max(self.test_size, 256)}

    def column_names(self) -> list[str]:
        return [*(f"feature {k + 1}" for k in range(self.features)), "target"]

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        rows = rng.standard_normal((size, self.features + 1))
        rows[:, -1] = rows @ np.append(_coefficients(self.features), self.noise)
        return rows

    def true_mean(self, problem: Problem, x: Array) -> float | None:
        if type(problem) is not Regression:
            return None
        below, above = problem.rates
        # The residual is normal.
        errors = np.append(_coefficients(self.features) - x[:-1], self.noise)
        mean = -x[-1]
        deviation = float(np.linalg.norm(errors))
        z = mean / deviation
        positive = deviation * (z * NormalDist().cdf(z) + NormalDist().pdf(z))
        return float(below * mean + (above - below) * positive)

    def true_optimum(self, problem: Problem) -> float | None:
        if type(problem) is not Regression:
            return None
        below, above = problem.rates
        normal = NormalDist()
        z = normal.inv_cdf(above / (above - below))
        return (above - below) * self.noise * normal.pdf(z)


def _coefficients(features: int) -> Array:
    return 1 / np.arange(1, features + 1)
