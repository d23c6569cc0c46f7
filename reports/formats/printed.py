"""Draw any described figure with matplotlib, at the size at which it is printed.

The margins come from the widths of the texts. That takes half the time of a constrained layout.
"""

import io
import math
import warnings
from functools import lru_cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from ..figures.marks import MOST_BANDS, Axis, Chart, Look, Panel, Trace
from ..figures.style import MARKERS

_SIZE = 8.0  # points, of all type
_LINE = 1.25 * _SIZE / 72  # inches
_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}
_SETTINGS: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlepad": 4,
    "axes.titlesize": _SIZE,
    "axes.titley": 1.0,  # or every drawing measures each panel again, to place its title
    "font.size": _SIZE,
    "grid.color": "#ebebeb",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "text.parse_math": False,  # a label's $ is a dollar
    **{f"{axis}tick.major.{part}": 2.5 for axis in "xy" for part in ("size", "pad")},
}


class PrintedFigure(Figure):
    """It keeps its settings whenever it is saved, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a script that the font lacks
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=120)
        return image.getvalue()


def draw(chart: Chart, width: float) -> Figure:
    """`width` is in inches. The height follows from the panels."""
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # as in `savefig`
        figure = PrintedFigure(dpi=200)
        columns = max(min(chart.columns, len(chart.panels), int(width / chart.narrowest)), 1)
        cells = [_Cell(figure, panel, width / columns) for panel in chart.panels]
        for k, cell in enumerate(cells if chart.shared else ()):
            cell.keep_labels(x=k >= len(cells) - columns, y=k % columns == 0)
        below = _legend(figure, chart, width)
        _arrange(
            figure, [cells[k : k + columns] for k in range(0, len(cells), columns)], width, below
        )
    return figure


@lru_cache(maxsize=5000)
def _inches(text: str) -> float:
    font = FontProperties(size=_SIZE)
    lines = (
        text_to_path.get_text_width_height_descent(own, font, False)[0] for own in text.split("\n")
    )
    return max(lines) / 72


def _folded(text: str, room: float) -> str:
    """On further lines where it is too long, broken after a comma or before a bracket."""
    lines = [""]
    for part in text.replace(", ", ", \0").replace("(", "\0(").split("\0"):
        if lines[-1] and _inches(lines[-1] + part) > room:
            lines.append("")
        lines[-1] += part
    return "\n".join(line.rstrip() for line in lines)


class _Cell:
    """A panel with its marks, and the inches that its texts need on each side."""

    def __init__(self, figure: Figure, panel: Panel, width: float) -> None:
        self.panel, self.axes = panel, figure.add_axes((0, 0, 1, 1))
        self._tile_texts: list[Any] = []
        few = len({own.label for own in panel.traces if own.kind == "band"}) <= MOST_BANDS
        for trace in (own for own in panel.traces if len(own.x) and (few or own.kind != "band")):
            self._mark(trace, _places(panel.x, trace.x), _places(panel.y, trace.y))
        names = [_folded(own, 0.45 * width) for own in (panel.y.categories or {}).values()]
        ups = _scale(self.axes, "y", panel.y, names, 5)
        self.left = 0.1 + max(map(_inches, ups), default=0) + (_LINE + 0.05) * bool(panel.y.title)
        room = width - self.left
        across = _scale(
            self.axes,
            "x",
            panel.x,
            list((panel.x.categories or {}).values()),
            max(int(room / 0.5), 3),
        )
        self.bottom = 0.12 + _LINE * (1 + bool(panel.x.title))
        self.right = 0.06 if panel.x.categories else 0.04 + max(map(_inches, across), default=0) / 2
        if panel.x.categories and (longest := max(map(_inches, across))) > room / len(across):
            self.axes.tick_params(axis="x", labelrotation=90)
            self.bottom += longest - _LINE
        title = _folded(panel.title, width - 0.3)
        self.axes.set_title(title)
        self.top = 0.07 + (0.02 + _LINE * (1 + title.count("\n"))) * bool(title)
        self.rows = sum(1.35 + max(own.count("\n") for own in names) for _ in names) * _LINE
        if panel.shaded:
            (left, _), (bottom, _) = self.axes.get_xlim(), self.axes.get_ylim()
            self.axes.fill([left, 0, 0, left], [bottom, bottom, 0, 0], color="#eef4fa", zorder=0)

    def keep_labels(self, x: bool, y: bool) -> None:
        if not x:
            self.axes.tick_params(labelbottom=False)
            self.axes.set_xlabel("")
            self.bottom = 0.08
        if not y:
            self.axes.tick_params(labelleft=False)
            self.axes.set_ylabel("")
            self.left = 0.06

    def _mark(self, trace: Trace, x: Any, y: Any) -> None:
        axes, pen, colour = self.axes, _pen(trace.look, trace.large), trace.look.colour
        ranges = np.array(trace.ranges, dtype=float)
        if trace.kind == "band":
            axes.fill_between(x, *ranges, color=colour, alpha=0.12, linewidth=0)
        elif trace.kind == "notes":
            for text, *at in zip(trace.text, x, y, strict=True):
                axes.annotate(
                    text, (at[0], at[1]), (3, 3), textcoords="offset points", color=colour, size=7
                )
        elif trace.kind == "tiles":
            shades = np.full(
                (len(self.panel.y.categories or ()), len(self.panel.x.categories or ())), np.nan
            )
            shades[y, x] = ranges[0]
            edges = (np.arange(count + 1) - 0.5 for count in shades.shape[::-1])
            axes.pcolormesh(
                *edges, shades, cmap="RdBu", vmin=-1.7, vmax=1.7, edgecolors="white", linewidth=0.5
            )
            self._tile_texts = list(zip(x, y, trace.text, strict=True))
        elif trace.kind == "line":
            axes.plot(x, y, **pen, markevery=max(len(x) // 12, 1), label=trace.name)
        else:
            if trace.kind != "points":
                axes.plot(ranges[[0, -1]], [y, y], color=colour, linewidth=1.2)
            if trace.kind == "boxes":
                for start in (1, 2):
                    width = ranges[start + 1] - ranges[start]
                    axes.barh(
                        y,
                        width,
                        0.6,
                        ranges[start],
                        facecolor="white",
                        edgecolor=colour,
                        zorder=2.5,
                    )
                axes.use_sticky_edges = False
            if trace.kind != "points" and trace.look.hollow:
                pen["markerfacecolor"] = "white"
            pen |= {"linestyle": "", "zorder": 3}
            axes.plot(x, y, **pen, label=trace.name)

    def place(self, box: tuple[float, float, float, float], size: tuple[float, float]) -> None:
        self.axes.set_position(
            (box[0] / size[0], box[1] / size[1], box[2] / size[0], box[3] / size[1])
        )
        # The labels' places are fixed, or every drawing would measure the ticks again.
        self.axes.yaxis.set_label_coords(-(self.left - _LINE - 0.02) / box[2], 0.5)
        self.axes.xaxis.set_label_coords(0.5, -(self.bottom - _LINE - 0.02) / box[3])
        if self._tile_texts:
            tile = box[2] / len(self.panel.x.categories or "-")
            font = min(_SIZE * 0.85 * tile / max(_inches(text) for *_, text in self._tile_texts), 7)
            for x, y, text in self._tile_texts if font >= 5.5 else ():
                self.axes.text(x, y, text, ha="center", va="center", size=font)


def _places(axis: Axis, values: Any) -> Any:
    if axis.categories:
        order = {name: k for k, name in enumerate(axis.categories)}
        return np.array([order[own] for own in values])
    if axis.scale == "date":
        return dates.date2num(np.array(list(values), dtype="datetime64[D]"))
    return np.asarray(values, dtype=float)


def _pen(look: Look, large: bool = False) -> dict[str, Any]:
    return {
        "color": look.colour,
        "linestyle": _DASHES[look.dash],
        "linewidth": 0.8 * look.width,
        "marker": MARKERS.get(look.marker, ""),
        "markersize": 5.5 if large else 3.2,
        "markeredgewidth": 0.9 if large else 0.6,
        "markerfacecolor": look.colour if large and not look.hollow else "none",
    }


def _scale(axes: Axes, name: str, stated: Axis, categories: list[str], most: int) -> list[str]:
    """Set an axis up, and give the texts of its ticks."""
    axis = axes.xaxis if name == "x" else axes.yaxis
    axes.set(**{f"{name}label": stated.title})
    if categories:
        axis.set_ticks(range(len(categories)), categories)
        axis.set_tick_params(length=0)
        axes.set(**{f"{name}lim": (-0.5, len(categories) - 0.5)[:: 1 if name == "x" else -1]})
        axes.spines["bottom" if name == "x" else "left"].set_visible(False)
        return categories
    if stated.zero:
        (axes.axvline if name == "x" else axes.axhline)(0, color="#777777", linewidth=0.7, zorder=1)
    if stated.scale == "log":
        axes.set(**{f"{name}scale": "log"})
        low, high = axis.get_view_interval()
        axis.set_major_locator(
            ticker.LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,), numticks=most + 3)
        )
        axis.set_minor_locator(ticker.NullLocator())
    elif stated.scale == "date":
        axis.set_major_locator(locator := dates.AutoDateLocator(minticks=2, maxticks=most + 1))
        axis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    else:
        axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 5, 10]))
    if stated.scale != "date":
        axis.set_major_formatter(ticker.FuncFormatter(_tick_text))
    if stated.ticks:
        axis.set_ticks(list(stated.ticks), list(stated.ticks.values()))
    axes.set(**{f"{name}lim": stated.limits or tuple(axis.get_view_interval())})
    axis.grid(True)
    (low, high), ticks = axis.get_view_interval(), list(axis.get_majorticklocs())
    texts = axis.get_major_formatter().format_ticks(ticks)
    return [text for tick, text in zip(ticks, texts, strict=True) if low <= tick <= high]


def _tick_text(value: float, position: object) -> str:
    return "−" * bool(value < 0) + f"{abs(value):.7g}"


def _legend(figure: Figure, chart: Chart, width: float) -> float:
    """Put it at the foot of the figure, and give its height."""
    looks = {own.name: own.look for panel in chart.panels for own in panel.traces if own.name}
    if not looks:
        return 0.0
    names = [_folded(name, width - 0.5) for name in looks]
    columns = min(max(int(width / (max(map(_inches, names)) + 0.37)), 1), len(names))
    handles = [Line2D([], [], **_pen(look)) for look in looks.values()]
    spacing: dict[str, Any] = {
        "handlelength": 2,
        "handletextpad": 0.4,
        "columnspacing": 0.9,
        "labelspacing": 0.25,
    }
    figure.legend(handles, names, loc="lower center", ncols=columns, borderaxespad=0, **spacing)
    return 0.1 + 1.1 * _LINE * (
        math.ceil(len(names) / columns) + sum(own.count("\n") for own in names)
    )


def _arrange(figure: Figure, grid: list[list[_Cell]], width: float, below: float) -> None:
    columns = [[row[k] for row in grid if k < len(row)] for k in range(len(grid[0]))]
    lefts = [max(cell.left for cell in column) for column in columns]
    rights = [max(cell.right for cell in column) for column in columns]
    inner = max((width - sum(lefts) - sum(rights)) / len(columns), 0.3)
    usual = min(max(0.68 * inner, 1.0), 2.4)
    heights = [max(cell.rows or usual for cell in row) for row in grid]
    bottoms = [max(cell.bottom for cell in row) for row in grid]
    tops = [max(cell.top for cell in row) for row in grid]
    level = total = below + sum(heights) + sum(bottoms) + sum(tops)
    figure.set_size_inches(width, total)
    for row, top, height, bottom in zip(grid, tops, heights, bottoms, strict=True):
        level -= top + height
        for k, cell in enumerate(row):
            start = sum(lefts[: k + 1]) + sum(rights[:k]) + k * inner
            cell.place((start, level, inner, height), (width, total))
        level -= bottom
