"""Tables of the rules for ε, of tuning, and of a backtest."""

import pandas as pd

from ..wording import number, percent
from .blocks import (
    Section,
    blocks,
    failed_of,
    label_of,
)


def of_the_experiment(tables: dict[str, pd.DataFrame]) -> list[Section]:
    by_rule, none = ["problem", "n", "selection"], pd.DataFrame()
    rules = tables["over_n"]
    return [
        Section(
            "rules",
            "Rules for ε",
            "Means at each rule's ε. Reliability is how often the test mean is at most the "
            "in-sample objective.",
            blocks(
                rules if set(rules["selection"]) - {"cv", "oracle"} else none,
                ["problem", "n"],
                {
                    "method": label_of,
                    "rule": lambda r: r.selection,
                    "ε": lambda r: number(r.eps),
                    "mean": lambda r: number(r.mean, 4),
                    "regret": lambda r: number(r.regret),
                    "reliability": lambda r: percent(r.reliability),
                    "failed": failed_of,
                },
                2,
            ),
        ),
        Section(
            "tuning",
            "Tuned parameters",
            "How often each value was picked together with ε.",
            blocks(
                tables.get("tuning", none),
                by_rule,
                {
                    "method": label_of,
                    "value": lambda r: f"{r.parameter} = {r.value}",
                    "picked": lambda r: r.wins,
                    "share": lambda r: percent(r.share),
                },
                2,
            ),
        ),
        Section(
            "backtest",
            "Backtest",
            "Each portfolio is held for its period. The Sharpe ratio is for one period, and "
            "turnover is measured after drift.",
            blocks(
                tables.get("backtest", none),
                by_rule,
                {
                    "method": label_of,
                    "periods": lambda r: r.periods,
                    "Sharpe": lambda r: number(r.sharpe, 4),
                    "wealth": lambda r: number(r.wealth, 4),
                    "drawdown": lambda r: percent(r.drawdown, 1),
                    "turnover": lambda r: number(r.turnover),
                    "failed": failed_of,
                },
            ),
        ),
    ]
