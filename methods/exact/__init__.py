"""Exact algorithms. Each module registers its own; docs/algorithms.md says why they are exact."""

import numpy as np

from ...problems import MeanCVaR, Newsvendor, Problem
from ...scenarios import Fixed
from ..paper.sbr import SBRSAA
from . import motivating, newsvendor, portfolio

__all__ = ["motivating", "newsvendor", "portfolio", "warm_up"]


def warm_up(problem: Problem) -> None:
    """Load and call all that a problem's algorithms use, so that no cell's clock pays for it."""
    rows = np.arange(20.0).reshape(4, 5)
    example = MeanCVaR() if isinstance(problem, MeanCVaR) else Newsvendor()
    SBRSAA(Fixed(rows[:2])).path(example, rows, [0, 1])
