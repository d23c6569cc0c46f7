"""A whole report: its tables, and the forms that it can take."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from .analysis import Analysis, UnknownName
from .figures.catalog import printed
from .figures.marks import Chart
from .figures.style import Looks, looks_of
from .formats import data, latex, markdown, page, terminal
from .formats.files import write_folder
from .run_setup import RunSetup
from .statistics.selection import baseline_label, fairest
from .text.document import Document
from .text.sections import sections
from .text.wording import replications

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMN = 3.3  # inches


class Report:
    """The statistics of a run, as text, a page, or single figures and tables for a paper.

    `build_report` makes one. In a notebook it shows its findings and its verdict.
    """

    def __init__(self, analysis: Analysis, looks: Looks) -> None:
        self._analysis = analysis
        self._looks = looks

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table of statistics as a DataFrame, by name."""
        return self._analysis.tables

    @property
    def baseline(self) -> str:
        """The label that the other methods are compared with."""
        return self._analysis.baseline

    @cached_property
    def _document(self) -> Document:
        return Document.of(self._analysis)

    @cached_property
    def _charts(self) -> dict[str, Chart]:
        return printed(self._analysis, self._looks)

    def __repr__(self) -> str:
        methods = self._analysis.methods
        counts = f"{methods['label'].nunique()} methods on {methods['problem'].nunique()} problems"
        return f"<Report of {self._analysis.setup.suite}: {counts}>"

    def _repr_html_(self) -> str:
        pictures = [chart for name, chart in self._charts.items() if name.startswith("verdict")]
        if len(pictures) > 3 and "league" in self._charts:
            pictures = [self._charts["league"]]
        return page.to_notebook(self._analysis, self._document, pictures)

    def select(
        self,
        only: str | Sequence[str] = (),
        problem: str | Sequence[str] = (),
        n: int | Sequence[int] = (),
        selection: str | Sequence[str] = (),
    ) -> Report:
        """A part of the report. Its tests stay corrected for every method of the run.

        Args:
            only: The names or labels of the methods to keep beside the baseline.
            problem: The labels of the problems to keep.
            n: The sample sizes to keep.
            selection: The rules for ε to keep.
        """
        part = self._analysis.narrowed(
            only=_as_list(only),
            problems=_as_list(problem),
            sizes=n if isinstance(n, Sequence) else [n],
            selections=_as_list(selection),
        )
        return Report(part, self._looks)

    def render(self, format: str = "text") -> str:
        """The report as `text`, `markdown`, `latex` or `json`, or its `summary` on one screen."""
        writers = {
            "text": lambda: terminal.to_text(self._document),
            "summary": lambda: terminal.to_summary(self._analysis, self._document),
            "markdown": lambda: markdown.to_markdown(self._document),
            "latex": lambda: latex.to_latex(self._document),
            "json": lambda: data.to_json(self.tables),
        }
        if format not in writers:
            raise UnknownName.of("format", format, writers)
        return writers[format]()

    def write(self, folder: str | os.PathLike[str], *, jobs: int = 1) -> Path:
        """Write report.html, figures/ and tables/ into `folder`, and return the page's path.

        Up to `jobs` processes draw the figures.
        """
        html = partial(page.to_page, self._analysis, self._document, self._looks)
        return write_folder(Path(folder), html, self.tables, self._charts, jobs)

    def figure_names(self) -> list[str]:
        """The names that `figure` takes."""
        return list(self._charts)

    def _figure_name(self, name: str) -> str:
        if name in self._charts:
            return name
        fitting = [full_name for full_name in self._charts if full_name.startswith(f"{name}-")]
        if len(fitting) > 1:
            raise UnknownName(f"the figure '{name}' may be {' or '.join(fitting)}; name one")
        if not fitting:
            raise UnknownName.of("figure", name, self._charts)
        return fitting[0]

    def figure(self, name: str, width: float = COLUMN) -> Figure:
        """One figure, as a matplotlib figure to adjust and save.

        Args:
            name: One of `figure_names`, or the start of just one of them, such as `verdict`.
            width: In inches. The default fits one column of a two-column paper.
        """
        from .formats.printed import draw

        if not 2 <= width <= 40:
            raise ValueError(f"the width must be from 2 to 40 inches, but is {width:g}")
        return draw(self._charts[self._figure_name(name)], width)

    def figure_latex(self, name: str, file: str | os.PathLike[str], width: float = COLUMN) -> str:
        """A LaTeX float, with caption and label, for a figure that is saved as `file`."""
        name = self._figure_name(name)
        return latex.latex_figure(name, self._charts[name].caption, Path(file).as_posix(), width)

    def table_names(self) -> list[str]:
        """The names that `table` takes."""
        return [section.name for section in self._document.sections]

    def table(self, name: str, format: str = "text") -> str:
        """One table, with ε by each problem's fairest rule. `select` can name another.

        Args:
            name: One of `table_names`.
            format: `text`, `markdown`, or `latex` for a float that fits one column.
        """
        tables = dict(self.tables)
        if name != "rules":  # which compares them
            tables |= {key: fairest(rows) for key, rows in tables.items() if "selection" in rows}
        narrowed = replace(self._analysis, tables=tables)
        found = {section.name: section for section in sections(narrowed)}
        writers = {
            "text": terminal.Terminal(self._document.labels).section,
            "markdown": markdown.markdown_section,
            "latex": latex.latex_table,
        }
        if name in self.tables and name not in self.table_names():
            raise UnknownName(
                f"the table '{name}' is only written as CSV, in the folder tables/; to print one, "
                f"choose from {', '.join(self.table_names())}"
            )
        if name not in found:
            raise UnknownName.of("table", name, self.table_names())
        if format not in writers:
            raise UnknownName.of("format", format, writers)
        note = found[name].note + replications(tables["verdict"])
        return writers[format](replace(found[name], note=note))


def _as_list(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def build_report(
    results: pd.DataFrame,
    baseline: str | None = None,
    *,
    setup: RunSetup | Mapping[str, object] | None = None,
    exhibits: Mapping[str, pd.DataFrame] | None = None,
) -> Report:
    """The report of a results table.

    Args:
        results: What `drobench.bench.run` or `load` returned, or a part of it.
        baseline: The label to compare with. It defaults to the run's own baseline, or else to
            the method `saa` under any label, or else to the first label.
        setup: What a store keeps of the run's suite.
        exhibits: What a store keeps for the figures of the problem itself.
    """
    about = RunSetup.model_validate(setup or {})
    if setup is None:
        labels = list(results["label"].unique())
        if baseline is not None and baseline_label(results, baseline) not in labels:
            raise UnknownName.of("label", baseline, labels)
        about = RunSetup(suite=results.attrs.get("suite", about.suite))
    exhibits = dict(exhibits or {})
    names = {case.label: case.decision_names for case in about.problems}
    names = names or results.attrs.get("decision_names", {})
    entries = [(problem, name) for problem in names for name in names[problem]]
    exhibits["entries"] = pd.DataFrame(entries, columns=["problem", "name"])
    analysis = Analysis.of(results, baseline, about, exhibits)
    return Report(analysis, looks_of(analysis.methods))
