"""A report as plain text: whole, or as the one screen that ends a run. No label is ever broken."""

import re
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from itertools import product, zip_longest

import pandas as pd
from tabulate import simple_separated_format, tabulate

from ..analysis import Analysis
from ..criteria.criterion import Criterion
from ..layout.blocks import Block, Section
from ..layout.league import Marks, league_block
from ..layout.wording import place
from ..tables.selection import fairest
from ..text.caveats import grid_warnings, population_notes, regret_notes, run_warnings
from ..text.contexts import context_sentences
from ..text.document import Document, labels_of, title_of
from ..text.findings import headed_verdict, headlines, in_order
from ..text.history import how_to_get_a_verdict
from ..text.sections.claims import paper_claims, verdict_counts
from ..text.sections.solvers import speedups
from ..text.sections.standings import league_note, league_rows
from ..text.settling import how_to_settle, tally
from ..text.solvers import compares_only_solvers
from .table_layout import Rows, alignment, fitting_parts, one_line, rows_of, without_prose

_NARROWEST = 80  # characters
_WIDEST = 110
_GAPS = (2, 1)  # between a table's columns: the usual one, and a tight one
_BODY_LINES = 35  # of a screen of 40, which has a title and warnings too
_NARROWEST_PROSE = 24
_INDENT = " " * 4
_BEFORE_A_COMMAND = re.compile(r"(?<=:) (?=drobench run .* --split )")
_GLUE = "\0"  # stands for a space at which no line may break


class Terminal:
    def __init__(self, labels: Sequence[str]) -> None:
        self.width = min(max(shutil.get_terminal_size().columns, _NARROWEST), _WIDEST)
        with_spaces = [one_line(label) for label in labels if " " in label]
        # The longest come first, since one label may be a part of another.
        self._labels = sorted(with_spaces, key=len, reverse=True)

    def wrapped(self, text: str, bullet: str = "") -> str:
        """The text in lines that fit, apart from a closing command, which must be copied whole."""
        prose, *command = _BEFORE_A_COMMAND.split(one_line(text), maxsplit=1)
        lines = textwrap.wrap(
            self._glued(prose),
            width=self.width - len(bullet),
            break_long_words=False,
            break_on_hyphens=False,
        )
        lines += command
        indent = " " * len(bullet)
        return bullet + f"\n{indent}".join(lines).replace(_GLUE, " ")

    def _glued(self, text: str) -> str:
        text = _glued_equations(text)
        for label in map(_glued_equations, self._labels):
            text = text.replace(label, label.replace(" ", _GLUE))
        return text

    def bullets(self, items: list[str]) -> str:
        return "\n".join(self.wrapped(item, bullet="* ") for item in items)

    def table(self, block: Block, gap: int = _GAPS[0]) -> str:
        """A block as plain text. Columns that do not fit go into a further table below."""
        if block.prose_below:
            return self._with_prose_below(block, gap)
        rows = rows_of(block)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        prose = [column for column, name in enumerate(rows[0]) if name in block.prose]
        for column in prose:
            taken = sum(widths) - widths[column] + gap * len(widths)
            room = max(self.width - taken, _NARROWEST_PROSE)
            for row in rows:
                row[column] = textwrap.fill(row[column], room)
            widths[column] = min(widths[column], room)
        tables = [
            tabulate(
                _one_line_each([[row[column] for column in part] for row in rows]),
                tablefmt=simple_separated_format(" " * gap),
                disable_numparse=True,
                colalign=[alignment(block, column) for column in part],
            )
            for part in fitting_parts(widths, fixed=block.text_columns, room=self.width, gap=gap)
        ]
        return "\n\n".join(tables)

    def _with_prose_below(self, block: Block, gap: int) -> str:
        """A block as plain text, with each row on one line and its sentence under it."""
        block, sentences = without_prose(block)
        rows = rows_of(block)
        sides = [alignment(block, column) for column in range(len(rows[0]))]
        layout = simple_separated_format(" " * gap)
        lines = tabulate(rows, tablefmt=layout, disable_numparse=True, colalign=sides).splitlines()
        below = [self.wrapped(sentence, bullet=_INDENT) for sentence in sentences]
        return "\n".join(f"{line}\n{text}" for line, text in zip(lines, below, strict=True))

    def section(self, section: Section, gaps: Sequence[int] = _GAPS[:1]) -> str:
        """Each table has the first of the `gaps` between columns that gives the fewest lines."""
        title = self.wrapped(section.title)
        underline = "=" * min(len(title), self.width)
        parts = [f"{title}\n{underline}\n{self.wrapped(section.note)}"]
        for block in section.blocks:
            table = _shortest(self.table(block, gap) for gap in gaps)
            headed_table = f"{self.wrapped(block.heading)}\n{table}"
            parts.append(headed_table.lstrip("\n"))
        return "\n\n".join(parts)


def _one_line_each(rows: Rows) -> list[tuple[str, ...]]:
    """The rows, with each that has an entry of several lines split into several rows."""
    lines: list[tuple[str, ...]] = []
    for row in rows:
        lines += zip_longest(*(entry.split("\n") for entry in row), fillvalue="")
    return lines


def _glued_equations(text: str) -> str:
    return text.replace(" = ", f"{_GLUE}={_GLUE}")


def to_text(document: Document) -> str:
    terminal = Terminal(document.labels)
    parts = [terminal.wrapped(document.title), terminal.bullets(document.findings)]
    parts += [terminal.section(section) for section in document.sections if section.brief]
    return _paragraphs(parts)


def to_summary(analysis: Analysis) -> str:
    """Each problem's verdict and table, or the league where those would not fit a screen."""
    terminal = Terminal(labels_of(analysis))
    title = terminal.wrapped(title_of(analysis))
    claims = _claims(analysis, terminal)
    if claims and not analysis.setup.settling:
        remarks = [*headlines(analysis), *run_warnings(analysis)]
        return _paragraphs([title, claims, terminal.bullets(remarks)])
    solvers = _solvers(analysis, terminal)
    if compares_only_solvers(analysis) and not analysis.setup.settling:
        remarks = [*headlines(analysis), *run_warnings(analysis)]
        return _paragraphs([title, solvers, terminal.bullets(remarks)])
    parts = analysis.by_criterion
    verdicts = {own: _verdicts(part, own, terminal) for own, part in parts.items()}
    body = [paragraph for own in verdicts.values() for paragraph in own]
    too_long = _line_breaks(_paragraphs(body)) > _BODY_LINES
    if too_long and len(analysis.tables.get("league", ())):
        leagues = [_league(part, terminal) for own, part in parts.items() if own.has_least_mean]
        others = [said for own, said in verdicts.items() if not own.has_least_mean]
        body = [paragraph for own in (*leagues, *others) for paragraph in own]
    remarks = [
        *headlines(analysis),
        *regret_notes(analysis),
        *population_notes(analysis),
        *_few_grid_warnings(analysis),
        *run_warnings(analysis),
        *how_to_settle(analysis),
        *how_to_get_a_verdict(analysis),
    ]
    return _paragraphs([title, claims, *body, solvers, terminal.bullets(remarks)])


def _claims(analysis: Analysis, terminal: Terminal) -> str:
    """The claims of one paper, or their counts for several."""
    claims = analysis.tables.get("claims", pd.DataFrame())
    if claims.empty or not analysis.setup.papers:
        return ""
    if claims["paper"].nunique() > 1:
        more = "The table claims has each of them, with its rule and its figure."
        return f"{terminal.table(verdict_counts(claims))}\n{more}"
    (block,) = paper_claims(claims, analysis.setup.papers).blocks
    return terminal.table(block)


def _solvers(analysis: Analysis, terminal: Terminal) -> str:
    table = analysis.tables["speedups"]
    return terminal.section(speedups(table)) if len(table) else ""


def _verdicts(analysis: Analysis, criterion: Criterion, terminal: Terminal) -> list[str]:
    verdicts = fairest(analysis.tables["verdict"])
    parts = []
    for _, rows in in_order(verdicts):
        (block,) = criterion.layout.verdict(rows, analysis.baseline, True).blocks
        full = block.table.drop(columns="p", errors="ignore")
        narrow = full.drop(columns="settled", errors="ignore")  # which the finding says too
        finding = terminal.wrapped(headed_verdict(rows, analysis))
        layouts = product((full, narrow), _GAPS)
        table = _shortest(terminal.table(Block("", shown), gap) for shown, gap in layouts)
        parts.append(f"{finding}\n{table}")
    if criterion.words.about_quadrants and verdicts["sw"].notna().any():
        parts.append(terminal.wrapped(criterion.words.about_quadrants.format(analysis.baseline)))
    return parts


def _few_grid_warnings(analysis: Analysis) -> list[str]:
    warnings = grid_warnings(analysis)
    if len(warnings) <= 2:
        return warnings
    first, *others = warnings
    return [first, f"The report has {len(others)} more such warnings."]


def _league(analysis: Analysis, terminal: Terminal) -> list[str]:
    rows = league_rows(analysis.tables)
    by_method = league_block(rows[rows["smallest"]], Marks()).table
    by_problem = by_method.set_index("method").T.rename_axis("problem").reset_index()
    layouts = [*_layouts(by_method, terminal), *_layouts(by_problem, terminal)]
    note = f"League table, at each problem's smallest n. {league_note(rows, analysis.baseline)}"
    return [
        terminal.wrapped(note),
        _shortest(layouts),
        terminal.wrapped(" ".join(tally(analysis))),
        *map(terminal.wrapped, _of_contexts(analysis)),
    ]


def _of_contexts(analysis: Analysis) -> list[str]:
    return [
        f"{place(key)}: {' '.join(said)}"
        for key, rows in in_order(fairest(analysis.tables["verdict"]))
        if (said := context_sentences(rows, analysis))
    ]


def _layouts(table: pd.DataFrame, terminal: Terminal) -> list[str]:
    """The table as it is, and with numbers for its headings and a key to them below."""
    corner, *headings = table.columns
    numbered = {str(k): heading for k, heading in enumerate(headings, start=1)}
    key = terminal.wrapped(", ".join(f"{k} = {heading}" for k, heading in numbered.items()))
    narrow = Block("", table.set_axis([corner, *numbered], axis=1))
    with_key = [f"{terminal.table(narrow, gap)}\n{key}" for gap in _GAPS]
    return [terminal.table(Block("", table)), *with_key]


def _shortest(layouts: Iterable[str]) -> str:
    return min(layouts, key=_line_breaks)


def _line_breaks(text: str) -> int:
    return text.count("\n")


def _paragraphs(parts: list[str]) -> str:
    return "\n\n".join(part for part in parts if part)
