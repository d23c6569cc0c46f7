"""The figure of the methods' test scores along ε."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..layout.wording import spoken
from ..statistics.rows import groups, variant_keys
from ..text.setting import sentences
from .axes import eps_axis
from .captions import BANDS, size_title
from .marks import Axis, Chart, Panel, Trace
from .view import View


def over_eps(view: View) -> Chart | None:
    table = view.rows("over_eps")
    if not (table["eps"] > 0).any() or table["mean"].isna().all():
        return None
    usual = _usual_scores(view)
    offered = [*usual, "regret"] if view.filters.panel else usual
    scores = [score for score in offered if table[score].notna().any()]
    units = _units(table)
    x_axis = eps_axis(table["eps"] / table["label"].map(units).astype(float).fillna(1))
    if units:
        x_axis = replace(x_axis, title="ε / largest ε")
    panels = []
    for key, at_n in groups(table, ["n"]):
        curves = list(groups(at_n, ["label", *variant_keys(table)]))
        for score in scores:
            traces = []
            for method, curve in curves:
                traces += _traces(view, method["label"], curve, x_axis, score, units)
            limits = _limits(at_n, score)
            cut_off = f"A {spoken(score)} far above the rest is cut off." if limits else ""
            panel = Panel(
                x_axis,
                replace(view.axis_of(score), limits=limits),
                traces,
                title=size_title(key["n"], table),
                name=score,
                says=sentences(view.about(score), cut_off),
                optional=score not in usual,
            )
            panels.append(panel)
    caption = "Test scores against ε, on a logarithmic scale with ε = 0 at its left end."
    if units:
        caption += " Each method's ε has its own unit, and is shown as a share of its largest."
    elif table["label"][table["eps"] > 0].nunique() > 1:
        caption += " The same ε may mean different things to different methods."
    if view.replications > 1:
        caption += " Lines are means over the replications."
    columns = 2 if len(scores) == 4 else min(len(scores), 3)
    return Chart(caption, table, panels, columns=columns, shared_x=True, about_bands=BANDS)


def _units(table: pd.DataFrame) -> dict[str, float]:
    """Each method's largest ε, unless they share it, as they do on one grid."""
    largest = table[table["eps"] > 0].groupby("label", observed=True)["eps"].max()
    return dict(zip(largest.index, largest, strict=True)) if largest.nunique() > 1 else {}


def _usual_scores(view: View) -> list[str]:
    scores = ["mean", view.criterion.second]
    if view.replications > 1:
        scores.append("reliability")
    own = [
        metric
        for metric in view.analysis.metrics_beside(view.criterion)
        if metric != "weights_only"
    ]
    return [*scores, "top_weight", *own]


def _traces(
    view: View, label: str, curve: pd.DataFrame, x_axis: Axis, score: str, units: dict[str, float]
) -> list[Trace]:
    """A method's line and band along ε. With no ε, the line is level from end to end."""
    x = curve["eps"].to_numpy(float) / units.get(label, 1)
    if not x.any():
        x = np.array([0, x_axis.span[1]])
        failures_once = [curve["failed"].iloc[0], 0]
        curve = curve.iloc[[0, 0]].assign(failed=failures_once)
    line, *band = view.line_and_band(label, curve, x=x, score=score, hover={"ε": curve["eps"]})
    if label in units:
        line = replace(line, name=f"{line.name}, ε ≤ {units[label]:g}")
    return [line, *band]


def _limits(rows: pd.DataFrame, score: str) -> tuple[float, float] | None:
    """The y-axis limits where some radii or seeds are so bad that the rest would look flat."""
    values = rows[score].dropna()
    if score not in ("mean", "premium", "regret") or values.empty:
        return None
    lows, highs = rows[f"{score}_10"], rows[f"{score}_90"]
    floor = lows.min()
    usual_top = np.fmax(highs[rows["eps"] == 0].median(), values.quantile(0.6))
    usual_range = usual_top - floor
    far_above = floor + 4 * usual_range
    if floor < far_above < max(values.max(), highs.max()):
        return floor - 0.1 * usual_range, floor + 2.5 * usual_range
    return None
