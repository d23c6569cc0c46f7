"""How methods look. No two look alike even in grey, and a user's own stands out."""

import colorsys
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, cycle

import pandas as pd

from ..palette import COLOURS, MARKERS
from ..run_setup import Style
from ..statistics.rows import groups
from .marks import Look

DASHES = ("solid", "dash", "dot", "dashdot")
# Those that can be filled or hollow, in the order in which methods take them.
_MARKERS = [name for name in MARKERS if name != "star" and not name.endswith("-thin")]
_SPARE = ("#E3001B", "#7B3FE4", "#E7298A", "#00A6C4", "#66A61E", "#5A6B7B")
# The methods' colours, without the black of SAA and the brown of MRO.
_SERIES = [colour for name, colour in COLOURS.items() if name not in ("saa", "mro")]
_SERIES_PER_DASH = 4
# A method with more variants than this gives each a colour of its own.
_FEW_VARIANTS = 3
_MOST_STANDING_OUT = 4
# Colours that lie nearer than this, with red, green and blue from 0 to 255, look alike.
_ALIKE = 80
_GOLDEN_ANGLE = 0.381966  # of a whole turn
_LIGHTNESSES = (0.32, 0.5, 0.41)
_SHADES = (0.72, 0.2, 0.58, 0.35)  # the lightnesses of tuned variants

Looks = dict[str, Look]


def looks_of(
    methods: pd.DataFrame, users: Collection[str] = (), styles: Mapping[str, Style] | None = None
) -> Looks:
    """Each label's colour, marker and dash. `users` are the labels that are not built in."""
    styles = styles or {}
    stated_colours = [style.color for style in styles.values() if style.color]
    colours = _colours(methods, _spare_beside(stated_colours))
    stated = {label: styles.get(label, Style()) for label in colours}
    standing_out = set(users) if len(users) <= _MOST_STANDING_OUT else set()
    stated_markers = {style.marker for style in stated.values()}
    free_markers = [name for name in _MARKERS if name not in stated_markers] or _MARKERS
    unused = _markers_and_dashes(free_markers)
    taken: list[tuple[str, str]] = []
    looks: Looks = {}
    for label, style in stated.items():
        stands_out = label in standing_out
        is_first_own = stands_out and not any(look.stands_out for look in looks.values())
        marker = style.marker or ("star" if is_first_own and "star" not in stated_markers else None)
        if marker is None:
            marker, dash = next(unused)
        else:
            first = 0 if stands_out else len(taken)
            dashes = [_dash(first + k) for k in range(len(DASHES))]
            dash = min(dashes, key=lambda own: taken.count((marker, own)))
        taken.append((marker, dash))
        looks[label] = Look(
            colour=style.color or colours[label],
            marker=marker,
            dash=dash,
            width=2 * Look.width if stands_out else Look.width,
            stands_out=stands_out,
        )
    return looks


def _markers_and_dashes(markers: list[str]) -> Iterator[tuple[str, str]]:
    """Markers with dashes. Neighbours differ in both, and a repeated marker has another dash."""
    for turn in count():
        for k, marker in enumerate(markers):
            yield marker, _dash(k + turn)


def _spare_beside(stated_colours: list[str]) -> Sequence[str]:
    """The colours for methods that have none of their own."""
    distinct = [
        spare for spare in _SPARE if not any(_look_alike(spare, own) for own in stated_colours)
    ]
    return distinct or _SPARE


def _look_alike(first: str, second: str) -> bool:
    """Whether two colours, written as #rrggbb, are too near to tell apart."""
    return math.dist(bytes.fromhex(first[1:]), bytes.fromhex(second[1:])) < _ALIKE


def _colours(methods: pd.DataFrame, spare: Sequence[str]) -> dict[str, str]:
    """Each label's colour. A built-in method keeps its colour in every run."""
    colours: dict[str, str] = {}
    spare_colours = cycle(spare)
    variant_colours = map(_variant_colour, count(1))
    for key, variants in groups(methods, ["method"]):
        many = variants.groupby("problem").size().max() > _FEW_VARIANTS
        for label in variants["label"].unique():
            if label not in colours:
                own = next(variant_colours) if many else COLOURS.get(key["method"])
                colours[label] = own or next(spare_colours)
    return colours


def _variant_colour(k: int) -> str:
    """The k-th variant's colour. Its hue steps by the golden angle, to keep neighbours apart."""
    hue = _GOLDEN_ANGLE * k % 1
    lightness = _LIGHTNESSES[k % len(_LIGHTNESSES)]
    return _colour(hue, lightness, saturation=0.75)


def _colour(hue: float, lightness: float, saturation: float) -> str:
    channels = colorsys.hls_to_rgb(hue, lightness, saturation)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def _dash(k: int) -> str:
    return DASHES[k % len(DASHES)]


def tuned_look(look: Look, k: int) -> Look:
    """The look of a method's k-th tuned variant: its own marker and dash, in the method's hue."""
    if not k:
        return look
    others = [marker for marker in reversed(_MARKERS) if marker != look.marker]
    hue, lightness, saturation = colorsys.rgb_to_hls(
        *(c / 255 for c in bytes.fromhex(look.colour[1:]))
    )
    shades = [own for own in _SHADES if abs(own - lightness) > 0.1]
    return replace(
        look,
        colour=_colour(hue, shades[(k - 1) % len(shades)], saturation),
        marker=others[(k - 1) % len(others)],
        dash=_dash(DASHES.index(look.dash) + k),
    )


def series_look(k: int) -> Look:
    """The look of the k-th line that is no method, such as an entry of a decision."""
    return Look(_SERIES[k % len(_SERIES)], dash=_dash(k + k // _SERIES_PER_DASH))
