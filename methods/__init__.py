"""From a training sample to a decision: the methods, their models and their exact algorithms."""

from . import exact as _exact  # noqa: F401  (registers the algorithms)
from .base import Method
from .clock import time_left
from .rivals.chi2 import Chi2DRO
from .rivals.equal import EqualWeight
from .rivals.kl import KLDRO
from .rivals.moment import MomentDRO
from .saa import SAA
from .sbr import SBRSAA
from .solution import Solution
from .solvers import solve_cvxpy
from .wdro import WDRO

__all__ = [
    "KLDRO",
    "SAA",
    "SBRSAA",
    "WDRO",
    "Chi2DRO",
    "EqualWeight",
    "Method",
    "MomentDRO",
    "Solution",
    "solve_cvxpy",
    "time_left",
]
