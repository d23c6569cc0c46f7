"""What the league judges a cell by. docs/league.md gives the reasons."""

import numpy as np
import pandas as pd

RULES = ("cv", "blend")
FIXED = "fixed"  # the selection of the one ε that is best over all the seeds, in hindsight


def by_mean(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells, with a portfolio's mean and regret those of its weights at their best τ."""
    mean = cells["weights_only"].fillna(cells["mean"])
    return cells.assign(mean=mean, regret=cells["regret"] + (mean - cells["mean"]))


def by_tail(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells with the CVaR in the mean's place, and the premium in the regret's.

    A share of the regret is then a gain on the tail. Weights that vary by context have no CVaR.
    """
    is_portfolio = cells["weights_only"].notna()
    tail = cells["weights_cvar"].where(is_portfolio, cells["cvar"])
    premium = cells["weights_premium"].where(is_portfolio, cells["premium"])
    judged = cells.assign(mean=tail, premium=premium, regret=premium, optimum_error=np.nan)
    return judged[tail.notna().groupby(cells["problem"]).transform("any")]
