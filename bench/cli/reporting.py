"""The commands that show stored results."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..progress import say
from .declared_flags import with_flags
from .flags import Baseline, Folder, Only, Problems, Rules, RunNumber, Sizes

if TYPE_CHECKING:
    from ...reports import Report

Format = StrEnum("Format", ["text", "summary", "markdown", "latex", "json", "bibtex", "html"])
TableFormat = StrEnum("TableFormat", ["text", "markdown", "latex"])
Name = Annotated[
    str | None, Argument(metavar="[NAME]", help="Which one. Leave it out to list the names.")
]
OutFile = Annotated[
    Path | None, Option(metavar="FILE", help="Write it to this file as UTF-8, and do not print it.")
]
Limits = tuple[float, float] | None
_SELECTION = {"run": RunNumber, "only": Only, "problem": Problems, "n": Sizes, "selection": Rules}


def _selected_report(folder: Path, baseline: str | None, flags: dict[str, Any]) -> "Report":
    """The part of a run's report that the flags of `_SELECTION` ask for."""
    from ..results.loading import report_of

    whole = report_of(folder, flags["run"], baseline)
    return whole.select(*(flags[name] or () for name in ("only", "problem", "n", "selection")))


@contextmanager
def _writing(out: Path) -> Iterator[None]:
    from ...scenarios import InputError

    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror})") from None
    say(f"Wrote {out}.")


def _show(text: str, out: Path | None) -> None:
    if out is None:
        sys.stdout.write(text)
        return
    with _writing(out):
        out.write_text(text, encoding="utf-8", errors="replace", newline="")


@contextmanager
def _too_large_as_error() -> Iterator[None]:
    """Refuse an exhibit that does not fit. From Python that only warns, as code may mend it."""
    from ...reports.formats.fit import TooLarge
    from ...scenarios import InputError

    with warnings.catch_warnings(action="error", category=TooLarge):
        try:
            yield
        except TooLarge as warning:
            raise InputError(str(warning)) from None


@with_flags(_SELECTION)
def report(
    folder: Folder,
    baseline: Baseline = None,
    format: Annotated[
        Format, Option(help="With html, DIR/report.html is written anew.")
    ] = Format.text,
    out: OutFile = None,
    **flags: Any,
) -> None:
    """Print the whole report of a run, or a part of it."""
    from ..plugins.versions import cores

    part = _selected_report(folder, baseline, flags)
    if format != "html":
        _show(f"{part.render(format)}\n", out)
        return
    page = part.write(folder, jobs=cores())
    _show(page.read_text(encoding="utf-8") if out else f"{page}\n", out)


@with_flags(_SELECTION)
def figure(
    folder: Folder,
    name: Name = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="A PDF, PNG, SVG or EPS file. The default is NAME.pdf."),
    ] = None,
    width: Annotated[
        float, Option(metavar="INCHES", min=2, max=40, help="The width of the figure on the page.")
    ] = 3.3,
    panel: Annotated[
        list[str] | None,
        Option(metavar="NAME...", help="Draw only these panels, such as mean or reliability."),
    ] = None,
    seed: Annotated[
        int | None, Option(metavar="K", help="The seed that the figure decision shows.")
    ] = None,
    xlim: Annotated[
        Limits, Option(metavar="LOW HIGH", help="Limits of the horizontal axes.")
    ] = None,
    ylim: Annotated[Limits, Option(metavar="LOW HIGH", help="Limits of the vertical axes.")] = None,
    baseline: Baseline = None,
    **flags: Any,
) -> None:
    """Save one figure for a paper, and print its LaTeX."""
    from ...scenarios import InputError

    part = _selected_report(folder, baseline, flags)
    if name is None:
        print("\n".join(part.figure_names()))
        return
    part = part.select(panel=panel or (), seed=seed, xlim=xlim or (), ylim=ylim or ())
    with _too_large_as_error():
        drawn = part.figure(name, width)
    out = out or Path(f"{name}.pdf")
    if out.suffix.lower() not in (".pdf", ".png", ".svg", ".eps"):
        raise InputError(f"--out {out}: the name must end in .pdf, .png, .svg or .eps")
    with _writing(out):
        drawn.savefig(out, dpi=300)
    print(part.figure_latex(name, out, width))


@with_flags(_SELECTION)
def table(
    folder: Folder,
    name: Name = None,
    format: Annotated[
        TableFormat, Option(help="With latex, it fits one column of a paper.")
    ] = TableFormat.text,
    out: OutFile = None,
    baseline: Baseline = None,
    **flags: Any,
) -> None:
    """Print one table of the report."""
    part = _selected_report(folder, baseline, flags)
    with _too_large_as_error():
        text = "\n".join(part.table_names()) if name is None else part.table(name, format)
    _show(f"{text}\n", out)


def export(folder: Folder, run: RunNumber = None, out: OutFile = None) -> None:
    """Print every result as a row of CSV."""
    from ...reports.formats.data import to_csv
    from ..results.loading import load

    _show(to_csv(load(folder, run)), out)
