"""Draw any described figure with matplotlib, at the size at which it is printed."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..figures.marks import Chart
from .drawing.layout import arrange, share_labels
from .drawing.legend import add_legend
from .drawing.lettering import FONT_SIZE
from .drawing.subplot import Subplot

_SETTINGS: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlepad": 4,
    "axes.titlesize": FONT_SIZE,
    "axes.titley": 1.0,  # or every drawing measures each panel again, to place its title
    "font.size": FONT_SIZE,
    "grid.color": "#ebebeb",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "text.parse_math": False,  # a label's $ is a dollar
    "xtick.major.pad": 2.5,
    "xtick.major.size": 2.5,
    "ytick.major.pad": 2.5,
    "ytick.major.size": 2.5,
}


@contextmanager
def _print_settings() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a script that the font lacks
        yield


class PrintedFigure(Figure):
    """It keeps its settings whenever it is saved, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _print_settings():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


def draw(chart: Chart, width: float) -> Figure:
    """`width` is in inches. The height follows from the panels."""
    fitting = int(width / chart.narrowest)
    columns = max(min(chart.columns, len(chart.panels), fitting), 1)
    with _print_settings():
        figure = PrintedFigure(dpi=200)
        subplots = [Subplot(figure, panel, width / columns) for panel in chart.panels]
        if chart.shared:
            share_labels(subplots, columns)
        legend_height = add_legend(figure, chart, width)
        arrange(figure, subplots, columns=columns, width=width, legend_height=legend_height)
    return figure
