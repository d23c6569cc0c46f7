"""The report as one page that works offline, and as a short one for a notebook."""

import base64
import io
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis import Analysis
from ..figures.catalog import KINDS, charts
from ..figures.marks import MOST_BANDS, Axis, Chart, Trace, Values
from ..figures.style import Looks
from ..rules import EVERY_RULE
from ..statistics.selection import fairest
from ..text import findings
from ..text.document import Document
from ..text.sections.baseline import replications, verdict

_TEMPLATES = Path(__file__).parent / "templates"
_MOST_REPLICATIONS = 3000


def _rendered(template: str, **values: object) -> str:
    import jinja2

    loader = jinja2.FileSystemLoader(_TEMPLATES)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(template).render(**values)


def to_page(analysis: Analysis, document: Document, looks: Looks) -> str:
    verdicts, places = analysis.tables["verdict"], analysis.methods.fillna("")
    families = dict(zip(places["problem"], places.get("family", places["problem"]), strict=True))
    views: list[dict[str, Any]] = [
        key
        | {
            "family": families[key["problem"]],
            "labels": list(own["label"]),
            "said": findings.verdict_on(own, analysis),
        }
        for key, own in findings.in_order(verdicts)
    ]
    figures = [
        {"kind": kind.name, "title": kind.title, "scope": scope, **_plain_chart(chart)}
        for kind in KINDS
        for scope, chart in charts(analysis, looks, kind, kind.on_page)
    ]
    data = {
        "views": [view | {"n": int(view["n"])} for view in views],
        "rules": list(EVERY_RULE),
        "looks": {label: vars(look) for label, look in looks.items()},
        "figures": figures,
        "mostBands": MOST_BANDS,
    }
    sections = list(document.sections)
    if 0 < len(analysis.tables["scatter"]) <= _MOST_REPLICATIONS:
        sections.append(replications(analysis.tables["scatter"]))
    # Found without importing plotly, of which only this file is needed.
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    files = {
        "library": Path(plotly.origin).parent / "package_data/plotly.min.js",
        **{
            name.replace(".", "_"): _TEMPLATES / name
            for name in ("page.css", "charts.js", "page.js")
        },
    }
    texts = {name: file.read_text(encoding="utf-8") for name, file in files.items()}
    warnings = [*findings.headlines(analysis), *findings.warnings(analysis)]
    return _rendered(
        "page.html", document=document, sections=sections, warnings=warnings, data=data, **texts
    )


def to_notebook(analysis: Analysis, document: Document, pictures: list[Chart]) -> str:
    from .printed import draw

    images = []
    for chart in pictures:
        draw(chart, 6.0).savefig(image := io.BytesIO(), format="png", dpi=110)
        images.append((base64.b64encode(image.getvalue()).decode(), chart.caption))
    section = verdict(fairest(analysis.tables["verdict"]), analysis.baseline)
    return _rendered("notebook.html", document=document, images=images, section=section)


def _plain_chart(chart: Chart) -> dict[str, Any]:
    panels = [
        vars(own)
        | {
            "x": _plain_axis(own.x),
            "y": _plain_axis(own.y),
            "traces": list(map(_plain_trace, own.traces)),
        }
        for own in chart.panels
    ]
    return {
        "caption": chart.caption,
        "columns": chart.columns,
        "narrowest": chart.narrowest,
        "panels": panels,
    }


def _plain_axis(axis: Axis) -> dict[str, Any]:
    """Pairs keep their order in JavaScript, where an object's keys may not."""
    return {
        name: list(own.items()) if isinstance(own, dict) else own
        for name, own in asdict(axis).items()
    }


def _plain_trace(trace: Trace) -> dict[str, Any]:
    return vars(trace) | {
        "x": _plain(trace.x),
        "y": _plain(trace.y),
        "look": vars(trace.look),
        "ranges": list(map(_plain, trace.ranges)),
        "hover": [(name, _plain(values)) for name, values in trace.hover.items()],
    }


def _plain(values: Values) -> list[Any]:
    """Seven digits are more than a drawing shows, and JSON has no NaN."""
    return [
        own if not isinstance(own, float) else float(f"{own:.7g}") if abs(own) < np.inf else None
        for own in np.asarray(values).tolist()
    ]
