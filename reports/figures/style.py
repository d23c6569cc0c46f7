"""How methods look. A method keeps its colour, and no two labels of a problem look alike."""

import colorsys
from dataclasses import replace
from itertools import cycle

import pandas as pd

from ..known import COLOURS
from ..statistics.selection import groups
from .marks import Look

# plotly's name of each marker, and matplotlib's.
MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle-up": "^",
    "diamond": "D",
    "triangle-down": "v",
    "cross": "P",
    "x": "X",
    "star": "*",
    "triangle-left": "<",
    "triangle-right": ">",
    "pentagon": "p",
}
DASHES = ("solid", "dash", "dot", "dashdot")
_SPARE = ("#E7298A", "#7B3FE4", "#B2182B", "#00A6C4", "#66A61E", "#5A6B7B")
_SERIES = (*list(COLOURS.values())[1:6], *list(COLOURS.values())[7:])
# A method with more variants than this gives each a colour of its own.
_FEW_VARIANTS = 3

Looks = dict[str, Look]


def looks_of(methods: pd.DataFrame) -> Looks:
    found: Looks = {}
    spare, markers, hues = cycle(_SPARE), cycle(MARKERS), 0
    for key, own in groups(methods, ["method"]):
        colour = COLOURS.get(key["method"]) or next(spare)
        many = own.groupby("problem").size().max() > _FEW_VARIANTS
        # The two aggregations often coincide, and the one drawn first must show from underneath.
        width = 2.6 if key["method"] == "sbr-saa" and not many else 1.3
        for _, together in groups(own, ["problem"]):
            for k, label in enumerate(together["label"]):
                if label not in found:
                    hues += many
                    shade = _hue(hues) if many else colour
                    found[label] = Look(shade, next(markers), DASHES[k % len(DASHES)], width)
    return found


def _hue(k: int) -> str:
    """Steps of the golden angle keep neighbours far apart."""
    channels = colorsys.hls_to_rgb(0.381966 * k % 1, (0.32, 0.5, 0.41)[k % 3], 0.75)
    return "#" + "".join(f"{round(255 * own):02x}" for own in channels)


def tuned_look(look: Look, k: int) -> Look:
    """For the k-th value of a method's tuned parameters, which keeps the method's colour."""
    markers = list(MARKERS)
    marker = markers[(markers.index(look.marker) + k) % len(markers)]
    return replace(look, marker=marker, dash=DASHES[k % len(DASHES)])


def series_look(k: int) -> Look:
    """For lines that are no methods, such as the entries of a decision."""
    return Look(_SERIES[k % len(_SERIES)], dash=DASHES[k // 4 % len(DASHES)])
