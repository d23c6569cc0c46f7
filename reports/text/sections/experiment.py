"""Tables of the rules for ε, of tuning, of sweeps and of a backtest."""

from functools import partial

import pandas as pd

from ...statistics.paired import KEYS
from ..wording import number, percent
from .blocks import (
    Section,
    blocks,
    failed_of,
    interval_of,
    label_of,
)


def of_the_experiment(tables: dict[str, pd.DataFrame]) -> list[Section]:
    by_rule, none = ["problem", "n", "selection"], pd.DataFrame()
    rules, sweep = tables["over_n"], tables.get("over_sweep", none)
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
            "How often each value was picked together with ε. A pick is a tie where another value "
            "gave the same decision, and the one that is listed first then wins.",
            blocks(
                tables.get("tuning", none),
                by_rule,
                {
                    "method": label_of,
                    "value": lambda r: f"{r.parameter} = {r.value}",
                    "picked": lambda r: r.wins,
                    "share": lambda r: percent(r.share),
                    "of which ties": lambda r: r.ties,
                },
                2,
            ),
        ),
        Section(
            "sweep",
            "Swept parameters",
            "Each method's test mean at each value of a parameter, and its change against the "
            "baseline.",
            blocks(
                sweep.drop_duplicates(KEYS) if len(sweep) else none,
                ["family", "n", "selection"],
                {
                    "value": lambda r: ", ".join(
                        filter(None, [f"{r.parameter}={r.value}", r.given])
                    ),
                    "method": label_of,
                    "mean of F": lambda r: number(r.mean, 4),
                    "change": lambda r: number(r.delta_mean),
                    "95% interval": partial(interval_of, "delta_mean"),
                    "failed": failed_of,
                },
                2,
            ),
            brief=False,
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
