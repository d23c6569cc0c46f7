"""Losses, feasible sets, and the generators that draw their samples."""

from .base import Block, Problem, Unsupported
from .generator import Generator
from .historical import Periods, RandomSplits, RollingWindows
from .markets import FactorMarket, NormalMarket
from .motivating import Motivating, NormalNoise
from .newsvendor import LognormalDemand, Newsvendor
from .portfolio import MeanCVaR
from .region import Region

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
