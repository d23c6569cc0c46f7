"""The report as one page that works offline, and as a short one for a notebook."""

import base64
import io
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis import Analysis
from ..figures.catalog import KINDS, entries
from ..figures.marks import MOST_BANDS, Chart
from ..figures.style import Looks
from ..layout.blocks import Section
from ..rules import EVERY_RULE
from ..tables.selection import fairest
from ..text.caveats import regret_notes, run_warnings
from ..text.claims import claims_headline
from ..text.document import Document
from ..text.findings import headlines, in_order, verdict_on
from ..text.sections import OVER_PROBLEMS
from ..text.sections.baseline import every_replication
from ..text.settling import how_to_settle
from ..text.solvers import compares_only_solvers
from .chart_json import chart_json

_TEMPLATES = Path(__file__).parent / "templates"
_MOST_REPLICATIONS = 3000
_NOTEBOOK_WIDTH = 6.0  # inches


def to_page(analysis: Analysis, document: Document, looks: Looks) -> str:
    data = {
        "views": _views(analysis),
        "rules": list(EVERY_RULE),
        "looks": {label: vars(look) for label, look in looks.items()},
        "figures": _figures(analysis, looks),
        "mostBands": MOST_BANDS,
        "firstFigure": _first_figure(analysis),
    }
    sections = [own for section in document.sections for own in _by_rule(section, analysis)]
    first_table = _first_table(analysis)
    sections.sort(key=lambda section: section.name != first_table)
    if 0 < len(analysis.tables["scatter"]) <= _MOST_REPLICATIONS:
        for criterion, part in analysis.by_criterion.items():
            sections.append(every_replication(part.tables["scatter"], criterion))
    return _rendered(
        "page.html",
        document=document,
        sections=sections,
        warnings=[
            *headlines(analysis),
            *regret_notes(analysis),
            *run_warnings(analysis),
            *how_to_settle(analysis),
        ],
        data=data,
        **_embedded_files(),
    )


def _first_figure(analysis: Analysis) -> str:
    if analysis.setup.papers:
        return "main"
    if compares_only_solvers(analysis):
        return "profile"
    if not any(criterion.has_least_mean for criterion in analysis.by_criterion):
        return "frontiers"
    return "league" if analysis.chosen["problem"].nunique() > 2 else "quadrants"


def _first_table(analysis: Analysis) -> str:
    if analysis.setup.papers:
        return "claims"
    return "speedups" if compares_only_solvers(analysis) else "verdict"


def _by_rule(section: Section, analysis: Analysis) -> list[Section]:
    """The section, or for a table over all problems a copy for each rule of the controls."""
    if section.name not in OVER_PROBLEMS:
        return [section]
    unit = {"unit": "percent"} if section.name == "league" else {}  # for its download
    forms = []
    for rule, part in analysis.by_rule.items():
        form = OVER_PROBLEMS[section.name](part)
        blocks = [replace(block, scope={"selection": rule} | unit) for block in form.blocks]
        forms.append(replace(form, blocks=blocks))
    return forms


def to_plain_page(document: Document, pictures: list[Chart]) -> str:
    """A page with no choices to make: the first table, the findings, the figures and the rest."""
    figures = [chart_json(chart) for chart in pictures]
    return _rendered("plain.html", document=document, figures=figures, **_embedded_files())


def _views(analysis: Analysis) -> list[dict[str, Any]]:
    """Each problem, n and rule that the page's controls can choose, with its verdict."""
    methods = analysis.methods.fillna("")
    families = methods.get("family", methods["problem"])
    family_of = dict(zip(methods["problem"], families, strict=True))
    return [
        {
            "problem": key["problem"],
            "n": int(key["n"]),
            "selection": key["selection"],
            "family": family_of[key["problem"]],
            "paper": analysis.papers.get(key["problem"]),
            "labels": list(verdicts["label"]),
            "said": _said_of(key["problem"], verdicts, analysis),
        }
        for key, verdicts in in_order(analysis.tables["verdict"])
    ]


def _said_of(problem: str, verdicts: pd.DataFrame, analysis: Analysis) -> str:
    """A problem's verdict. A paper's problem, which may lack the baseline, leads with claims."""
    verdict = verdict_on(verdicts, analysis)
    claims = analysis.tables.get("claims")
    if claims is None or problem not in analysis.papers:
        return verdict
    of_paper = claims_headline(claims[claims["paper"] == analysis.papers[problem]])
    return f"{of_paper} {verdict}" if analysis.baseline in verdicts["label"].array else of_paper


def _figures(analysis: Analysis, looks: Looks) -> list[dict[str, Any]]:
    return [
        {"kind": kind.name, "title": kind.title, "scope": own.view.scope, **chart_json(own.chart)}
        for kind in KINDS
        for own in entries(analysis, looks, kind, kind.on_page)
    ]


def _embedded_files() -> dict[str, str]:
    # Found without importing plotly, of which only one file is needed.
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    files = {
        "library": Path(plotly.origin).parent / "package_data/plotly.min.js",
        "page_css": _TEMPLATES / "page.css",
        "charts_js": _TEMPLATES / "charts.js",
        "page_js": _TEMPLATES / "page.js",
    }
    return {name: file.read_text(encoding="utf-8") for name, file in files.items()}


def to_notebook(analysis: Analysis, document: Document, pictures: list[Chart]) -> str:
    images = [(_base64_png(chart), chart.caption) for chart in pictures]
    sections = [
        criterion.layout.verdict(fairest(part.tables["verdict"]), analysis.baseline, False)
        for criterion, part in analysis.by_criterion.items()
    ]
    return _rendered("notebook.html", document=document, images=images, sections=sections)


def _base64_png(chart: Chart) -> str:
    from .printed import draw

    image = io.BytesIO()
    draw(chart, _NOTEBOOK_WIDTH).savefig(image, format="png", dpi=110)
    return base64.b64encode(image.getvalue()).decode()


def _rendered(template: str, **values: object) -> str:
    import jinja2

    loader = jinja2.FileSystemLoader(_TEMPLATES)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(template).render(**values)
