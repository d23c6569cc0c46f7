"""Figures of the methods along ε."""

import json

import numpy as np
import pandas as pd

from ..statistics.selection import groups, variant_keys
from .marks import Axis, Chart, Look, Panel, Trace
from .style import series_look
from .view import Radii, View, padded, tuned_of

BANDS = " With up to three methods, bands run from the 10% to the 90% quantile."
_TITLES = {"mean": "test mean", "top_weight": "largest weight"}
_MOST_ENTRIES = 12


def frontiers(view: View) -> Chart | None:
    table = view.rows("frontiers")
    if (rows := table.dropna(subset="mean")).empty:
        return None
    traces = []
    for key, curve in groups(table, ["label", *variant_keys(rows)]):
        if (own := curve.dropna(subset="mean")).empty:
            continue
        label, best = key["label"], own[own["best"]]
        look, name = view.look_and_name(label, curve)
        for part, large in ((own, False), (best, True)):
            hover = {"ε": part["eps"], "premium": part["premium"], "test mean": part["mean"]}
            hover |= {name: part[name] for name in variant_keys(rows)}
            at = part["premium"], part["mean"]
            traces.append(
                Trace(
                    "points" if large else "line", *at, look, label, name, hover=hover, large=large
                )
            )
    # A large ε throws points far out, so one panel frames the best points and where paths start.
    anchors = rows["mean"][rows["best"] | (rows["eps"] == 0)]
    span = max(np.ptp(anchors) or np.ptp(rows["mean"]) / 10, 0.002 * rows["premium"].median())
    near, panels = rows[rows["mean"] <= anchors.max() + span], []
    parts = (
        {"Near the best points": near, "Whole paths": rows} if len(near) < len(rows) else {"": rows}
    )
    for title, part in parts.items():
        across = Axis("premium (CVaR less mean)", limits=padded(part["premium"]))
        up = Axis("test mean", limits=padded(part["mean"]))
        panels.append(Panel(across, up, [*traces, *_radii_notes(view, part)], title))
    averaged = ", averaged over the replications" * (view.replications > 1)
    caption = (
        f"The test mean against the premium as ε grows{averaged}. Lower left is better. A "
        "large mark "
        "is a method's lowest mean, and the numbers are values of ε."
    )
    return Chart(caption, table, panels, 2, 3.0)


def _radii_notes(view: View, rows: pd.DataFrame) -> list[Trace]:
    """ε at the best points first, and then at others that leave room between the numbers."""
    places = rows[["premium", "mean"]].to_numpy()
    places = (places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 1e-300)
    eps, best, kept = rows["eps"].to_numpy(), rows["best"].to_numpy(), list[int]()
    round_number = np.isin([f"{own:e}"[:8] for own in eps], "1.000000")
    for k in np.lexsort((-eps, ~round_number, ~best)).tolist():
        room = (0.13, 0.08) if best[k] else (0.25, 0.2)
        if (
            eps[k]
            and places[k, 0] < 0.97
            and not (np.abs(places[kept] - places[k]) < room).all(axis=1).any()
        ):
            kept.append(k)
    notes = []
    for key, own in groups(rows.iloc[kept], ["label"]):
        look, text = Look(view.looks[key["label"]].colour), [f"{eps:g}" for eps in own["eps"]]
        notes.append(Trace("notes", own["premium"], own["mean"], look, key["label"], text=text))
    return notes


def over_eps(view: View) -> Chart | None:
    table = view.rows("over_eps")
    if not ((table["eps"] > 0).any() and table["mean"].notna().any()):
        return None
    others = [name for name in view.analysis.metrics if name != "weights_only"]
    scores = ["mean", "premium", *["reliability"] * (view.replications > 1), "top_weight", *others]
    scores, radii = [name for name in scores if table[name].notna().any()], Radii(table["eps"])
    panels = []
    for key, at_n in groups(table, ["n"]):
        curves = [(k["label"], own) for k, own in groups(at_n, ["label", *variant_keys(table)])]
        for score in scores:
            traces = []
            for label, own in curves:
                flat = len(own) == 1
                x = [radii.zero, radii.high] if flat else radii.places(own["eps"])
                rows = own.iloc[[0, 0]].assign(failed=[own["failed"].iloc[0], 0]) if flat else own
                traces += view.curve(label, rows, x, score, ε=rows["eps"])
            up = Axis(_TITLES.get(score, score.replace("_", " ")), limits=_framing(at_n, score))
            panels.append(
                Panel(radii.axis, up, traces, f"n = {key['n']}" * (table["n"].nunique() > 1))
            )
    caption = "Test scores against ε, on a logarithmic scale with ε = 0 at its left end."
    if view.replications > 1:
        caption += (
            " Lines are means over the replications. Reliability is how often the test mean is at "
            f"most the method's own objective.{BANDS}"
        )
    return Chart(caption, table, panels, 2 if len(scores) == 4 else min(len(scores), 3))


def _framing(rows: pd.DataFrame, score: str) -> tuple[float, float] | None:
    """The largest radii can be far worse than the rest, which would then look flat."""
    values = rows[score].dropna()
    if score not in ("mean", "premium") or values.empty:
        return None
    floor = rows[f"{score}_10"].min()
    reach = max(rows[f"{score}_90"][rows["eps"] == 0].max(), values.quantile(0.6)) - floor
    return (
        (floor - 0.1 * reach, floor + 2.5 * reach)
        if values.max() > floor + 4 * reach > floor
        else None
    )


def decision(view: View) -> Chart | None:
    rows = view.rows("decisions")
    rows = rows[rows["n"] == rows["n"].min()]
    if not (rows["eps"] > 0).any():
        return None
    entries = np.array([json.loads(own) for own in rows["decision"]], dtype=float)
    if len(names := list(view.rows("entries")["name"])) != entries.shape[1]:
        names = [f"x{k + 1}" for k in range(entries.shape[1])]
    named_ones = np.sort(np.argsort(-np.abs(entries).max(axis=0), kind="stable")[:_MOST_ENTRIES])
    looks = {int(k): series_look(place) for place, k in enumerate(named_ones)}
    # One method's largest radii can throw an entry so far that all the others would look flat.
    reaches = pd.Series(np.abs(entries).max(axis=1), rows["label"]).groupby(level=0).max()
    limits = padded(entries[np.abs(entries) <= 2 * reaches.median()])
    radii, up, panels = Radii(rows["eps"]), Axis("decision", limits=limits), []
    for key, own in groups(rows.assign(row=range(len(rows))), ["label", *variant_keys(rows)]):
        x, values = radii.places(own["eps"]), entries[own["row"]].T
        # The other entries share one grey line, with a gap after each.
        rest = np.pad(
            np.delete(values, named_ones, axis=0), ((0, 0), (0, 1)), constant_values=np.nan
        )
        traces = [
            Trace(
                "line",
                np.tile(np.append(x, np.nan), len(rest)),
                rest.ravel(),
                Look("#bbbbbb", width=0.6),
            )
        ]
        for k, look in looks.items():
            hover = {"ε": own["eps"], "value": values[k]}
            traces.append(Trace("line", x, values[k], look, name=names[k], hover=hover))
        if len(own) > 1:
            title = f"{key['label']} {tuned_of(own)}".strip()
            panels.append(Panel(radii.axis, up, traces, title, key["label"]))
    table = pd.concat(
        [rows.drop(columns="decision"), pd.DataFrame(entries, rows.index, names)], axis=1
    )
    caption = f"The entries of each method's decision against ε, at n = {rows['n'].iloc[0]}"
    caption += f" and for seed {rows['seed'].iloc[0]}." if view.replications > 1 else "."
    caption += f" The {_MOST_ENTRIES} largest are named." * (len(names) > _MOST_ENTRIES)
    return Chart(caption, table, panels, 3, 1.45, shared=True) if panels else None
