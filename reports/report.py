"""A whole report: its tables, and the forms that it can take."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from .figures.charts import charts
from .figures.style import Styles, styles
from .formats import documents as formats
from .formats.page import write_page
from .paper.claims import claims
from .statistics.curves import coverage, frontiers, over_eps, over_n
from .statistics.paired import dominance, pairwise, quadrants, ranking, scatter, shares
from .statistics.selection import attempted, choices
from .statistics.timing import failures, profile, speedups, times
from .text.findings import findings, limits
from .text.sections import sections
from .text.wording import counted


@dataclass(frozen=True, eq=False)
class Report:
    tables: dict[str, pd.DataFrame]
    baseline: str
    _document: formats.Document
    _exhibits: dict[str, pd.DataFrame]
    _styles: Styles

    def render(self, format: str = "text") -> str:
        """The report as `text`, `markdown`, `latex` or `json`."""
        if format == "json":
            return formats.to_json(self.tables)
        writers = {
            "text": formats.to_text,
            "markdown": formats.to_markdown,
            "latex": formats.to_latex,
        }
        if format not in writers:
            raise ValueError(f"format must be text, markdown, latex or json, but is {format!r}")
        return writers[format](self._document)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write report.html, figures/ and tables/ into `folder`, and return the page's path."""
        drawn = charts(self.tables, self._exhibits, self._styles, self.baseline)
        return write_page(Path(folder), self._document, self.tables, drawn)


def build_report(
    results: pd.DataFrame,
    baseline: str | None = None,
    *,
    setup: Mapping[str, Any] | None = None,
    exhibits: Mapping[str, pd.DataFrame] | None = None,
) -> Report:
    """The report of a results table. The baseline defaults to `saa`, or else to the first label.

    `setup` and `exhibits` are what a store keeps of a run beside its table.
    """
    about, rows = dict(setup or {}), attempted(results)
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
        "frontiers": curves,
        "coverage": coverage(curves),
        "over_eps": over_eps(rows),
        "over_n": over_n(chosen),
        "times": times(rows),
        "speedups": speedups(rows),
        "profile": profile(rows),
        "failures": failures(results),
    }
    if about.get("paper_claims"):
        tables["claims"] = claims(rows)
    about["stored"] = len(results.drop_duplicates(["problem", "label", "seed", "n"]))
    document = formats.Document(
        ": ".join(filter(None, [about.get("suite", "drobench"), about.get("description")])),
        findings(tables, rows, baseline, about),
        sections(tables, baseline),
        _setup_lines(about),
        limits(rows),
    )
    return Report(tables, baseline, document, dict(exhibits or {}), styles(rows))


def _setup_lines(setup: Mapping[str, Any]) -> list[str]:
    def listed(values: Mapping[str, Any]) -> str:
        return ", ".join(str(v) if k == "name" else f"{k} = {v}" for k, v in values.items())

    lines = []
    for case in setup.get("problems", []):
        seeds = case["seeds"] if isinstance(case["seeds"], int) else len(case["seeds"])
        lines.append(
            f"{case['label']}: {listed(case['problem'])}. Data: {listed(case['data'])} "
            f"(digest {case['digest'][:12]}). "
            f"{counted(seeds, 'replication')} at n = {', '.join(map(str, case['n']))}."
        )
        alike: dict[str, list[str]] = {}
        for method in case["methods"]:
            grid = method["eps"]
            how = (
                (
                    f"{len(grid)} values of ε from 0 to {grid[-1]:g}, "
                    f"{counted(method['folds'], 'fold')}"
                )
                if len(grid) > 1
                else "no ε"
            )
            limit = f", at most {method['time_limit']:g} s a cell" if method["time_limit"] else ""
            alike.setdefault(f"{how}, CVaR at {100 * method['tail']:g}%{limit}", []).append(
                method["label"]
            )
        lines += [f"{case['label']}, {'; '.join(labels)}: {how}." for how, labels in alike.items()]
    return [
        *lines,
        *setup.get("notes", []),
        *(f"Computed on: {listed(m)}." for m in setup.get("machines", [])),
    ]
