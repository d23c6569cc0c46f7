"""A portfolio that is bought at the start of each rolling window, and held to its end."""

import json

import numpy as np
import pandas as pd

from .paired import KEYS
from .selection import choices, groups


def wealth(results: pd.DataFrame, trading_cost: float | None = None) -> pd.DataFrame:
    """Each period's turnover, its return after the cost of that, and the wealth so far, from 1.

    Turnover is the ℓ1 distance from the last period's shares, as they have drifted, to the new
    ones. The first purchase is free. A period that failed is left out.

    Args:
        results: The results table, or a part of it.
        trading_cost: The share of each trade that is lost, in place of the suite's own.
    """
    chosen, parts = choices(results), []
    columns = [*KEYS, "seed", "period_return", "turnover", "wealth"]
    if "holdings" not in chosen:
        return pd.DataFrame(columns=columns)
    for _, own in groups(chosen[chosen["holdings"].notna() & ~chosen["failed"]], KEYS):
        own = own.sort_values("seed")
        bought, drifted = np.array([json.loads(text) for text in own["holdings"]]).swapaxes(0, 1)
        turnover = np.append(np.nan, np.abs(bought[1:] - drifted[:-1]).sum(axis=1))
        cost = own.get("trading_cost", 0.0) if trading_cost is None else trading_cost
        growth = (1 + own["period_return"]) * (1 - np.nan_to_num(cost * turnover))
        parts.append(
            own.assign(period_return=growth - 1, turnover=turnover, wealth=growth.cumprod())
        )
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def backtest(results: pd.DataFrame, trading_cost: float | None = None) -> pd.DataFrame:
    """The final wealth, the largest drawdown, the mean turnover, and one period's Sharpe ratio.

    Args:
        results: The results table, or a part of it.
        trading_cost: The share of each trade that is lost, in place of the suite's own.
    """
    chosen, rows = choices(results), []
    failed = chosen.groupby(KEYS)["failed"].sum()
    for key, own in groups(wealth(chosen, trading_cost), KEYS):
        returns, path = own["period_return"], np.append(1.0, own["wealth"])
        figures = {
            "periods": len(own),
            "sharpe": returns.mean() / (returns.std() or np.nan),
            "wealth": path[-1],
            "drawdown": (1 - path / np.maximum.accumulate(path)).max(),
            "turnover": own["turnover"].mean(),
            "failed": int(failed[tuple(key.values())]),
        }
        rows.append(key | figures)
    shown = ["periods", "sharpe", "wealth", "drawdown", "turnover", "failed"]
    return pd.DataFrame(rows, columns=[*KEYS, *shown])
