"""A report as plain text: whole, or as the one screen that ends a run. No label is ever broken."""

import shutil
import textwrap
from collections.abc import Sequence
from dataclasses import replace

from tabulate import simple_separated_format, tabulate

from ..analysis import Analysis
from ..statistics.selection import fairest
from ..text import findings
from ..text.document import Document
from ..text.sections.baseline import verdict
from ..text.sections.blocks import Block, Section
from ..text.sections.standings import league_block, league_note, league_rows
from .table_layout import fitting_parts, one_line, rows_of

_SCREEN = 40  # lines
_PROSE = ("message", "claim, and when it holds")
_QUADRANTS = (
    "sw counts the seeds that beat {} on both the test mean and the tail, and ne those that "
    "lose on "
    "both. se is better on the mean alone, and nw on the tail alone."
)


class Terminal:
    def __init__(self, labels: Sequence[str]) -> None:
        self.width = min(max(shutil.get_terminal_size().columns, 80), 110)
        self._spaced = sorted(
            (one_line(own) for own in labels if " " in own), key=len, reverse=True
        )

    def wrapped(self, text: str, mark: str = "") -> str:
        text = one_line(text).replace(" = ", "\0=\0")
        for label in (own.replace(" = ", "\0=\0") for own in self._spaced):
            text = text.replace(label, label.replace(" ", "\0"))
        lines = textwrap.wrap(
            text, self.width - len(mark), break_long_words=False, break_on_hyphens=False
        )
        return mark + ("\n" + " " * len(mark)).join(lines).replace("\0", " ")

    def bullets(self, items: list[str]) -> str:
        return "\n".join(self.wrapped(item, "* ") for item in items)

    def table(self, block: Block, gap: int = 2) -> str:
        """Columns that do not fit go into a further table below."""
        rows, fixed = rows_of(block), block.text_columns
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for k in (k for k, name in enumerate(rows[0]) if name in _PROSE):
            room = max(self.width - sum(widths) + widths[k] - gap * len(widths), 24)
            for row in rows:
                row[k] = textwrap.fill(row[k], room)
            widths[k] = min(widths[k], room)
        tables = []
        for part in fitting_parts(list(widths), fixed, self.width, gap):
            sides = ["left" if k < fixed else "right" for k in part]
            own = [[row[k] for k in part] for row in rows]
            plain = simple_separated_format(" " * gap)
            tables.append(tabulate(own, tablefmt=plain, disable_numparse=True, colalign=sides))
        return "\n\n".join(tables)

    def section(self, section: Section) -> str:
        title = self.wrapped(section.title)
        parts = [f"{title}\n{'=' * min(len(title), self.width)}\n{self.wrapped(section.note)}"]
        parts += [
            f"{self.wrapped(own.heading)}\n{self.table(own)}".lstrip("\n") for own in section.blocks
        ]
        return "\n\n".join(parts)


def to_text(document: Document) -> str:
    terminal = Terminal(document.labels)
    parts = [terminal.wrapped(document.title), terminal.bullets(document.findings)]
    parts += [terminal.section(section) for section in document.sections if section.brief]
    return "\n\n".join(filter(None, parts))


def to_summary(analysis: Analysis, document: Document) -> str:
    """Each problem's verdict and table, or the league where those would not fit a screen."""
    terminal, verdicts = Terminal(document.labels), fairest(analysis.tables["verdict"])
    body = []
    for _, own in findings.in_order(verdicts):
        (block,) = verdict(own, analysis.baseline, counts=True).blocks
        block = replace(block, table=block.table.drop(columns="p", errors="ignore"))
        said = f"{findings.heading(own)}: {findings.verdict_on(own, analysis)}"
        table = min((terminal.table(block, gap) for gap in (2, 1)), key=lambda own: own.count("\n"))
        body.append(f"{terminal.wrapped(said)}\n{table}")
    if verdicts["sw"].notna().any():
        body.append(terminal.wrapped(_QUADRANTS.format(analysis.baseline)))
    if "\n\n".join(body).count("\n") > _SCREEN - 5 and len(analysis.tables.get("league", ())):
        body = _league(analysis, terminal)
    edges = findings.edges(analysis)
    if len(edges) > 2:
        edges = [edges[0], f"The report has {len(edges) - 1} more such warnings."]
    said = terminal.bullets([*findings.headlines(analysis), *edges, *findings.warnings(analysis)])
    return "\n\n".join(filter(None, [terminal.wrapped(document.title), *body, said]))


def _league(analysis: Analysis, terminal: Terminal) -> list[str]:
    rows = league_rows(analysis.tables)
    block = league_block(rows[rows["smallest"]], intervals=False)
    turned = block.table.set_index("method").T.rename_axis("problem").reset_index()
    layouts = []
    for table in (block.table, turned):
        names = list(table.columns[1:])
        numbered = table.set_axis([table.columns[0], *map(str, range(1, len(names) + 1))], axis=1)
        key = terminal.wrapped(", ".join(f"{k} = {name}" for k, name in enumerate(names, start=1)))
        layouts.append(terminal.table(Block("", table)))
        layouts += [f"{terminal.table(Block('', numbered), gap)}\n{key}" for gap in (2, 1)]
    note = f"League table, at each problem's smallest n. {league_note(rows, analysis.baseline)}"
    return [terminal.wrapped(note), min(layouts, key=lambda own: own.count("\n"))]
