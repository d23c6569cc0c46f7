"""Draw each kind of figure from its table, on a matplotlib figure."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..statistics.selection import fairest, groups, variant_keys
from .style import LINES, OTHER_COLOURS, Styles

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_WIDTH = 9.0


def _panels(figure: Figure, rows: int, columns: int, height: float, **shared: Any) -> Any:
    figure.set_size_inches(_WIDTH, height)
    return figure.subplots(rows, columns, squeeze=False, **shared)


def _name(label: str, table: pd.DataFrame) -> str:
    failed = int(table["failed"].sum())
    return textwrap.fill(label + f" ({failed} failed)" * bool(failed), 38)


def _legend(figure: Figure, looks: Styles, table: pd.DataFrame) -> None:
    from matplotlib.lines import Line2D

    found = [
        (Line2D([], [], **looks[k["label"]]), _name(k["label"], own))
        for k, own in groups(table, ["label"])
    ]
    columns = 3 if max(len(name) for _, name in found) > 22 else 5
    figure.legend(*zip(*found, strict=True), loc="outside lower center", ncols=columns)


def _plain_ticks(axis: Axis) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.minorticks_off()


def frontiers(looks: Styles, figure: Figure, table: pd.DataFrame) -> None:
    near, whole = _panels(figure, 1, 2, 4.4, width_ratios=[3, 2])[0]
    for key, curve in groups(table, ["label", *variant_keys(table)]):
        look, best = looks[key["label"]], curve[curve["best"]]
        for axes in (near, whole):
            axes.plot(curve["premium"], curve["mean"], **look, markersize=2.5)
        near.plot(
            best["premium"],
            best["mean"],
            **look,
            markersize=8,
            markeredgecolor="white",
            zorder=4 + (len(curve) == 1),
        )
    # Large ε throws points far out, so the left panel frames the best points and where paths start.
    anchors = table[table["best"] | (table["eps"] == 0)]["mean"]
    span = np.ptp(anchors.dropna()) or np.ptp(table["mean"].dropna()) / 10
    kept = table[table["mean"] <= anchors.max() + max(span, 0.002 * table["premium"].median())]
    for limit, values in ((near.set_xlim, kept["premium"]), (near.set_ylim, kept["mean"])):
        if room := 0.07 * np.ptp(values):
            limit(values.min() - room, values.max() + room)
    near.set(title="Near the best points", xlabel="premium (CVaR less mean)", ylabel="test mean")
    whole.set(title="Whole paths", xlabel="premium")
    _legend(figure, looks, table)


def quadrants(looks: Styles, figure: Figure, table: pd.DataFrame) -> None:
    from matplotlib.lines import Line2D

    labels = list(groups(table, ["label"]))
    columns = min(len(labels), 3)
    rows = math.ceil(len(labels) / columns)
    panels = _panels(figure, rows, columns, 0.9 + 2.3 * rows).ravel()
    kinds: Styles = {
        "oracle": {"marker": "o", "markerfacecolor": "none", "markeredgewidth": 0.6},
        "cv": {"marker": "x"},
        "1se": {"marker": "+"},
        "holdout": {"marker": "1"},
        "bootstrap": {"marker": "2"},
    }
    for axes, (key, own) in zip(panels, labels, strict=False):
        colour = looks[key["label"]]["color"]
        for how, points in groups(own, ["selection"]):
            across, cv = points["delta_premium"], how["selection"] == "cv"
            axes.plot(
                across,
                points["delta_mean"],
                linestyle="",
                color=colour,
                alpha=0.6,
                **kinds[how["selection"]],
            )
            ends = np.array([across.min(), across.max()])
            axes.plot(
                ends,
                points["intercept"].iloc[0] + points["slope"].iloc[0] * ends,
                color="#333333",
                linestyle="--" if cv else "-",
                linewidth=1,
            )
        axes.axhline(0, color="#999999", linewidth=0.7)
        axes.axvline(0, color="#999999", linewidth=0.7)
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        axes.fill([left, 0, 0, left], [bottom, bottom, 0, 0], color="#f0f0f0", zorder=0)
        axes.set(xlim=(left, right), ylim=(bottom, top), title=_name(key["label"], fairest(own)))
        axes.locator_params(nbins=4)
        axes.grid(False)
    for axes in panels[len(labels) :]:
        axes.remove()
    for axes in panels[: len(labels)][-columns:]:
        axes.set_xlabel("Δ premium")
    for axes in panels[: len(labels) : columns]:
        axes.set_ylabel("Δ mean")
    shown = list(table["selection"].unique())
    handles = [
        Line2D([], [], color="#333333", linestyle="--" if k == "cv" else "-", **kinds[k])
        for k in shown
    ]
    figure.legend(handles, [f"ε by {k}" for k in shown], loc="outside lower center", ncols=2)


def _band(
    axes: Axes, x: ArrayLike, own: pd.DataFrame, score: str, look: dict[str, Any], **line: Any
) -> None:
    axes.plot(x, own[score], **(look | line))
    if f"{score}_10" in own:
        edges = own[[f"{score}_10", f"{score}_90"]].to_numpy()
        axes.fill_between(x, *edges.T, color=look["color"], alpha=0.035, linewidth=0)
        axes.plot(x, edges, color=look["color"], alpha=0.45, linewidth=0.5)


def tubes(looks: Styles, figure: Figure, table: pd.DataFrame) -> None:
    names = {
        "mean": "test mean",
        "premium": "premium",
        "reliability": "reliability",
        "top_weight": "largest weight",
    }
    tubed = [name[:-3] for name in table.columns if name.endswith("_10")]
    names |= {k: k.replace("_", " ") for k in tubed if k not in (*names, "regret", "weights_only")}
    scores = [
        score
        for score in names
        if table[score].notna().any() and (score != "reliability" or table["seeds"].max() > 1)
    ]
    sizes = list(groups(table, ["n"]))
    panels = _panels(figure, len(sizes), len(scores), 1.0 + 2.3 * len(sizes), sharex=True)
    low, high = np.log10(table["eps"][table["eps"] > 0].agg(["min", "max"]))
    zero = low - max(high - low, 1) / 4
    powers = np.arange(math.ceil(low - 1e-9), high + 1e-9, math.ceil((high - low + 0.5) / 3))
    ticks = powers if len(powers) else np.unique([low, high])
    for row, (key, at_n) in zip(panels, sizes, strict=True):
        for axes, score in zip(row, scores, strict=True):
            for label, own in groups(at_n, ["label", *variant_keys(table)]):
                if len(own) == 1:
                    _band(
                        axes,
                        [zero, high],
                        own.iloc[[0, 0]],
                        score,
                        looks[label["label"]],
                        marker="",
                        linewidth=1,
                    )
                else:
                    x = np.log10(own["eps"].clip(lower=10.0**zero))
                    _band(axes, x, own, score, looks[label["label"]], markersize=2)
            # The largest radii can be far worse than the rest, which would then look flat.
            values = at_n[score].dropna()
            if score in ("mean", "premium") and len(values):
                start = at_n[at_n["eps"] == 0]
                floor = at_n[f"{score}_10"].min()
                reach = max(start[f"{score}_90"].max(), values.quantile(0.6)) - floor
                if values.max() > floor + 4 * reach > floor:
                    axes.set_ylim(floor - 0.1 * reach, floor + 2.5 * reach)
            axes.set_title(f"{names[score]}, n = {key['n']}")
            axes.set_xticks([zero, *ticks], ["0", *(f"{10.0**tick:.3g}" for tick in ticks)])
            axes.locator_params(axis="y", nbins=5)
    for axes in panels[-1]:
        axes.set_xlabel("ε")
    _legend(figure, looks, table)


def over_n(looks: Styles, figure: Figure, table: pd.DataFrame) -> None:
    cost = "regret" if (table["regret"] > 0).any() else "mean"
    panels = _panels(figure, 1, 2, 3.9)[0]
    for axes, score in zip(panels, (cost, "reliability"), strict=True):
        for key, own in groups(table, ["label"]):
            _band(axes, own["n"], own, score, looks[key["label"]])
        axes.set(xscale="log", xlabel="n", title=score, xticks=table["n"].unique())
        _plain_ticks(axes.xaxis)
    if cost == "regret":
        panels[0].set_yscale("log")
        _plain_ticks(panels[0].yaxis)
    _legend(figure, looks, table)


def matrix(looks: Styles, figure: Figure, table: pd.DataFrame) -> None:
    labels = list(table["label"].unique())
    axes = _panels(figure, 1, 1, 1.0 + 0.4 * len(labels))[0, 0]
    balance = np.full((len(labels), len(labels)), np.nan)
    for row in table.to_dict("records"):
        at = labels.index(row["label"]), labels.index(row["rival"])
        counts = row["wins"], row["ties"], row["losses"]
        balance[at] = (counts[0] - counts[2]) / max(sum(counts), 1)
        text = "/".join(map(str, counts)) + f"\n{row['failed']} failed" * bool(row["failed"])
        axes.text(
            *at[::-1],
            text,
            ha="center",
            va="center",
            fontsize=min(8, 75 / len(labels)),
            in_layout=False,
        )
    edges = np.arange(len(labels) + 1) - 0.5
    axes.pcolormesh(edges, edges, balance, cmap="RdBu", vmin=-1.8, vmax=1.8, edgecolors="white")
    places = range(len(labels))
    axes.set_xticks(places, [str(k + 1) for k in places])
    axes.set_yticks(
        places, [textwrap.fill(f"{label}  {k + 1}", 38) for k, label in enumerate(labels)]
    )
    axes.invert_yaxis()
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)


def profile(looks: Styles, figure: Figure, table: pd.DataFrame) -> None:
    axes, end = _panels(figure, 1, 1, 3.8)[0, 0], 2 * table["ratio"].max()
    for k, (key, own) in enumerate(groups(table, ["solver"])):
        ratios, shares = [*own["ratio"], end], [*own["share"], own["share"].iloc[-1]]
        name = f"{key['solver']} ({own['paths'].iloc[0]} paths)"
        axes.step(
            ratios,
            shares,
            where="post",
            color=OTHER_COLOURS[k % 6],
            linestyle=LINES[k % 4],
            label=name,
        )
    axes.set(
        xscale="log",
        xlabel="time over the fastest solver's",
        ylabel="share of paths",
        ylim=(-0.02, 1.02),
    )
    _plain_ticks(axes.xaxis)
    figure.legend(loc="outside lower center", ncols=5)


def index(thresholds: pd.Series, looks: Styles, figure: Figure, table: pd.DataFrame) -> None:
    axes = _panels(figure, 1, 1, 3.3)[0, 0]
    axes.plot(
        pd.to_datetime(table["date"]), 100 * table["index_return"], color="#555555", linewidth=0.8
    )
    for k, threshold in enumerate(thresholds):
        name = f"below {100 * threshold:g}%: {(table['index_return'] < threshold).sum()} days"
        axes.axhline(
            100 * threshold, color=OTHER_COLOURS[k % 6], linestyle=LINES[k % 4], label=name
        )
    axes.set_ylabel("index return, %")
    if len(thresholds):
        figure.legend(loc="outside lower center", ncols=4)


def loss_curves(looks: Styles, figure: Figure, table: pd.DataFrame) -> None:
    axes = _panels(figure, 1, 1, 3.5)[0, 0]
    for k, (key, curve) in enumerate(groups(table, ["x"])):
        axes.plot(
            curve["xi"],
            curve["loss"],
            color=OTHER_COLOURS[k % 6],
            linestyle=LINES[k % 4],
            label=f"x = {key['x']:g}",
        )
    axes.set(xlabel="ξ", ylabel="F(x, ξ)")
    figure.legend(loc="outside lower center", ncols=5)


def loss_boxes(looks: Styles, figure: Figure, table: pd.DataFrame) -> None:
    axes = _panels(figure, 1, 1, 3.5)[0, 0]
    parts = {
        "whislo": "q0.1",
        "q1": "q25",
        "med": "q50",
        "q3": "q75",
        "whishi": "q99.9",
        "mean": "mean",
    }
    for k, row in enumerate(table.to_dict("records")):
        pen = {"color": looks[row["label"]]["color"], "linewidth": 1.4}
        box = {part: row[column] for part, column in parts.items()} | {
            "label": f"{row['label']}\nε = {row['eps']:g}"
        }
        pens = dict.fromkeys(("boxprops", "whiskerprops", "capprops", "medianprops"), pen)
        mark = {"marker": "D", "markerfacecolor": "white", "markeredgecolor": pen["color"]}
        axes.bxp([box], [k], widths=0.5, showfliers=False, showmeans=True, meanprops=mark, **pens)
    axes.set_ylabel("F(x, ξ)")
