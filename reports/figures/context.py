"""The figure of the decision against a context."""

import json

import numpy as np
import pandas as pd

from ..text.setting import sentences
from .marks import Axis, Chart, Panel, Trace
from .view import View


def decision_by_context(view: View) -> Chart | None:
    """The entry of the decision that varies most, with a panel for each context."""
    picks = _picks_with_contexts(view)
    if picks.empty:
        return None
    stored = {
        row.label: json.loads(str(row.by_context))
        for row in picks.dropna(subset="by_context").itertuples()
    }
    contexts = pd.DataFrame(next(iter(stored.values()))["contexts"])
    contexts = contexts.loc[:, contexts.nunique() > 1]
    if contexts.empty:
        return None
    decisions = {label: np.array(own["decisions"]) for label, own in stored.items()}
    entry = int(np.mean([own.std(axis=0) for own in decisions.values()], axis=0).argmax())
    names = list(view.rows("entries")["name"])
    y_axis = Axis(f"decision: {names[entry] if names else f'x{entry + 1}'}")
    values = pd.DataFrame({label: own[:, entry] for label, own in decisions.items()})
    levels = {
        row.label: json.loads(str(row.decision))[entry]
        for row in picks.itertuples()
        if row.label not in stored
    }

    most_telling = _most_telling(contexts, values.mean(axis=1))
    panels = []
    for name, x in contexts.items():
        traces = [_level(view, str(label), x, level) for label, level in levels.items()]
        traces += [_points(view, str(label), x, y) for label, y in values.items()]
        panels.append(
            Panel(Axis(str(name)), y_axis, traces, name=str(name), optional=name != most_telling)
        )
    first = picks.iloc[0]
    caption = sentences(
        f"The entry of the decision that varies most, at {len(contexts)} test contexts of seed "
        f"{first['seed']}, with n = {first['n']}. A level line is a method that ignores contexts.",
        view.rule_sentence,
    )
    return Chart(caption, pd.concat([contexts, values], axis=1), panels, columns=2, narrowest=3.0)


def _picks_with_contexts(view: View) -> pd.DataFrame:
    """Each method's pick on the replication that holds its decisions, at the largest n."""
    picks = view.chosen[~view.chosen["failed"]]
    if "by_context" not in picks:
        return picks[:0]
    holding = picks.dropna(subset="by_context").sort_values("n")
    return picks.merge(holding[["n", "seed"]].tail(1))


def _most_telling(contexts: pd.DataFrame, decisions: pd.Series) -> str:
    """The context whose correlation with the decisions is the largest in size."""
    standardized = (contexts - contexts.mean()) / contexts.std()
    return str(((decisions - decisions.mean()) @ standardized).abs().idxmax())


def _level(view: View, label: str, contexts: pd.Series, level: float) -> Trace:
    x = [contexts.min(), contexts.max()]
    return Trace("line", x, [level, level], view.looks[label], label=label, name=label)


def _points(view: View, label: str, contexts: pd.Series, decisions: pd.Series) -> Trace:
    hover = {"context": contexts, "decision": decisions}
    return Trace(
        "points", contexts, decisions, view.looks[label], label=label, name=label, hover=hover
    )
