"""Distributionally robust optimization over a χ² ball."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...scenarios import Array
from .divergence import Reweighting

if TYPE_CHECKING:
    import cvxpy as cp


class Chi2DRO(Reweighting):
    """The worst mean under weights p with meanᵢ (n pᵢ − 1)² ≤ ε.

    That is min over η of η + √((1 + ε) mean (F − η)₊²): the mean plus √(ε · variance) while no
    weight is zero.
    """

    name = "chi2-dro"

    def dual(self, losses: cp.Expression, eps: float) -> tuple[cp.Expression, list[cp.Constraint]]:
        import cvxpy as cp

        level = cp.Variable()
        return level + np.sqrt((1 + eps) / losses.shape[0]) * cp.norm(cp.pos(losses - level)), []

    def worst_mean(self, losses: Array, eps: float) -> float:
        # With weight on the k largest losses only, the best η is their mean less a known multiple
        # of their deviation. Any η gives an upper bound, so the least over k is the answer.
        n, below = len(losses), np.sort(losses)[::-1] - losses.max()
        k = np.arange(1, n + 1)
        mean = np.cumsum(below) / k
        variance = np.maximum(np.cumsum(below**2) / k - mean**2, 0)
        room = eps * k / n + (k - n) / n
        levels = (mean - np.sqrt(variance / np.where(room > 0, room, 1)))[room > 0]
        values = [
            level + np.sqrt((1 + eps) * np.mean(np.maximum(below - level, 0) ** 2))
            for level in levels
        ]
        return float(losses.max() + min([0, *values]))
