"""Figures of the methods along n, along a swept parameter, and over time."""

from dataclasses import replace

import pandas as pd

from ..statistics.selection import groups
from .marks import Axis, Chart, Panel, Trace
from .paths import BANDS
from .view import View


def _along_n(view: View, rows: pd.DataFrame, score: str, up: Axis) -> Panel:
    traces = [
        trace
        for key, own in groups(rows.sort_values("n", kind="stable"), ["label"])
        for trace in view.curve(key["label"], own, own["n"], score, n=own["n"])
    ]
    return Panel(Axis("n", "log", ticks={float(n): str(n) for n in rows["n"]}), up, traces)


def over_n(view: View) -> Chart | None:
    rows = view.rows("over_n")
    if rows["n"].nunique() < 2 or rows["mean"].isna().all():
        return None
    known = bool((rows["regret"] > 0).all())
    cost = ("regret", Axis("regret", "log")) if known else ("mean", Axis("test mean"))
    panels = [_along_n(view, rows, *cost), _along_n(view, rows, "reliability", Axis("reliability"))]
    caption = (
        f"Means against the sample size, with ε by {rows['selection'].iloc[0]}. Reliability is how "
        f"often the test mean is at most the method's own objective.{BANDS}"
    )
    return Chart(caption, rows, panels, 2, 3.0)


def chosen_eps(view: View) -> Chart | None:
    rows = view.rows("over_n")
    rows = rows[rows.groupby("label")["eps"].transform("max") > 0]
    if rows["n"].nunique() < 2:
        return None
    positive = rows.assign(eps=rows["eps"].where(rows["eps"] > 0)).drop(
        columns=["eps_10", "eps_90"]
    )
    panel = _along_n(view, positive, "eps", Axis("chosen ε", "log"))
    caption = f"The mean of the ε that {rows['selection'].iloc[0]} chose, against the sample size."
    return Chart(caption, rows, [panel])


def sweep(view: View) -> Chart | None:
    """The scope's `score` against each swept parameter, with a panel for each other setting."""
    rows, score = view.rows("over_sweep"), view.scope.get("score", "delta_mean")
    if score not in rows or (rows := rows.dropna(subset=score)).empty:
        return None
    spoken = {
        "delta_mean": f"test mean less {view.analysis.baseline}'s",
        "mean": "test mean",
        "eps": "chosen ε",
    }
    up, panels = Axis(spoken.get(score, score.replace("_", " ")), zero=score == "delta_mean"), []
    for key, setting in groups(rows, ["parameter", "given", "n"]):
        values = list(dict.fromkeys(setting["value"]))
        across = Axis(key["parameter"], categories={str(own): str(own) for own in values})
        setting = setting.assign(x=setting["value"].map(str))
        if all(isinstance(own, int | float) and abs(own) < 1e300 for own in values):
            wide = max(values) >= 20 * min(values) > 0
            ticks = {float(own): f"{own:g}" for own in values} if len(values) < 8 else None
            across = Axis(key["parameter"], "log" if wide else "linear", ticks=ticks)
            setting = setting.assign(x=setting["value"].astype(float)).sort_values(
                "x", kind="stable"
            )
        ends = {"delta_mean_low": "delta_mean_10", "delta_mean_high": "delta_mean_90"}
        traces = [
            trace
            for label, own in groups(setting.rename(columns=ends), ["label"])
            for trace in view.curve(
                label["label"], own, own["x"], score, **{key["parameter"]: own["x"]}
            )
        ]
        title = [key["given"], f"n = {key['n']}" * (rows["n"].nunique() > 1)]
        panels += [Panel(across, up, traces, ", ".join(filter(None, title)))] * (len(values) > 1)
    caption = f"The {up.title} against the swept parameter, with ε by {rows['selection'].iloc[0]}."
    caption += " With up to three methods, bands are 95% intervals." * (score == "delta_mean")
    return Chart(caption, rows, panels, 2, 3.0) if panels else None


def wealth(view: View) -> Chart | None:
    if (rows := view.rows("wealth")).empty:
        return None
    # A period's seed is its start: a year, a year and month, or a whole date.
    digits = rows["seed"].astype(str)
    digits = digits + digits.str.len().map({4: "0101", 6: "01"}).fillna("")
    starts = pd.to_datetime(digits, format="%Y%m%d", errors="coerce")
    dated = bool(starts.notna().all())
    rows = rows.assign(start=starts.dt.strftime("%Y-%m-%d") if dated else rows["seed"])
    panels = []
    for key, at_n in groups(rows, ["n"]):
        traces = []
        for label, own in groups(at_n, ["label"]):
            name, look = label["label"], replace(view.looks[label["label"]], marker="")
            hover = {"period": own["seed"], "wealth": own["wealth"], "return": own["period_return"]}
            traces.append(Trace("line", own["start"], own["wealth"], look, name, name, hover=hover))
        steep = at_n["wealth"].max() > 10 * at_n["wealth"].min() > 0
        across = Axis(scale="date") if dated else Axis("period")
        up = Axis("wealth", "log" if steep else "linear")
        panels.append(Panel(across, up, traces, f"n = {key['n']}" * (rows["n"].nunique() > 1)))
    caption = "What 1 has grown to by the end of each period, after any trading cost"
    return Chart(f"{caption}, with ε by {rows['selection'].iloc[0]}.", rows, panels, 2, 3.0)
