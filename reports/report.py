"""A whole report: its tables, and the forms that it can take."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from .figures.charts import charts
from .figures.style import Styles, styles
from .formats import documents
from .formats.page import write_page
from .paper.claims import claims
from .run_setup import RunSetup
from .statistics.backtest import backtest, wealth
from .statistics.curves import coverage, frontiers, over_eps, over_n
from .statistics.league import league
from .statistics.paired import dominance, pairwise, quadrants, ranking, scatter, shares
from .statistics.parameters import over_sweep, tuning
from .statistics.selection import CELL, attempted, choices, metrics, variant_keys
from .statistics.timing import failures, profile, speedups, times
from .text.findings import findings, limits
from .text.sections import sections
from .text.setup_lines import setup_lines


@dataclass(frozen=True, eq=False)
class Report:
    tables: dict[str, pd.DataFrame]
    baseline: str
    _document: documents.Document
    _figure_tables: dict[str, pd.DataFrame]
    _styles: Styles

    def render(self, format: str = "text") -> str:
        """The report as `text`, `markdown`, `latex` or `json`."""
        if format == "json":
            return documents.to_json(self.tables)
        writers = {
            "text": documents.to_text,
            "markdown": documents.to_markdown,
            "latex": documents.to_latex,
        }
        if format not in writers:
            raise ValueError(f"format must be text, markdown, latex or json, but is {format!r}")
        return writers[format](self._document)

    def write(self, folder: str | os.PathLike[str], *, jobs: int = 1) -> Path:
        """Write report.html, figures/ and tables/ into `folder`, and return the page's path.

        Up to `jobs` processes draw the figures.
        """
        drawn = charts(self.tables, self._figure_tables, self._styles, self.baseline)
        return write_page(Path(folder), self._document, self.tables, list(drawn), jobs)


def build_report(
    results: pd.DataFrame,
    baseline: str | None = None,
    *,
    setup: RunSetup | Mapping[str, object] | None = None,
    exhibits: Mapping[str, pd.DataFrame] | None = None,
) -> Report:
    """The report of a results table. The baseline defaults to `saa`, or else to the first label.

    `setup` and `exhibits` are what a store keeps of a run beside its table.
    """
    about, rows = RunSetup.model_validate(setup or {}), attempted(results)
    labels = list(rows["label"].unique())
    if baseline is None:
        baseline = "saa" if "saa" in labels or not labels else labels[0]
    elif setup is None and baseline not in labels:
        raise ValueError(f"no method is labelled {baseline!r}; choose from {', '.join(labels)}")
    chosen, curves = choices(rows), frontiers(rows)
    tables = {
        "dominance": dominance(chosen, baseline),
        "quadrants": quadrants(chosen, baseline),
        "shares": shares(chosen, baseline),
        "scatter": scatter(chosen, baseline),
        "pairwise": pairwise(chosen),
        "ranking": ranking(chosen),
        "league": league(chosen, baseline),
        "frontiers": curves,
        "coverage": coverage(curves),
        "over_eps": over_eps(rows),
        "over_n": over_n(chosen),
        "times": times(rows),
        "speedups": speedups(rows),
        "profile": profile(rows),
        "failures": failures(results),
    }
    optional = {
        "tuning": tuning(rows) if "tuned" in rows else None,
        "over_sweep": over_sweep(chosen, baseline),
        "backtest": backtest(chosen),
        "wealth": wealth(chosen),
    }
    tables |= {name: table for name, table in optional.items() if table is not None and len(table)}
    if about.paper_claims:
        tables["claims"] = claims(rows)
    stored = results.groupby([*CELL, *variant_keys(results)], observed=True, dropna=False).ngroups
    document = documents.Document(
        ": ".join(filter(None, [about.suite, about.description])),
        findings(tables, rows, baseline, about, stored),
        sections(tables, baseline, metrics(rows)),
        setup_lines(about),
        limits(rows),
    )
    return Report(tables, baseline, document, dict(exhibits or {}), styles(rows))
