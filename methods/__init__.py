"""From a training sample to a decision: the methods, their models and their exact algorithms."""

# isort: skip_file

from . import exact  # noqa: F401  (registers the algorithms)
from .bases.convex import ConvexMethod as ConvexMethod
from .interface.clock import time_left_for_method as time_left
from .interface.method import Method as Method
from .interface.policy import Policy as Policy
from .interface.solution import Solution as Solution
from .solvers.cvxpy_solving import solve_cvxpy as solve_cvxpy

# The catalog. A line here makes a method public, and gives suites its names, in this order.
from .paper.saa import SAA as SAA
from .paper.wdro import WDRO as WDRO
from .paper.sbr import SBRSAA as SBRSAA
from .rivals.mro import MRO as MRO
from .rivals.kl import KLDRO as KLDRO
from .rivals.chi2 import Chi2DRO as Chi2DRO
from .rivals.tv import TVDRO as TVDRO
from .rivals.cvar import CVaRDRO as CVaRDRO
from .rivals.moment import MomentDRO as MomentDRO
from .rivals.bagging import Bagging as Bagging
from .rivals.fitted import Fitted as Fitted
from .rivals.equal import EqualWeight as EqualWeight
from .rivals.linear_rule import LinearRule as LinearRule
from .rivals.scenario import Scenario as Scenario
from .rivals.wasserstein_cvar import WassersteinCVaR as WassersteinCVaR
from .rivals.ellipsoid import Ellipsoid as Ellipsoid
from .rivals.budget import Budget as Budget

__all__ = ["time_left"]
__all__ += [name for name, value in globals().items() if callable(value) and name not in __all__]
