"""Single figures and tables for a paper. One that is too large names a filter that makes it fit."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, reduce
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from ..analysis import Analysis, UnknownName
from ..figures.catalog import Entry, in_print
from ..figures.for_print import for_print
from ..figures.marks import Chart
from ..figures.style import Looks
from ..layout.blocks import Section
from ..tables.selection import fairest
from ..text.filters import Filters
from ..text.sections import sections
from ..text.setting import rule_sentence, samples_sentence, sentences
from ..text.tex_names import TexNames
from . import latex
from .fit import TooLarge, tallest_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CODE = (".py", ".html", ".css", ".js")
_MOST_FLOATS = 8  # that one table may be continued over


class _Drawn(NamedTuple):
    chart: Chart
    figure: Figure
    excess: float  # the inches by which it is too tall


@dataclass(frozen=True, eq=False)
class Exhibits:
    analysis: Analysis  # already narrowed by the `filters`
    looks: Looks
    filters: Filters

    def narrowed(self, filters: Filters) -> Exhibits:
        part = self.analysis.narrowed(filters.only, filters.problem, filters.n, filters.selection)
        return Exhibits(part, self.looks, self.filters.then(filters))

    @cached_property
    def sources(self) -> str:
        """A digest of all that the exhibits are made from: the statistics, and the software."""
        import joblib

        statistics = [getattr(self.analysis, field.name) for field in fields(Analysis)]
        files = sorted(Path(__file__).parents[1].rglob("*.*"))
        code = [file.read_bytes() for file in files if file.suffix in _CODE]
        versions = list(map(metadata.version, ("matplotlib", "plotly")))
        return str(joblib.hash([statistics, self.filters, code, versions]))

    @cached_property
    def _entries(self) -> dict[str, Entry]:
        return in_print(self.analysis, self.looks)

    @cached_property
    def charts(self) -> dict[str, Chart]:
        """Every figure by its name, with its usual panels."""
        return {name: for_print(entry, Filters()) for name, entry in self._entries.items()}

    def _full_name(self, name: str) -> str:
        if name in self._entries:
            return name
        fitting = [own for own in self._entries if own.startswith(f"{name}-")]
        plain = [own for own in fitting if "score" not in self._entries[own].view.scope]
        fitting = plain or fitting
        if len(fitting) > 1:
            raise UnknownName(f"the figure '{name}' may be {' or '.join(fitting)}; name one")
        if not fitting:
            raise UnknownName.of("figure", name, self._entries)
        return fitting[0]

    def _label(self, name: str, filters: Filters) -> str:
        """An exhibit's LaTeX label, which differs between runs, baselines and parts of a run."""
        analysis = self.analysis
        baseline = "" if analysis.baseline == "saa" else f"against-{analysis.baseline}"
        return filters.label(analysis.source, name, baseline)

    def figure(self, name: str, width: float) -> Figure:
        name = self._full_name(name)
        chart, figure, excess = self._drawn(name, width)
        if excess > 0:
            entry = self._entries[name]
            panels = list(dict.fromkeys(panel.name for panel in chart.panels))
            steps = _narrowings(entry.view.chosen, self.analysis, panels)
            advice = self._advice(steps, lambda part: part._drawn(name, width).excess <= 0)
            said = f"the figure {name} is {excess:.1f} inches too tall for a page; {advice}"
            warnings.warn(said, TooLarge, stacklevel=3)
        return figure

    def _drawn(self, name: str, width: float) -> _Drawn:
        """The figure with its whole caption, or with a brief one where that leaves no room."""
        from .printed import draw

        for brief in (False, True):
            chart = for_print(self._entries[name], self.filters, brief)
            figure = draw(chart, width)
            excess = round(figure.get_figheight() - tallest_figure(chart.caption, width), 3)
            if excess <= 0:
                break
        return _Drawn(chart, figure, excess)

    def figure_latex(self, name: str, file: str, width: float) -> str:
        name = self._full_name(name)
        is_of_one_problem = self._entries[name].kind.in_print  # which its name then holds
        filters = replace(self.filters, problem=()) if is_of_one_problem else self.filters
        caption = self._drawn(name, width).chart.caption
        return latex.latex_figure(self._label(name, filters), caption, file, width)

    def section(self, name: str) -> Section | None:
        """The named table under each problem's fairest rule, with a note that stands alone."""
        analysis = self.analysis
        if name != "rules":  # which compares them
            by_rule = {key: own for key, own in analysis.tables.items() if "selection" in own}
            tables = analysis.tables | {key: fairest(own) for key, own in by_rule.items()}
            analysis = replace(analysis, tables=tables, chosen=fairest(analysis.chosen))
        section = next((own for own in sections(analysis) if own.name == name), None)
        if section is None:
            return None
        if name == "departures":  # which is about no sample
            return section
        chosen = _shown_in(section, analysis.chosen)
        has_a_rule = name in ("league", "ranking") or "selection" in section.blocks[0].scope
        rule = rule_sentence(chosen, analysis) if has_a_rule else ""
        return replace(
            section, note=sentences(section.note, rule, samples_sentence(chosen, analysis))
        )

    def latex_table(self, section: Section) -> str:
        floats = self._floats(section)
        if len(floats) > _MOST_FLOATS:

            def fits(part: Exhibits) -> bool:
                own = part.section(section.name)
                return own is not None and len(part._floats(own)) <= _MOST_FLOATS

            steps = _narrowings(_shown_in(section, self.analysis.chosen), self.analysis, panels=[])
            said = f"the table {section.name} would fill {len(floats)} columns of a page"
            warnings.warn(f"{said}; {self._advice(steps, fits)}", TooLarge, stacklevel=3)
        return "\n".join(floats)

    def _floats(self, section: Section) -> list[str]:
        named = TexNames(self.analysis).in_section(section)
        return latex.latex_floats(named, self._label(section.name, self.filters))

    def _advice(self, steps: list[Filters], fits: Callable[[Exhibits], bool]) -> str:
        """Advice on the filters that make it fit: each alone, or the fewest first together."""

        def is_enough(filters: Filters) -> bool:
            try:
                return fits(self.narrowed(filters))
            except UnknownName:  # nothing is left of the exhibit
                return False

        by_flag: dict[str, Filters] = {}
        for step in steps:
            (flag,) = step.given
            if flag not in by_flag and is_enough(step):
                by_flag[flag] = step
        if by_flag:
            return "pass " + ", or ".join(step.flags for step in by_flag.values())
        for count in range(2, len(steps) + 1):
            together = reduce(Filters.then, steps[:count])
            if is_enough(together):
                return f"pass {together.flags}"
        return "no filter makes it fit, so try a larger --width"


def _shown_in(section: Section, chosen: pd.DataFrame) -> pd.DataFrame:
    problems = [block.scope["problem"] for block in section.blocks if "problem" in block.scope]
    return chosen[chosen["problem"].isin(problems)] if problems else chosen


def _narrowings(chosen: pd.DataFrame, analysis: Analysis, panels: list[str]) -> list[Filters]:
    """Ways to show less of an exhibit, the mildest first."""
    problems = chosen["problem"].unique().tolist()
    sizes = chosen["n"].unique().tolist()
    labels = chosen["label"].unique().tolist()
    rivals = [label for label in labels if label != analysis.baseline]
    rivals.sort(key=lambda label: label not in analysis.users_labels)  # so that those stay
    steps = []
    if len(problems) > 1:
        steps.append(Filters(problem=(problems[0],)))
    if len(sizes) > 1:
        steps.append(Filters(n=(sizes[0],)))
    if len(panels) > 1 and panels[0] not in labels:
        steps.append(Filters(panel=(panels[0],)))
    while len(rivals) > 1:
        rivals = rivals[: len(rivals) // 2]
        steps.append(Filters(only=tuple(rivals)))
    return steps
