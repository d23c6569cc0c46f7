"""The figure of the saving against the baseline over time."""

import json

import numpy as np
import pandas as pd

from ..statistics.rows import groups
from ..text.calendar import period_bounds
from ..text.setting import sentences
from .captions import size_title
from .marks import Axis, Chart, Panel, Trace
from .view import View


def saving(view: View) -> Chart | None:
    sampling = view.chosen["sampling"].iloc[0] if len(view.chosen) else None
    if sampling == "rolling":
        rows, x_axis = _by_window(view)
        summed = "in each test period's mean, summed over the periods so far"
    elif sampling == "history":
        rows, x_axis = _by_observation(view), Axis("test observation")
        summed = "at each test observation, summed over those so far"
    else:
        return None
    if rows.empty or rows["time"].nunique() < 2:
        return None
    rows = rows.assign(cumulative=rows.groupby(["n", "label"])["saving"].cumsum())
    panels = []
    for key, at_n in groups(rows, ["n"]):
        traces = [_line(view, own["label"], steps) for own, steps in groups(at_n, ["label"])]
        y_axis = Axis("cumulative saving", zero=True)
        panels.append(Panel(x_axis, y_axis, traces, title=size_title(key["n"], rows)))
    caption = sentences(
        f"Each method's saving against {view.analysis.baseline} {summed}. A line rises while its "
        f"method has the lower {view.criterion.words.first}.",
        "It does not show which is safer." if view.criterion.limits else "",
        view.rule_sentence,
    )
    return Chart(caption, rows, panels, columns=2, narrowest=3.0, shared_x=True)


def _by_window(view: View) -> tuple[pd.DataFrame, Axis]:
    changes = view.rows("scatter").dropna(subset="delta_mean").sort_values("seed", kind="stable")
    rows = changes[["n", "label"]].assign(time=changes["seed"], saving=0 - changes["delta_mean"])
    bounds = period_bounds(changes["seed"], view.analysis.calendar_of(view.scope["problem"]))
    if bounds is None:
        return rows, Axis("first row of the test period")
    return rows.assign(time=bounds["end"].dt.strftime("%Y-%m-%d")), Axis(scale="date")


def _by_observation(view: View) -> pd.DataFrame:
    picks = view.chosen[~view.chosen["failed"]].dropna(subset="losses")
    losses = {row.label: np.array(json.loads(str(row.losses))) for row in picks.itertuples()}
    of_baseline = losses.pop(view.analysis.baseline, None)
    if of_baseline is None or not losses:
        return pd.DataFrame()
    time = pd.RangeIndex(1, len(of_baseline) + 1, name="time")
    savings = pd.DataFrame({label: of_baseline - own for label, own in losses.items()}, time)
    rows = savings.reset_index().melt("time", var_name="label", value_name="saving")
    return rows.assign(n=picks["n"].iloc[0])


def _line(view: View, label: str, steps: pd.DataFrame) -> Trace:
    x, y = list(steps["time"]), steps["cumulative"]
    hover = {"by": x, "cumulative saving": y, "saving": steps["saving"]}
    return Trace("line", x, y, view.looks[label], label=label, name=label, hover=hover)
