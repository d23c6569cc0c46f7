"""A described figure as the lists and dictionaries that templates/charts.js draws."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ..figures.marks import Axis, Chart, Panel, Trace, Values


def chart_json(chart: Chart) -> dict[str, Any]:
    return {
        "caption": chart.caption,
        "columns": chart.columns,
        "narrowest": chart.narrowest,
        "panels": [_panel(panel) for panel in chart.panels],
    }


def _panel(panel: Panel) -> dict[str, Any]:
    return vars(panel) | {
        "x": _axis(panel.x),
        "y": _axis(panel.y),
        "traces": [_trace(trace) for trace in panel.traces],
    }


def _axis(axis: Axis) -> dict[str, Any]:
    """Pairs keep their order in JavaScript, where an object's keys may not."""
    return {
        name: list(value.items()) if isinstance(value, dict) else value
        for name, value in asdict(axis).items()
    }


def _trace(trace: Trace) -> dict[str, Any]:
    return vars(trace) | {
        "x": _values(trace.x),
        "y": _values(trace.y),
        "look": vars(trace.look),
        "ranges": [_values(values) for values in trace.ranges],
        "hover": [(name, _values(values)) for name, values in trace.hover.items()],
    }


def _values(values: Values) -> list[Any]:
    return [_value(value) for value in np.asarray(values).tolist()]


def _value(value: object) -> object:
    """Seven digits are more than a drawing shows, and JSON has no NaN."""
    if not isinstance(value, float):
        return value
    return float(f"{value:.7g}") if math.isfinite(value) else None
