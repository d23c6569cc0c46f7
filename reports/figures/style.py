"""How figures look. A method keeps one colour; its variants differ in marker and line."""

from itertools import cycle
from typing import Any

import pandas as pd

from ..statistics.selection import groups

# Okabe and Ito's palette, then Paul Tol's muted one: both are made for colour-blind readers.
_COLOURS = {
    "saa": "#000000",
    "1-wdro": "#E69F00",
    "2-wdro": "#0072B2",
    "sbr-saa": "#009E73",
    "sbr-saa-l": "#D55E00",
    "kl-dro": "#CC79A7",
    "chi2-dro": "#56B4E9",
    "moment-dro": "#999933",
    "equal-weight": "#888888",
}
OTHER_COLOURS = ("#882255", "#332288", "#44AA99", "#AA4499", "#117733", "#CC6677")
LINES = ("-", "--", ":", "-.")
_MARKERS = "os^Dv<>"

SETTINGS: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # or every drawing measures each panel again, to place its title
    "font.size": 9,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "text.parse_math": False,  # a label's $ is a dollar
}

Styles = dict[str, dict[str, Any]]


def styles(rows: pd.DataFrame) -> Styles:
    """Each label's colour, marker and line."""
    found: Styles = {}
    spare = cycle(OTHER_COLOURS)
    labels = rows[["problem", "method", "label"]].drop_duplicates()
    for key, own in groups(labels, ["method"]):
        colour = _COLOURS.get(key["method"]) or next(spare)
        # The two aggregations often coincide, and the one drawn first must show from underneath.
        line = {"color": colour, "linewidth": 2.8 if key["method"] == "sbr-saa" else 1.3}
        for _, together in groups(own, ["problem"]):
            for k, label in enumerate(together["label"]):
                found.setdefault(
                    label, line | {"marker": _MARKERS[k % 7], "linestyle": LINES[k % 4]}
                )
    return found
