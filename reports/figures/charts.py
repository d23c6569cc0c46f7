"""Which figures a report has. Each is drawn from one table, which is saved beside it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ..statistics.paired import KEYS
from ..statistics.selection import fairest, groups
from . import drawing
from .style import Styles


@dataclass(frozen=True, eq=False)
class Chart:
    name: str
    caption: str
    table: pd.DataFrame
    draw: Callable[[Any, pd.DataFrame], None]  # on a matplotlib figure


def charts(
    tables: dict[str, pd.DataFrame],
    figure_tables: dict[str, pd.DataFrame],
    looks: Styles,
    baseline: str,
) -> Iterator[Chart]:
    def chart(
        kind: str, key: dict[str, Any], caption: str, table: pd.DataFrame, draw: Any
    ) -> Chart:
        where = ", ".join(f"n = {v}" if k == "n" else str(v) for k, v in key.items())
        failed = table["failed"].any() if "failed" in table else False
        caption += (
            " Failures are left out of the drawing, and counted in its legend or titles."
            * bool(failed)
        )
        name = "-".join([kind, *map(str, key.values())])
        return Chart(name, f"{where}. {caption}" if where else caption, table, partial(draw, looks))

    points = tables["scatter"].merge(
        tables["dominance"].reindex(columns=[*KEYS, "slope", "intercept"]), on=KEYS
    )
    points["failed"] = points["quadrant"] == "failed"
    sizes = tables["over_n"].groupby("problem")["n"].nunique()
    for problem in tables["over_n"]["problem"].unique():

        def own(table: pd.DataFrame, problem: str = problem) -> pd.DataFrame:
            return table[table["problem"] == problem]

        named = {"problem": problem}
        for name, caption, draw in _OWN_FIGURES:
            if name in figure_tables and len(table := own(figure_tables[name])):
                if name == "index":
                    draw = partial(draw, own(figure_tables["thresholds"])["threshold"])
                yield chart(name.replace("_", "-"), named, caption, table, draw)
        for key, table in groups(own(tables["frontiers"]), ["problem", "n"]):
            if table["mean"].notna().any():
                yield chart(
                    "frontiers",
                    key,
                    "Test mean against premium as ε grows, averaged over the replications. "
                    "Lower left is better, and a large mark is a method's lowest mean.",
                    table,
                    drawing.frontiers,
                )
        for key, table in groups(own(points), ["problem", "n"]):
            if table["seed"].nunique() > 1:
                yield chart(
                    "quadrants",
                    key,
                    f"Each replication against {baseline}, with the fitted line. The shaded "
                    "quadrant dominates. Ties lie at the origin.",
                    table,
                    drawing.quadrants,
                )
        tubes = own(tables["over_eps"])
        if (tubes["eps"] > 0).any() and tubes["mean"].notna().any():
            yield chart(
                "over-eps",
                named,
                "Means over the replications, with tubes from the 10% to the 90% quantile. "
                "The horizontal scale is logarithmic, with ε = 0 at its left end.",
                tubes,
                drawing.tubes,
            )
        by_n = fairest(own(tables["over_n"]))
        if sizes[problem] > 1 and by_n["mean"].notna().any():
            yield chart(
                "over-n",
                named,
                f"With ε by {by_n['selection'].iloc[0]}: means, and tubes from 10% to 90%.",
                by_n,
                drawing.over_n,
            )
        for key, table in groups(fairest(own(tables["pairwise"])), ["problem", "n"]):
            yield chart(
                "pairs",
                key,
                "Wins/ties/losses of the row against the column on the test mean, with ε by "
                f"{table['selection'].iloc[0]}. Blue favours the row.",
                table,
                drawing.matrix,
            )
    if len(tables["profile"]):
        yield chart(
            "profile",
            {},
            "Performance profile: the share of its paths that each solver proved optimal "
            "within a factor of the fastest. auto is the default algorithm.",
            tables["profile"],
            drawing.profile,
        )


_OWN_FIGURES: list[tuple[str, str, Any]] = [
    (
        "index",
        "The index in the stress period, with the thresholds that pick the adverse days.",
        drawing.index,
    ),
    (
        "loss_curves",
        "The loss as x moves from one end of its interval to the other.",
        drawing.loss_curves,
    ),
    (
        "loss_boxes",
        "The loss of the first seed's decisions: quartiles, the mean, and whiskers from "
        "0.1% to 99.9%.",
        drawing.loss_boxes,
    ),
]
