"""The size of type, and the room that a text takes."""

from collections.abc import Iterable
from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

_POINTS_PER_INCH = 72
FONT_SIZE = 8.0  # points
LINE_HEIGHT = 1.25 * FONT_SIZE / _POINTS_PER_INCH


@lru_cache(maxsize=5000)
def text_width(text: str) -> float:
    font = FontProperties(size=FONT_SIZE)
    widths = []
    for line in text.split("\n"):
        width, _, _ = text_to_path.get_text_width_height_descent(line, font, ismath=False)
        widths.append(width)
    return max(widths) / _POINTS_PER_INCH


def widest(texts: Iterable[str]) -> float:
    return max(map(text_width, texts), default=0)


def folded(text: str, room: float) -> str:
    """On further lines where it is too long, broken after a comma or before a bracket."""
    with_breaks = text.replace(", ", ", \0").replace("(", "\0(")
    lines = [""]
    for part in with_breaks.split("\0"):
        if lines[-1] and text_width(lines[-1] + part) > room:
            lines.append("")
        lines[-1] += part
    return "\n".join(line.rstrip() for line in lines)
