"""Which figures a report has, and their names."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..analysis import Analysis
from ..text.wording import place, replications
from . import comparisons, context, paths, trends
from .marks import Chart
from .style import Looks
from .view import View

_ALL = ("problem", "n", "selection")


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    describe: Callable[[View], Chart | None]
    in_print: tuple[str, ...]  # what one printed figure is for
    on_page: tuple[str, ...]  # and which of the page's choices it follows


KINDS = [
    Kind("verdict", "Verdict", comparisons.verdict, ("problem",), _ALL),
    Kind("quadrants", "Quadrants", comparisons.quadrants, ("problem", "n"), _ALL),
    Kind("boxes", "Box plots", comparisons.boxes, ("problem",), _ALL),
    Kind("frontiers", "Frontiers", paths.frontiers, ("problem", "n"), ("problem", "n")),
    Kind("over-eps", "Over ε", paths.over_eps, ("problem",), ("problem", "n")),
    Kind("decision", "Decision", paths.decision, ("problem",), ("problem", "n")),
    Kind("over-n", "Over n", trends.over_n, ("problem",), ("problem", "selection")),
    Kind("chosen-eps", "Chosen ε", trends.chosen_eps, ("problem",), ("problem", "selection")),
    Kind("sweep", "Sweep", trends.sweep, ("family",), ("family", "selection")),
    Kind("wealth", "Wealth", trends.wealth, ("problem",), _ALL),
    Kind("pairs", "Pairs", comparisons.pairs, ("problem", "n"), _ALL),
    Kind("index", "Stress period", context.index, ("problem",), ("problem",)),
    Kind("loss-curves", "Loss", context.loss_curves, ("problem",), ("problem",)),
    Kind("loss-boxes", "Loss by method", context.loss_boxes, ("problem",), ("problem",)),
    Kind("league", "League", comparisons.league, (), ()),
    Kind("profile", "Solvers", context.profile, (), ()),
]


def charts(
    analysis: Analysis, looks: Looks, kind: Kind, keys: tuple[str, ...]
) -> Iterator[tuple[dict[str, Any], Chart]]:
    """One figure of the kind for each scope that has any, and of a sweep one for each score."""
    chosen = analysis.chosen.reindex(columns=list(keys)).dropna().drop_duplicates()
    scopes: list[Any] = chosen.to_dict("records") if keys else [{}]
    if kind.name == "sweep":
        scores = ["mean", "premium", "regret", "eps", *analysis.metrics]
        scopes = [own | extra for own in scopes for extra in ({}, *({"score": k} for k in scores))]
    for scope in scopes:
        if chart := kind.describe(View(analysis, looks, scope)):
            failed = "failed" in chart.table and pd.to_numeric(chart.table["failed"]).sum() > 0
            yield (
                scope,
                replace(chart, caption=chart.caption + " Failures are left out." * bool(failed)),
            )


def printed(analysis: Analysis, looks: Looks) -> dict[str, Chart]:
    """Each figure by its name: its kind, and then its problem and n."""
    found = {}
    for kind in KINDS:
        for scope, chart in charts(analysis, looks, kind, kind.in_print):
            words = "-".join([kind.name, *map(str, scope.values())]).lower()
            name = re.sub(r"[^a-z0-9]+", "-", words).strip("-")[:80]
            while name in found:
                name += "-again"
            about = _about(View(analysis, looks, scope), kind)
            found[name] = replace(chart, caption=chart.caption + about)
    return found


def _about(view: View, kind: Kind) -> str:
    """What the page's controls show, and a printed figure must say in its caption."""
    if not kind.in_print:
        return ""
    rows = view.rows("verdict")
    where = {key: view.scope[key] for key in kind.in_print}
    if rows["n"].nunique() == 1:
        where["n"] = rows["n"].iloc[0]
    return f" The problem is {place(where)}.{replications(rows) * ('problem' in where)}"
