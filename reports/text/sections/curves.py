"""Tables of the methods along ε and n, and against each other."""

from functools import partial

import pandas as pd

from ...statistics.selection import fairest
from ..wording import number, percent
from .blocks import (
    Cell,
    Section,
    blocks,
    failed_of,
    label_of,
    matrices,
    spoken,
    value_of,
)


def along_curves(tables: dict[str, pd.DataFrame], metrics: list[str]) -> list[Section]:
    curves, by_n, tubes = tables["frontiers"], fairest(tables["over_n"]), tables["over_eps"]
    several = by_n.groupby("problem")["n"].transform("nunique") > 1
    scores: dict[str, Cell] = {
        "mean": lambda r: number(r.mean, 4),
        "premium": lambda r: number(r.premium, 4),
        **{spoken(name): partial(value_of, name, 4) for name in metrics},
    }
    truth: dict[str, Cell] = {
        "regret": lambda r: number(r.regret),
        "reliability": lambda r: percent(r.reliability),
    }
    moving = tubes.groupby(["problem", "n", "label"])["eps"].transform("size") > 1
    alone = moving & (tubes[moving].groupby("problem")["label"].transform("nunique") == 1).reindex(
        tubes.index, fill_value=False
    )
    return [
        Section(
            "frontiers",
            "Best point of each frontier",
            "The one ε with the lowest test mean over all replications. It too is chosen on "
            "the test sample.",
            blocks(
                curves[curves["best"]],
                ["problem", "n"],
                {"method": label_of, "ε": lambda r: f"{r.eps:g}", **scores, "failed": failed_of},
            ),
        ),
        Section(
            "over-eps",
            "Over ε",
            "Reliability is how often the test mean is at most the in-sample objective.",
            blocks(
                tubes[alone],
                ["problem", "label", "n"],
                {
                    "ε": lambda r: f"{r.eps:g}",
                    **scores,
                    **truth,
                    "top weight": lambda r: number(r.top_weight),
                    "failed": failed_of,
                },
                0,
            ),
        ),
        Section(
            "over-n",
            "Over n",
            "At the chosen ε. Regret is a decision's true mean less the true optimum. "
            "Reliability is how often the test mean is at most the in-sample objective.",
            blocks(
                by_n[several],
                ["problem", "selection"],
                {
                    "method": label_of,
                    "n": lambda r: r.n,
                    "mean": scores["mean"],
                    **truth,
                    "failed": failed_of,
                },
            ),
        ),
        Section(
            "pairs",
            "All pairs",
            "Wins/ties/losses of the row against the column on the test mean, then any failures.",
            matrices(
                fairest(tables["pairwise"]),
                ["problem", "n", "selection"],
                lambda r: f"{r.wins}/{r.ties}/{r.losses}" + f", {r.failed} failed" * bool(r.failed),
            ),
            brief=False,
        ),
        Section(
            "coverage",
            "Frontier coverage",
            "The share of the row's frontier that the column's dominates.",
            matrices(tables["coverage"], ["problem", "n"], lambda r: percent(r.dominated)),
            brief=False,
        ),
    ]
