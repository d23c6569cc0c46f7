"""The league in each format."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..formats import data, latex, markdown, page
from ..formats.files import write_folder
from ..formats.terminal import Terminal
from ..layout.wording import number
from ..text.document import Document
from .charts import charts, on_the_page
from .findings import findings, limits
from .sections import sections
from .tables import Standings


@dataclass(frozen=True)
class GoingOn:
    """How to give the added methods all the archive's seeds."""

    command: str
    work: float  # as a multiple of the work so far


@dataclass(frozen=True)
class LeagueReport:
    standings: Standings
    going_on: GoingOn | None = None

    def render(self, format: str) -> str:
        writers = {
            "text": lambda: _to_text(self._document(has_bold=False)),
            "markdown": lambda: markdown.to_markdown(self._document(has_bold=True)),
            "latex": lambda: latex.to_latex(self._document(has_bold=True)),
            "json": lambda: data.to_json(self.standings.tables),
            "csv": lambda: data.to_csv(self.standings.shares).removesuffix("\n"),
        }
        return writers[format]()

    def write(self, folder: Path) -> Path:
        """Write report.html, figures/ and tables/ into `folder`, and return the page's path."""
        standings = self.standings
        html = partial(page.to_plain_page, self._document(has_bold=True), on_the_page(standings))
        return write_folder(folder, html, standings.tables, charts(standings), jobs=1)

    def _document(self, *, has_bold: bool) -> Document:
        sentences = findings(self.standings)
        unbroken = self.standings.labels
        if self.going_on:
            sentences.append(
                f"All the archive's seeds are {number(self.going_on.work, 2)} times this work. "
                f"To go on to them: {self.going_on.command}"
            )
            unbroken.append(self.going_on.command)
        return Document(
            title=f"The league, edition {self.standings.edition}",
            findings=sentences,
            sections=sections(self.standings, has_bold=has_bold),
            setup=[],
            limits=limits(self.standings),
            labels=unbroken,
        )


def _to_text(document: Document) -> str:
    """The league as plain text, with the findings last, where a terminal shows them."""
    terminal = Terminal(document.labels)
    tables = [terminal.section(section, (2, 1)) for section in document.sections if section.brief]
    return "\n\n".join([document.title, *tables, terminal.bullets(document.findings)])
