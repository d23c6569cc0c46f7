"""Exact algorithms. Each module registers its own; docs/algorithms.md says why they are exact."""

import numpy as np

from ...problems import MeanCVaR, Newsvendor
from ...scenarios import Fixed
from ..paper.sbr import SBRSAA
from . import motivating, newsvendor, portfolio

__all__ = ["motivating", "newsvendor", "portfolio", "warm_up"]


def warm_up() -> None:
    """Load and call all that the algorithms use, so that no cell's clock pays for it."""
    rows = np.arange(20.0).reshape(4, 5)
    for problem in (Newsvendor(), MeanCVaR()):
        SBRSAA(Fixed(rows[:2])).path(problem, rows, [0, 1])
