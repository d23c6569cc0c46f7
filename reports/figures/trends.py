"""Figures of the methods along n, along a swept parameter, and over time."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..statistics.selection import groups
from ..text.wording import JOINTLY, number, spoken
from .captions import BANDS, RELIABILITY, rule_of, size_title
from .marks import Axis, Chart, Panel, Trace
from .view import View

# The ratio of the largest value to the smallest, from which an axis is logarithmic.
_WIDE_SWEEP = 20
_STEEP_WEALTH = 10
_MOST_SWEEP_TICKS = 7
_LARGEST_ON_AN_AXIS = 1e300
# A band is read from the columns of the quantiles.
_INTERVAL_AS_BAND = {"delta_mean_low": "delta_mean_10", "delta_mean_high": "delta_mean_90"}


def over_n(view: View) -> Chart | None:
    rows = view.rows("over_n")
    if rows["n"].nunique() < 2 or rows["mean"].isna().all():
        return None
    if (rows["regret"] > 0).all():
        cost = _along_n(view, rows, "regret", Axis(_regret_title(view), scale="log"))
    else:
        cost = _along_n(view, rows, "mean", Axis("test mean"))
    reliability = _along_n(view, rows, "reliability", Axis("reliability"))
    caption = f"Means against the sample size, with ε by {rule_of(rows)}. {RELIABILITY} {BANDS}"
    return Chart(caption, rows, [cost, reliability], columns=2, narrowest=3.0)


def _regret_title(view: View) -> str:
    error = view.rows(view.analysis.chosen)["optimum_error"].astype(float).max()
    return "regret" if pd.isna(error) else f"estimated regret (±{number(error, 2)})"


def chosen_eps(view: View) -> Chart | None:
    rows = view.rows("over_n")
    largest_eps = rows.groupby("label")["eps"].transform("max")
    rows = rows[largest_eps > 0]
    if rows["n"].nunique() < 2:
        return None
    without_bands = rows.drop(columns=["eps_10", "eps_90"])
    positive = without_bands.assign(eps=rows["eps"].where(rows["eps"] > 0))
    panel = _along_n(view, positive, "eps", Axis("chosen ε", scale="log"))
    caption = f"The mean of the ε that {rule_of(rows)} chose, against the sample size."
    return Chart(caption, rows, [panel])


def _along_n(view: View, rows: pd.DataFrame, score: str, up: Axis) -> Panel:
    traces = []
    for key, curve in groups(rows.sort_values("n", kind="stable"), ["label"]):
        sizes = curve["n"]
        traces += view.line_and_band(key["label"], curve, x=sizes, score=score, hover={"n": sizes})
    across = Axis("n", scale="log", ticks={float(n): str(n) for n in rows["n"]})
    return Panel(across, up, traces)


def sweep(view: View) -> Chart | None:
    """The scope's `score` against each swept parameter, with a panel for each other setting."""
    rows = view.rows("over_sweep")
    score = view.scope.get("score", "delta_mean")
    if score not in rows:
        return None
    rows = rows.dropna(subset=score)
    up = _score_axis(score, view.analysis.baseline)
    panels = []
    for key, setting in groups(rows, ["parameter", "given", "n"]):
        if len(set(setting["value"])) > 1:
            across, points = _along_parameter(key["parameter"], setting)
            traces = _sweep_traces(view, points, key["parameter"], score)
            title = ", ".join(filter(None, [key["given"], size_title(key["n"], rows)]))
            panels.append(Panel(across, up, traces, title=title))
    if not panels:
        return None
    caption = f"The {up.title} against the swept parameter, with ε by {rule_of(rows)}."
    if score == "delta_mean" and rows["delta_mean_low"].notna().any():
        caption += f" With up to three methods, bands are intervals. {JOINTLY}"
    return Chart(caption, rows, panels, columns=2, narrowest=3.0)


def _score_axis(score: str, baseline: str) -> Axis:
    if score == "delta_mean":
        return Axis(f"test mean less {baseline}'s", zero=True)
    titles = {"mean": "test mean", "eps": "chosen ε"}
    return Axis(titles.get(score, spoken(score)))


def _along_parameter(parameter: str, rows: pd.DataFrame) -> tuple[Axis, pd.DataFrame]:
    """The parameter's axis, and the rows with their place on it as `x`."""
    values = list(dict.fromkeys(rows["value"]))
    if not all(map(_is_number, values)):
        axis = Axis(parameter, categories={str(value): str(value) for value in values})
        return axis, rows.assign(x=rows["value"].map(str))
    wide = min(values) > 0 and max(values) >= _WIDE_SWEEP * min(values)
    few = len(values) <= _MOST_SWEEP_TICKS
    ticks = {float(value): f"{value:g}" for value in values} if few else None
    axis = Axis(parameter, scale="log" if wide else "linear", ticks=ticks)
    points = rows.assign(x=rows["value"].astype(float))
    return axis, points.sort_values("x", kind="stable")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < _LARGEST_ON_AN_AXIS


def _sweep_traces(view: View, points: pd.DataFrame, parameter: str, score: str) -> list[Trace]:
    traces = []
    for key, curve in groups(points.rename(columns=_INTERVAL_AS_BAND), ["label"]):
        x = curve["x"]
        traces += view.line_and_band(key["label"], curve, x=x, score=score, hover={parameter: x})
    return traces


def wealth(view: View) -> Chart | None:
    rows = view.rows("wealth")
    if rows.empty:
        return None
    starts = _start_dates(rows["seed"])
    if starts.notna().all():
        rows = rows.assign(start=starts.dt.strftime("%Y-%m-%d"))
        across = Axis(scale="date")
    else:
        rows = rows.assign(start=rows["seed"])
        across = Axis("period")
    panels = []
    for key, at_n in groups(rows, ["n"]):
        methods = groups(at_n, ["label"])
        traces = [_wealth_line(view, method["label"], periods) for method, periods in methods]
        least, most = at_n["wealth"].min(), at_n["wealth"].max()
        steep = least > 0 and most > _STEEP_WEALTH * least
        up = Axis("wealth", scale="log" if steep else "linear")
        panels.append(Panel(across, up, traces, title=size_title(key["n"], rows)))
    caption = (
        "What 1 has grown to by the end of each period, after any trading cost, with ε by "
        f"{rule_of(rows)}."
    )
    return Chart(caption, rows, panels, columns=2, narrowest=3.0)


def _start_dates(seeds: pd.Series) -> pd.Series:
    """A period's seed is its start: a year, a year and month, or a whole date."""
    digits = seeds.astype(str)
    left_out = digits.str.len().map({4: "0101", 6: "01"}).fillna("")
    return pd.to_datetime(digits + left_out, format="%Y%m%d", errors="coerce")


def _wealth_line(view: View, label: str, periods: pd.DataFrame) -> Trace:
    x, y = periods["start"], periods["wealth"]
    look = replace(view.looks[label], marker="")
    hover = {"period": periods["seed"], "wealth": y, "return": periods["period_return"]}
    return Trace("line", x, y, look, label=label, name=label, hover=hover)
