"""A figure as a paper has it: with a caption that stands alone, and names in mathematics."""

import math
from dataclasses import replace

from ..analysis import UnknownName
from ..layout.wording import place
from ..text.filters import Filters
from ..text.setting import parameters_sentence, samples_sentence, sentences
from ..text.tex_names import TexNames
from .catalog import Entry, described
from .marks import Axis, Chart, Panel


def for_print(entry: Entry, filters: Filters, brief: bool = False) -> Chart:
    """A `brief` caption leaves out the problem's parameters."""
    chart = _filtered(entry, filters) if filters.panel or filters.seed else entry.chart
    about_bands = chart.about_bands if chart.has_bands else ""
    caption = sentences(chart.caption, about_bands, *_about(entry, brief))
    names = TexNames(entry.view.analysis)
    panels = [_with_names(_with_limits(panel, filters), names) for panel in chart.panels]
    return replace(chart, caption=names.in_prose(caption), panels=panels)


def _filtered(entry: Entry, filters: Filters) -> Chart:
    if filters.seed and entry.kind.name != "decision":
        raise UnknownName("--seed is for the figure decision, and no other shows a single seed")
    seeds = entry.view.chosen["seed"]
    for seed in filters.seed:
        if seed not in seeds.array:
            raise UnknownName(f"there is no seed {seed}; they run {seeds.min()} to {seeds.max()}")
    chart = described(entry.kind, replace(entry.view, filters=filters))
    if chart is None:
        raise UnknownName(f"no method has a decision to show with {filters.flags}")
    return chart


def _about(entry: Entry, brief: bool) -> list[str]:
    """What the page's controls show, and a printed figure must say in its caption."""
    view = entry.view
    if entry.kind.name in ("profile", "main"):
        return []
    where = {key: view.scope[key] for key in entry.kind.in_print}
    if where and view.chosen["n"].nunique() == 1:
        where["n"] = view.chosen["n"].iloc[0]
    problem = f"The problem is {place(where)}." if where else ""
    parameters = parameters_sentence(view.chosen, view.analysis) if where and not brief else ""
    if entry.kind.name == "decision" and view.replications > 1:
        return [problem, parameters]  # it shows one of them
    return [problem, samples_sentence(view.chosen, view.analysis), parameters]


def _with_limits(panel: Panel, filters: Filters) -> Panel:
    x = _limited(panel.x, filters.xlim, "--xlim")
    y = _limited(panel.y, filters.ylim, "--ylim")
    return replace(panel, x=x, y=y)


def _limited(axis: Axis, limits: tuple[float, ...], flag: str) -> Axis:
    if not limits:
        return axis
    if len(limits) != 2 or not -math.inf < limits[0] < limits[1] < math.inf:
        raise UnknownName(f"{flag} takes two finite numbers, of which the first is the lower")
    if axis.categories or axis.scale == "date":
        raise UnknownName(f"{flag}: that axis of this figure has no numbers")
    if axis.scale == "log" and limits[0] <= 0:
        raise UnknownName(f"{flag}: that axis is logarithmic, so its limits must be positive")
    return replace(axis, limits=(limits[0], limits[1]))


def _with_names(panel: Panel, names: TexNames) -> Panel:
    traces = [
        replace(trace, name=names.in_name(trace.name)) if trace.name and trace.label else trace
        for trace in panel.traces
    ]
    return replace(
        panel,
        x=replace(panel.x, title=names.in_prose(panel.x.title)),
        y=_axis_with_names(panel.y, names),
        traces=traces,
        title=names.in_name(panel.title) if panel.label else panel.title,
    )


def _axis_with_names(axis: Axis, names: TexNames) -> Axis:
    categories = {value: names.in_name(text) for value, text in (axis.categories or {}).items()}
    return replace(axis, title=names.in_prose(axis.title), categories=categories or None)
