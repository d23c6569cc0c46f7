"""Losses, feasible sets, and the generators that draw their samples."""

from .forms.block import Block
from .forms.errors import Unsupported
from .forms.interface import Generator, Problem
from .forms.region import Region
from .library.motivating import Motivating, NormalNoise
from .library.newsvendor import LognormalDemand, Newsvendor
from .library.portfolio.factor_market import FactorMarket
from .library.portfolio.mean_cvar import MeanCVaR
from .library.portfolio.normal_market import NormalMarket
from .replications.periods import Periods
from .replications.rolling import RollingWindows
from .replications.splits import RandomSplits

__all__ = [
    "Block",
    "FactorMarket",
    "Generator",
    "LognormalDemand",
    "MeanCVaR",
    "Motivating",
    "Newsvendor",
    "NormalMarket",
    "NormalNoise",
    "Periods",
    "Problem",
    "RandomSplits",
    "Region",
    "RollingWindows",
    "Unsupported",
]
