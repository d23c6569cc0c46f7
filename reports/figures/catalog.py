"""Which figures a report has, and their names."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..analysis import Analysis, UnknownName
from ..text.setting import sentences
from . import (
    baseline,
    boxes,
    context,
    decision,
    frontiers,
    over_eps,
    papers,
    problem,
    saving,
    solvers,
    standings,
    trends,
    wealth,
)
from .marks import Chart, Panel
from .style import Looks
from .view import Scope, View

_RUN = ()
_PAPER = ("paper",)
_PROBLEM = ("problem",)
_SIZE = ("problem", "n")
_RULE = ("problem", "selection")
_SIZE_AND_RULE = ("problem", "n", "selection")
_ANY_RULE = ("selection",)
_FAMILY = ("family",)
_FAMILY_AND_RULE = ("family", "selection")
_LONGEST_NAME = 80


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    describe: Callable[[View], Chart | None]
    in_print: tuple[str, ...]  # what one printed figure is for
    on_page: tuple[str, ...]  # and which of the page's choices it follows


KINDS = [
    Kind("main", "Main figure", papers.main_figure, in_print=_PAPER, on_page=_PAPER),
    Kind("verdict", "Verdict", baseline.verdict, in_print=_PROBLEM, on_page=_SIZE_AND_RULE),
    Kind("quadrants", "Quadrants", baseline.quadrants, in_print=_SIZE, on_page=_SIZE_AND_RULE),
    Kind("boxes", "Box plots", boxes.boxes, in_print=_PROBLEM, on_page=_SIZE_AND_RULE),
    Kind("frontiers", "Frontiers", frontiers.frontiers, in_print=_SIZE, on_page=_SIZE),
    Kind("over-eps", "Over ε", over_eps.over_eps, in_print=_PROBLEM, on_page=_SIZE),
    Kind("decision", "Decision", decision.decision, in_print=_PROBLEM, on_page=_SIZE),
    Kind(
        "context",
        "By context",
        context.decision_by_context,
        in_print=_PROBLEM,
        on_page=_SIZE_AND_RULE,
    ),
    Kind("over-n", "Over n", trends.over_n, in_print=_PROBLEM, on_page=_RULE),
    Kind("chosen-eps", "Chosen ε", trends.chosen_eps, in_print=_PROBLEM, on_page=_RULE),
    Kind("sweep", "Sweep", trends.sweep, in_print=_FAMILY, on_page=_FAMILY_AND_RULE),
    Kind("saving", "Saving", saving.saving, in_print=_PROBLEM, on_page=_SIZE_AND_RULE),
    Kind("wealth", "Wealth", wealth.wealth, in_print=_PROBLEM, on_page=_SIZE_AND_RULE),
    Kind("pairs", "Pairs", standings.pairs, in_print=_SIZE, on_page=_SIZE_AND_RULE),
    Kind("index", "Stress period", problem.index, in_print=_PROBLEM, on_page=_PROBLEM),
    Kind("loss-curves", "Loss", problem.loss_curves, in_print=_PROBLEM, on_page=_PROBLEM),
    Kind("loss-boxes", "Loss by method", boxes.loss_boxes, in_print=_PROBLEM, on_page=_PROBLEM),
    Kind("league", "League", standings.league, in_print=_RUN, on_page=_ANY_RULE),
    Kind("profile", "Solvers", solvers.profile, in_print=_RUN, on_page=_RUN),
]


@dataclass(frozen=True)
class Entry:
    """One figure of a report."""

    kind: Kind
    view: View
    chart: Chart  # with its usual panels


def entries(analysis: Analysis, looks: Looks, kind: Kind, keys: tuple[str, ...]) -> Iterator[Entry]:
    """One figure of the kind for each scope that has any, and of a sweep one for each score."""
    scopes = _scopes(analysis, keys)
    if kind.name == "sweep":
        scopes = _with_scores(scopes, trends.sweep_scores(analysis))
    for scope in scopes:
        part = analysis.by_rule[scope["selection"]] if keys == _ANY_RULE else analysis
        view = View(part, looks, scope)
        if chart := described(kind, view):
            yield Entry(kind, view, chart)


def described(kind: Kind, view: View) -> Chart | None:
    """A kind's chart, with the panels that the view's filters choose and a caption about them."""
    chart = kind.describe(view)
    if chart is None:
        return None
    panels = _chosen_panels(chart, view.filters.panel)
    caption = sentences(chart.caption, *dict.fromkeys(panel.says for panel in panels))
    if _has_failures(chart.table):
        caption += f" {view.criterion.words.lacking_seeds} are left out."
    return replace(chart, panels=panels, caption=caption)


def _chosen_panels(chart: Chart, names: tuple[str, ...]) -> list[Panel]:
    if not names:
        return [panel for panel in chart.panels if not panel.optional]
    offered = [panel.name for panel in chart.panels if panel.name]
    if not offered:
        raise UnknownName("--panel: this figure has no panels to choose from; try --n or --only")
    for name in names:
        if name not in offered:
            raise UnknownName.of("panel", name, offered)
    return [panel for name in dict.fromkeys(names) for panel in chart.panels if panel.name == name]


def _scopes(analysis: Analysis, keys: tuple[str, ...]) -> list[Any]:
    if not keys:
        return [{}]
    if keys == _PAPER:
        shown = analysis.papers.values()
        return [{"paper": name} for name in dict.fromkeys(shown)]
    combinations = analysis.chosen.reindex(columns=list(keys)).dropna().drop_duplicates()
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


def in_print(analysis: Analysis, looks: Looks) -> dict[str, Entry]:
    """Each figure by its name: its kind, and then its problem and n."""
    by_name = {}
    for kind in KINDS:
        for entry in entries(analysis, looks, kind, kind.in_print):
            name = _name(kind, entry.view.scope)
            while name in by_name:
                name += "-again"
            by_name[name] = entry
    return by_name


def _name(kind: Kind, scope: Scope) -> str:
    words = "-".join([kind.name, *map(str, scope.values())])
    slug = re.sub(r"[^a-z0-9]+", "-", words.lower()).strip("-")
    return slug[:_LONGEST_NAME]
