"""One legend for all the panels."""

import math

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...figures.marks import Chart
from .lettering import LINE_HEIGHT, folded, widest
from .traces import line_style

_HANDLE_WIDTH = 0.37  # with the space around it


def add_legend(figure: Figure, chart: Chart, width: float) -> float:
    """Put it at the foot of the figure, and give its height."""
    traces = [trace for panel in chart.panels for trace in panel.traces]
    looks = {trace.name: trace.look for trace in traces if trace.name}
    if not looks:
        return 0.0
    names = [folded(name, width - 0.5) for name in looks]
    handles = [Line2D([], [], **line_style(look)) for look in looks.values()]
    fitting = int(width / (widest(names) + _HANDLE_WIDTH))
    columns = min(max(fitting, 1), len(names))
    figure.legend(
        handles,
        names,
        loc="lower center",
        ncols=columns,
        borderaxespad=0,
        handlelength=2,
        handletextpad=0.4,
        columnspacing=0.9,
        labelspacing=0.25,
    )
    rows = math.ceil(len(names) / columns)
    extra_lines = sum(name.count("\n") for name in names)
    return 0.1 + 1.1 * LINE_HEIGHT * (rows + extra_lines)
