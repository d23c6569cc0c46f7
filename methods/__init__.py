"""From a training sample to a decision: the methods, their models and their exact algorithms."""

from . import exact  # noqa: F401  (registers the algorithms)
from .bases.convex import ConvexMethod
from .interface.clock import time_left_for_method as time_left
from .interface.method import Method
from .interface.solution import Solution
from .paper.saa import SAA
from .paper.sbr import SBRSAA
from .paper.wdro import WDRO
from .rivals.bagging import Bagging
from .rivals.chi2 import Chi2DRO
from .rivals.cvar import CVaRDRO
from .rivals.equal import EqualWeight
from .rivals.fitted import Fitted
from .rivals.kl import KLDRO
from .rivals.moment import MomentDRO
from .rivals.mro import MRO
from .rivals.tv import TVDRO
from .solvers.modelled import solve_cvxpy

__all__ = [
    "KLDRO",
    "MRO",
    "SAA",
    "SBRSAA",
    "TVDRO",
    "WDRO",
    "Bagging",
    "CVaRDRO",
    "Chi2DRO",
    "ConvexMethod",
    "EqualWeight",
    "Fitted",
    "Method",
    "MomentDRO",
    "Solution",
    "solve_cvxpy",
    "time_left",
]
