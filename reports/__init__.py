"""From the results table to statistics, tables and figures. Each function takes that table."""

from .papers.judging import claims
from .papers.measure import Measure
from .papers.paper import Claim, Paper, Plot
from .report import Report, build_report
from .tables.backtest import backtest, wealth
from .tables.contexts import context_gains
from .tables.curves import coverage, frontiers, over_eps, over_n
from .tables.league import league
from .tables.paired import dominance, pairwise, quadrants, scatter, shares
from .tables.parameters import over_sweep, tuning
from .tables.ranking import ranking
from .tables.selection import choices
from .tables.timing import failures, profile, speedups, times
from .tables.verdict import verdict

__all__ = [
    "Claim",
    "Measure",
    "Paper",
    "Plot",
    "Report",
    "backtest",
    "build_report",
    "choices",
    "claims",
    "context_gains",
    "coverage",
    "dominance",
    "failures",
    "frontiers",
    "league",
    "over_eps",
    "over_n",
    "over_sweep",
    "pairwise",
    "profile",
    "quadrants",
    "ranking",
    "scatter",
    "shares",
    "speedups",
    "times",
    "tuning",
    "verdict",
    "wealth",
]
