"""Figures of the problem itself, of its data, and of the solvers."""

import numpy as np

from ..statistics.selection import groups
from .comparisons import box_traces
from .marks import Axis, Chart, Look, Panel, Trace
from .style import series_look
from .view import View


def index(view: View) -> Chart | None:
    if (rows := view.rows("index")).empty:
        return None
    percent, ends = 100 * rows["index_return"], rows["date"].iloc[[0, -1]]
    hover = {"date": rows["date"], "return, %": percent}
    traces = [Trace("line", rows["date"], percent, Look(width=0.8), hover=hover)]
    for k, threshold in enumerate(100 * view.rows("thresholds")["threshold"]):
        name = f"below {threshold:g}%: {(percent < threshold).sum()} days"
        traces.append(Trace("line", ends, [threshold] * 2, series_look(k), name=name))
    caption = "The index in the stress period, with the thresholds that pick the adverse days."
    return Chart(caption, rows, [Panel(Axis(scale="date"), Axis("index return, %"), traces)])


def loss_curves(view: View) -> Chart | None:
    if (rows := view.rows("loss_curves")).empty:
        return None
    traces = [
        Trace(
            "line",
            own["xi"],
            own["loss"],
            series_look(k),
            name=f"x = {key['x']:g}",
            hover={"ξ": own["xi"], "F": own["loss"]},
        )
        for k, (key, own) in enumerate(groups(rows, ["x"]))
    ]
    caption = "The loss as x moves from one end of its interval to the other."
    return Chart(caption, rows, [Panel(Axis("ξ"), Axis("F(x, ξ)"), traces)])


def loss_boxes(view: View) -> Chart | None:
    rows = view.rows("loss_boxes")
    if rows.empty or (rows := rows[rows["label"].isin(view.looks)]).empty:
        return None
    traces = box_traces(view, rows, ["q0.1", "q25", "q50", "q75", "q99.9"])
    names = {row["label"]: f"{row['label']}, ε = {row['eps']:g}" for row in rows.to_dict("records")}
    caption = (
        "The loss of the first seed's decisions: quartiles, the mean, and whiskers from 0.1% to "
        "99.9%."
    )
    return Chart(caption, rows, [Panel(Axis("F(x, ξ)"), Axis(categories=names), traces)])


def profile(view: View) -> Chart | None:
    if (rows := view.rows("profile")).empty:
        return None
    traces = []
    for k, (key, own) in enumerate(groups(rows, ["solver"])):
        x = np.repeat([*own["ratio"], 2 * rows["ratio"].max()], 2)[1:-1]
        y, name = (
            np.repeat(own["share"].to_numpy(), 2),
            f"{key['solver']} ({own['paths'].iloc[0]} paths)",
        )
        traces.append(
            Trace("line", x, y, series_look(k), name=name, hover={"ratio": x, "share": y})
        )
    across, up = (
        Axis("time over the fastest solver's", "log"),
        Axis("share of paths", limits=(-0.02, 1.02)),
    )
    caption = (
        "The share of its paths that each solver proved optimal within a factor of the fastest. "
        "auto is the default algorithm."
    )
    return Chart(caption, rows, [Panel(across, up, traces)])
