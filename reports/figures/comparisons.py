"""Figures that compare the methods at the ε that a rule chose."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from ..statistics.paired import KEYS
from ..statistics.selection import groups
from ..text.sections.standings import in_percent, league_note, league_rows
from ..text.wording import place
from .marks import Axis, Chart, Look, Panel, Trace
from .view import View, methods_axis, named, padded

_LEVELS = {"q5": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


def _rule(rows: pd.DataFrame) -> str:
    rule = str(rows["selection"].iloc[0])
    spoken = {"cv": "cross-validation", "oracle": "the oracle"}.get(rule, f"the rule {rule}")
    return f"ε is chosen by {spoken}" + ", which sees the test sample" * (rule == "oracle")


def _sizes(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each n's rows, with a title where there are several."""
    return [(place(key) * (rows["n"].nunique() > 1), own) for key, own in groups(rows, ["n"])]


def verdict(view: View) -> Chart | None:
    rows, baseline = view.rows("verdict").dropna(subset="delta_mean"), view.analysis.baseline
    panels = []
    for title, own in _sizes(rows):
        traces = []
        for row in own.to_dict("records"):
            ends = [row["delta_mean_low"]], [row["delta_mean_high"]]
            clear = row["outcome"] in ("better", "worse")
            look = replace(view.looks[row["label"]], marker="circle", hollow=not clear)
            hover = {"Δ mean": [row["delta_mean"]], "from": ends[0], "to": ends[1]}
            hover |= {"corrected p": [row["p_holm"]], "outcome": [row["outcome"]]}
            at = [row["delta_mean"]], [row["label"]]
            traces.append(
                Trace("whiskers", *at, look, row["label"], ranges=ends, hover=hover, large=True)
            )
        limits = padded(own[["delta_mean", "delta_mean_low", "delta_mean_high"]], [0])
        across = Axis(f"test mean less {baseline}'s", limits=limits, zero=True)
        panels.append(Panel(across, methods_axis(own["label"]), traces, title))
    if not panels:
        return None
    bars = ", with its 95% interval" * bool(rows["delta_mean_low"].notna().any())
    marks = " A filled mark has a corrected p below 0.05." * bool(rows["p_holm"].notna().any())
    caption = f"Each method's change in test mean against {baseline}{bars}. Left is better."
    return Chart(f"{caption}{marks} {_rule(rows)}.", rows, panels, 2, 3.2)


def quadrants(view: View) -> Chart | None:
    lines = view.analysis.tables["dominance"].reindex(columns=[*KEYS, "slope", "intercept"])
    points = view.rows("scatter", every_rule=True)
    if points["seed"].nunique() < 2:
        return None
    points = points.merge(lines, on=KEYS).assign(failed=lambda own: own["quadrant"] == "failed")
    shown = view.rows(points)
    across = Axis("Δ premium", limits=padded(shown["delta_premium"], [0]), zero=True)
    up = Axis("Δ mean", limits=padded(shown["delta_mean"], [0]), zero=True)
    panels = []
    for key, own in groups(shown, ["label"]):
        label, x, y = key["label"], own["delta_premium"], own["delta_mean"]
        look, ends = (
            Look(view.looks[label].colour, "circle", hollow=True),
            np.array([x.min(), x.max()]),
        )
        hover = {"seed": own["seed"], "ε": own["eps"], "Δ premium": x, "Δ mean": y}
        fitted = Trace(
            "line", ends, own["intercept"].iloc[0] + own["slope"].iloc[0] * ends, Look(width=0.8)
        )
        traces = [Trace("points", x, y, look, label, hover=hover), fitted]
        panels.append(Panel(across, up, traces, named(label, own), label, shaded=True))
    caption = (
        f"Each replication against {view.analysis.baseline}, with the least-squares line. In the "
        "shaded quadrant a method has both a lower test mean and a lower premium, which is the "
        f"CVaR less the mean. Ties lie at the origin. {_rule(shown)}."
    )
    return Chart(caption, points, panels, 4 if len(panels) in (4, 7, 8) else 3, 1.45, shared=True)


def boxes(view: View) -> Chart | None:
    """Over the replications, or over the days of a single test period."""
    chosen = view.rows(view.analysis.chosen).dropna(subset="mean")
    daily = view.replications == 1
    if chosen.empty or (daily and chosen["losses"].isna().any()):
        return None
    records = []
    for key, own in groups(chosen, KEYS):
        values = np.array(json.loads(own["losses"].iloc[0]) if daily else own["mean"])
        levels = np.quantile(values, list(_LEVELS.values()))
        records.append(key | dict(zip(_LEVELS, levels, strict=True)) | {"mean": values.mean()})
    table, what = pd.DataFrame(records), "loss on a test day" if daily else "test mean"
    panels = [
        Panel(
            Axis(what, limits=padded(own[["q5", "q95", "mean"]])),
            methods_axis(own["label"]),
            box_traces(view, own, list(_LEVELS)),
            title,
        )
        for title, own in _sizes(table)
    ]
    caption = (
        f"The {what}{'' if daily else ' over the replications'}: quartiles, whiskers from 5% "
        "to 95%, "
        f"and the mean as a mark. {_rule(chosen)}."
    )
    return Chart(caption, table, panels, 2, 3.2)


def box_traces(view: View, rows: pd.DataFrame, levels: list[str]) -> list[Trace]:
    traces = []
    for row in rows.to_dict("records"):
        look = Look(view.looks[row["label"]].colour, "diamond", hollow=True)
        hover = {name: [row[name]] for name in ("mean", *levels, "eps") if name in row}
        at, ranges = ([row["mean"]], [row["label"]]), [[row[name]] for name in levels]
        traces.append(Trace("boxes", *at, look, row["label"], ranges=ranges, hover=hover))
    return traces


def pairs(view: View) -> Chart | None:
    if (rows := view.rows("pairwise")).empty:
        return None
    numbers = {label: str(k) for k, label in enumerate(rows["label"].unique(), start=1)}
    counts = rows[["wins", "ties", "losses"]]
    shades = (rows["wins"] - rows["losses"]) / counts.sum(axis=1).clip(lower=1)
    text = ["/".join(map(str, own)) for own in counts.to_numpy()]
    hover = {name: rows[name] for name in ("label", "rival", "wins", "ties", "losses", "failed")}
    tiles = Trace("tiles", rows["rival"], rows["label"], ranges=[shades], text=text, hover=hover)
    up = Axis(categories={label: f"{label}  {k}" for label, k in numbers.items()})
    caption = (
        "Wins/ties/losses of the row against the column on the test mean. Blue favours the row."
    )
    return Chart(f"{caption} {_rule(rows)}.", rows, [Panel(Axis(categories=numbers), up, [tiles])])


def league(view: View) -> Chart | None:
    if view.rows("league").empty:
        return None
    rows, panels = league_rows(view.analysis.tables), []
    for end in ("smallest", "largest"):
        own = rows[rows[end]].dropna(subset="value")
        if len(own) and (end == "smallest" or not own["smallest"].all()):
            stars = np.where(own["outcome"].isin(["better", "worse"]), "*", "")
            text = [
                in_percent(value) + star for value, star in zip(own["value"], stars, strict=True)
            ]
            hover = {name: own[name] for name in ("label", "problem", "n", "outcome")}
            hover |= {f"{name}, %": 100 * own[name] for name in ("value", "low", "high")}
            shades = [(2 * own["value"]).clip(-1, 1)]
            tiles = Trace(
                "tiles", own["column"], own["label"], ranges=shades, text=text, hover=hover
            )
            title = f"each problem's {end} n" * (not rows["smallest"].all())
            title = f"n = {own['n'].iloc[0]}" if own["n"].nunique() == 1 else title
            panels.append(
                Panel(methods_axis(own["column"]), methods_axis(own["label"]), [tiles], title)
            )
    caption = league_note(rows, view.analysis.baseline)
    return Chart(caption, view.analysis.tables["league"], panels) if panels else None
