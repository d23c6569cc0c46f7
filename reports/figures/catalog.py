"""Which figures a report has, and their names."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..analysis import Analysis
from ..text.wording import place, replications
from . import baseline, boxes, decision, frontiers, over_eps, problem, solvers, standings, trends
from .marks import Chart
from .style import Looks
from .view import Scope, View

_RUN = ()
_PROBLEM = ("problem",)
_SIZE = ("problem", "n")
_RULE = ("problem", "selection")
_SIZE_AND_RULE = ("problem", "n", "selection")
_FAMILY = ("family",)
_FAMILY_AND_RULE = ("family", "selection")
_SWEEP_SCORES = ("mean", "premium", "regret", "eps")
_LONGEST_NAME = 80


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    describe: Callable[[View], Chart | None]
    in_print: tuple[str, ...]  # what one printed figure is for
    on_page: tuple[str, ...]  # and which of the page's choices it follows


KINDS = [
    Kind("verdict", "Verdict", baseline.verdict, in_print=_PROBLEM, on_page=_SIZE_AND_RULE),
    Kind("quadrants", "Quadrants", baseline.quadrants, in_print=_SIZE, on_page=_SIZE_AND_RULE),
    Kind("boxes", "Box plots", boxes.boxes, in_print=_PROBLEM, on_page=_SIZE_AND_RULE),
    Kind("frontiers", "Frontiers", frontiers.frontiers, in_print=_SIZE, on_page=_SIZE),
    Kind("over-eps", "Over ε", over_eps.over_eps, in_print=_PROBLEM, on_page=_SIZE),
    Kind("decision", "Decision", decision.decision, in_print=_PROBLEM, on_page=_SIZE),
    Kind("over-n", "Over n", trends.over_n, in_print=_PROBLEM, on_page=_RULE),
    Kind("chosen-eps", "Chosen ε", trends.chosen_eps, in_print=_PROBLEM, on_page=_RULE),
    Kind("sweep", "Sweep", trends.sweep, in_print=_FAMILY, on_page=_FAMILY_AND_RULE),
    Kind("wealth", "Wealth", trends.wealth, in_print=_PROBLEM, on_page=_SIZE_AND_RULE),
    Kind("pairs", "Pairs", standings.pairs, in_print=_SIZE, on_page=_SIZE_AND_RULE),
    Kind("index", "Stress period", problem.index, in_print=_PROBLEM, on_page=_PROBLEM),
    Kind("loss-curves", "Loss", problem.loss_curves, in_print=_PROBLEM, on_page=_PROBLEM),
    Kind("loss-boxes", "Loss by method", boxes.loss_boxes, in_print=_PROBLEM, on_page=_PROBLEM),
    Kind("league", "League", standings.league, in_print=_RUN, on_page=_RUN),
    Kind("profile", "Solvers", solvers.profile, in_print=_RUN, on_page=_RUN),
]


def charts(
    analysis: Analysis, looks: Looks, kind: Kind, keys: tuple[str, ...]
) -> Iterator[tuple[Scope, Chart]]:
    """One figure of the kind for each scope that has any, and of a sweep one for each score."""
    scopes = _scopes(analysis.chosen, keys)
    if kind.name == "sweep":
        scopes = _with_scores(scopes, [*_SWEEP_SCORES, *analysis.metrics])
    for scope in scopes:
        chart = kind.describe(View(analysis, looks, scope))
        if chart is None:
            continue
        if _has_failures(chart.table):
            chart = replace(chart, caption=f"{chart.caption} Failures are left out.")
        yield scope, chart


def _scopes(chosen: pd.DataFrame, keys: tuple[str, ...]) -> list[Any]:
    if not keys:
        return [{}]
    combinations = chosen.reindex(columns=list(keys)).dropna().drop_duplicates()
    return combinations.to_dict("records")


def _with_scores(scopes: list[Scope], scores: list[str]) -> list[Scope]:
    """Each scope as it is, and then with each score."""
    extended = []
    for scope in scopes:
        extended.append(scope)
        extended += [scope | {"score": score} for score in scores]
    return extended


def _has_failures(table: pd.DataFrame) -> bool:
    return "failed" in table and bool(pd.to_numeric(table["failed"]).sum() > 0)


def printed(analysis: Analysis, looks: Looks) -> dict[str, Chart]:
    """Each figure by its name: its kind, and then its problem and n."""
    by_name = {}
    for kind in KINDS:
        for scope, chart in charts(analysis, looks, kind, kind.in_print):
            name = _name(kind, scope)
            while name in by_name:
                name += "-again"
            about = _about(View(analysis, looks, scope), kind)
            by_name[name] = replace(chart, caption=chart.caption + about)
    return by_name


def _name(kind: Kind, scope: Scope) -> str:
    words = "-".join([kind.name, *map(str, scope.values())])
    slug = re.sub(r"[^a-z0-9]+", "-", words.lower()).strip("-")
    return slug[:_LONGEST_NAME]


def _about(view: View, kind: Kind) -> str:
    """What the page's controls show, and a printed figure must say in its caption."""
    if not kind.in_print:
        return ""
    verdicts = view.rows("verdict")
    where = {key: view.scope[key] for key in kind.in_print}
    if verdicts["n"].nunique() == 1:
        where["n"] = verdicts["n"].iloc[0]
    about = f" The problem is {place(where)}."
    if "problem" in where:
        about += replications(verdicts)
    return about
