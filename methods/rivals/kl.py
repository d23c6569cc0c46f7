"""Distributionally robust optimization over a Kullback–Leibler ball."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...scenarios import Array
from .divergence import Reweighting

if TYPE_CHECKING:
    import cvxpy as cp


class KLDRO(Reweighting):
    """The worst mean under weights p with Σ pᵢ log(n pᵢ) ≤ ε.

    That is min over λ ≥ 0 of λε + λ log mean exp(F/λ), and the largest loss once ε ≥ log n.
    """

    name = "kl-dro"

    def dual(self, losses: cp.Expression, eps: float) -> tuple[cp.Expression, list[cp.Constraint]]:
        import cvxpy as cp

        n = losses.shape[0]
        if eps >= np.log(n):
            return cp.max(losses), []
        price, level, tilted = cp.Variable(nonneg=True), cp.Variable(), cp.Variable(n)
        prices = price * np.ones(n)
        rules = [losses - level + cp.rel_entr(prices, tilted) <= 0, cp.mean(tilted) <= price]
        return level + eps * price, rules

    def worst_mean(self, losses: Array, eps: float) -> float:
        from scipy.optimize import minimize_scalar

        top, spread = losses.max(), np.ptp(losses) or 1.0

        def excess(log_price: float) -> float:
            price = spread * np.exp(log_price)
            return float(price * (eps + np.log1p(np.expm1((losses - top) / price).mean())))

        best = minimize_scalar(excess, bounds=(-30, 30), method="bounded", options={"xatol": 1e-9})
        return float(top + min(best.fun, 0))
