"""Losses, feasible sets, and the generators that draw their samples."""

from .forms.block import Block
from .forms.chance import ChanceConstrained
from .forms.contexts import ContextGenerator
from .forms.errors import Unsupported
from .forms.interface import Generator, Problem
from .forms.region import Region
from .forms.risk_averse import RiskAverse
from .library.aircraft import Aircraft
from .library.blending import Blending
from .library.capped_newsvendor import CappedNewsvendor
from .library.context_demand import ContextDemand
from .library.farmer import Farmer
from .library.lands import Lands
from .library.lot_sizing import LotSizing
from .library.motivating import Motivating, NormalNoise
from .library.newsvendor import LognormalDemand, Newsvendor
from .library.portfolio.context_market import ContextMarket
from .library.portfolio.factor_market import FactorMarket
from .library.portfolio.mean_cvar import MeanCVaR
from .library.portfolio.normal_market import NormalMarket
from .library.portfolio.student_market import StudentMarket
from .library.portfolio.value_at_risk import VaRPortfolio
from .library.regression import Regression
from .library.svm import SVM
from .library.transportation import Transportation
from .replications.periods import Periods
from .replications.resample import Resample
from .replications.rolling import RollingWindows
from .replications.splits import RandomSplits
from .two_stage.problem import TwoStage

__all__ = [
    "SVM",
    "Aircraft",
    "Blending",
    "Block",
    "CappedNewsvendor",
    "ChanceConstrained",
    "ContextDemand",
    "ContextGenerator",
    "ContextMarket",
    "FactorMarket",
    "Farmer",
    "Generator",
    "Lands",
    "LognormalDemand",
    "LotSizing",
    "MeanCVaR",
    "Motivating",
    "Newsvendor",
    "NormalMarket",
    "NormalNoise",
    "Periods",
    "Problem",
    "RandomSplits",
    "Region",
    "Regression",
    "Resample",
    "RiskAverse",
    "RollingWindows",
    "StudentMarket",
    "Transportation",
    "TwoStage",
    "Unsupported",
    "VaRPortfolio",
]
