"""The mean-CVaR portfolio."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....scenarios import Array
from ....scenarios.checks import as_array, require_between
from ...forms.block import Block
from ...forms.interface import Generator, Problem
from ...forms.region import Region
from ...risk import MeanRisk, tail_warnings
from .factor_market import FactorMarket


@dataclass(frozen=True)
class MeanCVaR(Problem):
    """A long-only portfolio that minimizes its mean loss plus ρ times its tail loss.

    F(x, ξ) = −w·ξ + ρ(τ + (−w·ξ − τ)₊/α) for returns ξ, where x is the weights w followed by a
    threshold τ. At the best τ, the bracket's mean is the conditional value at risk.

    Source: Rockafellar and Uryasev (2000).

    Args:
        alpha: α, the share of the worst days that make up the tail.
        rho: ρ, the weight of the tail.
    """

    name = "portfolio"
    citation = "Rockafellar and Uryasev (2000), Optimization of conditional value-at-risk"
    data_kind = "returns"
    alpha: float = 0.05
    rho: float = 10.0

    def __post_init__(self) -> None:
        require_between(self.alpha, "alpha", 0, 1)
        require_between(self.rho, "rho", 0)

    @property
    def tail_slope(self) -> float:
        """K = 1 + ρ/α: how much steeper F is in the tail than outside it."""
        return 1 + self.rho / self.alpha

    @property
    def _measure(self) -> MeanRisk:
        return MeanRisk(of_mean=1, of_cvar=self.rho, tail=self.alpha)

    def blocks(self, x: Array) -> list[Block]:
        w, tau = x[:-1], x[-1]
        pieces = [(-of_loss * w, of_tau * tau) for of_loss, of_tau in self._measure.pieces]
        return [Block(range(len(w)), pieces)]

    def losses(self, x: Array, rows: Array) -> Array:
        w, tau = x[:-1], x[-1]
        return self._measure.terms(rows @ -w, tau)

    def feasible_set(self, d: int) -> Region:
        lower = np.append(np.zeros(d), -np.inf)
        sum_of_weights = np.append(np.ones(d), 0)
        return Region(lower, np.inf, equal=(sum_of_weights, 1))

    def generator(self) -> Generator:
        return FactorMarket()

    def search_box(self, rows: Array) -> tuple[Array, Array]:
        # τ gains nothing outside the range of the losses, which lie among the assets' own.
        d = rows.shape[1]
        room = 0.1 * np.abs(rows).max()
        lower = np.append(np.zeros(d), -rows.max() - room)
        upper = np.append(np.ones(d), room - rows.min())
        return lower, upper

    def project(self, x: ArrayLike) -> Array:
        x = as_array(x, "the decision")
        w, tau = x[:-1], x[-1]
        largest_first = np.sort(w)[::-1]
        shift = ((np.cumsum(largest_first) - 1) / np.arange(1, len(x))).max()
        return np.append(np.maximum(w - shift, 0), tau)

    def decision_names(self, columns: Sequence[str]) -> list[str]:
        return [*columns, "τ"]

    def wealth_shares(self, x: Array) -> Array:
        return x[:-1]

    def input_warnings(self) -> list[str]:
        return tail_warnings("alpha", self.alpha)

    def metrics(self, x: Array, rows: Array) -> dict[str, float]:
        return {"weights_only": self.weights_only(x, rows)}

    def weights_only(self, x: Array, rows: Array) -> float:
        """The mean loss plus ρ·CVaR of the weights alone: F's mean with the best τ for `rows`."""
        return self._measure.of(rows @ -x[:-1])
