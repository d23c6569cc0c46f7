"""The command line. Each command imports what it needs, so that --help stays quick."""

import gc
import os
import signal
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from ..progress import say
from .lists import ListingCommand

if TYPE_CHECKING:
    from ...reports import Report

app = typer.Typer(
    help="Compare data-driven robust optimization methods, out of sample.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Format = StrEnum("Format", ["text", "summary", "markdown", "latex", "json", "html"])
TableFormat = StrEnum("TableFormat", ["text", "markdown", "latex"])
Kind = StrEnum("Kind", ["prices", "returns", "demand", "features"])
Template = StrEnum("Template", ["method", "suite", "tracking"])

Folder = Annotated[Path, Argument(metavar="DIR", help="A folder that `run` wrote.")]
RunNumber = Annotated[
    int | None, Option("--run", metavar="N", help="An earlier run, not the latest.")
]
Baseline = Annotated[
    str | None, Option(metavar="LABEL", help="The method to compare with. Default: saa.")
]
Only = Annotated[list[str] | None, Option(metavar="METHOD...", help="Keep only these methods.")]
Problems = Annotated[list[str] | None, Option(metavar="LABEL...", help="Keep only these problems.")]
Sizes = Annotated[
    list[int] | None, Option("--n", metavar="N...", help="Keep only these sample sizes.")
]
Rules = Annotated[list[str] | None, Option(metavar="RULE...", help="Keep only these rules for ε.")]
Columns = Annotated[str | None, Option(metavar="A,B", help="Data: the series to keep.")]
Exclude = Annotated[str | None, Option(metavar="A,B", help="Data: columns or series to drop.")]
Naming = Annotated[
    str | None,
    Option(metavar="A,B", help="Data: the columns that name the series of a long table."),
]
Sum = Annotated[
    bool | None, Option("--sum", help="Data: add up the rows of one date and name, or count them.")
]
Transpose = Annotated[
    bool | None, Option("--transpose/--no-transpose", help="Data: whether the series are in rows.")
]
Index = Annotated[str | None, Option(metavar="NAME|FILE", help="Data: the market index.")]
Field = Annotated[str | None, Option(metavar="NAME", help="Data: the column of values.")]
DateOrder = Annotated[str | None, Option(metavar="dmy|mdy", help="Data: day or month first.")]
Decimal = Annotated[str | None, Option(metavar=".|,", help="Data: the decimal mark.")]
Unit = Annotated[
    str | None, Option(metavar="percent|fraction|log", help="Data: the unit of returns.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Data: the text encoding.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="Data: the workbook's sheet.")]
Target = Annotated[str | None, Option(metavar="NAME", help="Data: the column to predict.")]


def _reading(context: typer.Context) -> dict[str, Any]:
    """The flags, among a command's, that say how to read data."""
    from ...scenarios.files.options import ReadOptions

    keys = ("kind", *ReadOptions.__annotations__)
    given = {key: context.params[key] for key in keys if context.params[key] is not None}
    for key in given.keys() & {"columns", "exclude", "name"}:
        given[key] = [name.strip() for name in given[key].split(",")]
    given |= {"kind": str(given["kind"])} if "kind" in given else {}
    return given


@app.command(cls=ListingCommand)
def run(
    context: typer.Context,
    suite: Annotated[str, Argument(help="A built-in suite, or a TOML file.")] = "quick",
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: results/SUITE.")] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Run this many seeds.")] = None,
    n: Annotated[list[int] | None, Option("--n", metavar="N...", help="Sample sizes.")] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Workers. Default: one a core.")] = None,
    data: Annotated[list[Path] | None, Option(metavar="PATH", help="Your own data.")] = None,
    only: Annotated[list[str] | None, Option(metavar="METHOD", help="Keep this method.")] = None,
    add: Annotated[
        list[str] | None, Option(metavar="NAME|FILE.py:Class", help="Add a method.")
    ] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Bound each cell.")] = None,
    retry: Annotated[bool, Option("--retry", help="Run failed cells again.")] = False,
    fresh: Annotated[
        bool, Option("--fresh", help="Compute again what other versions computed.")
    ] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    kind: Annotated[Kind | None, Option(help="Data: what it holds.")] = None,
    columns: Columns = None,
    exclude: Exclude = None,
    name: Naming = None,
    sum: Sum = None,
    transpose: Transpose = None,
    index: Index = None,
    field: Field = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    unit: Unit = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    target: Target = None,
) -> None:
    """Run what DIR lacks of a suite, then report."""
    from .. import runner
    from ..plugins.versions import cores
    from ..results.loading import report_of
    from ..workers.job import FAILED

    gc.freeze()  # the libraries just imported hold no garbage
    table = runner.run(
        suite,
        out,
        seeds=seeds,
        n=n or None,
        jobs=jobs,
        data=data,
        data_options=_reading(context),
        only=only or (),
        add=add,
        time_limit=time_limit,
        retry=retry,
        fresh=fresh,
        scheduler=scheduler,
    )
    folder = Path(table.attrs["out"])
    summary = report_of(folder, table.attrs["run"], table=table)
    print(summary.render("summary"), flush=True)
    page = summary.write(folder, jobs=jobs or cores())
    if (summary.tables["failures"]["status"] == "no cv").any():
        say(f"Some cells have no cross-validation. `drobench table {folder} failures` says why.")
    if failed := int(table["status"].isin(FAILED).sum()):
        say(
            f"{failed:,} of {len(table):,} rows failed. The rest are stored; --retry runs "
            "these again."
        )
    say(f"\nThe full report is {page}")
    raise typer.Exit(1 if failed else 0)


def _part(folder: Path, run: int | None, baseline: str | None, *filters: Any) -> "Report":
    from ..results.loading import report_of

    gc.freeze()  # as in `run`
    return report_of(folder, run, baseline).select(*(own or () for own in filters))


@app.command(cls=ListingCommand)
def report(
    folder: Folder,
    baseline: Baseline = None,
    format: Annotated[Format, Option(help="html writes DIR/report.html.")] = Format.text,
    run: RunNumber = None,
    only: Only = None,
    problem: Problems = None,
    n: Sizes = None,
    selection: Rules = None,
) -> None:
    """Print the report of a run."""
    from ..plugins.versions import cores

    part = _part(folder, run, baseline, only, problem, n, selection)
    print(part.write(folder, jobs=cores()) if format == "html" else part.render(format))


@app.command(cls=ListingCommand)
def figure(
    folder: Folder,
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Without it, the names are listed.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A PDF, PNG, SVG or EPS file. Default: NAME.pdf.")
    ] = None,
    width: Annotated[
        float, Option(metavar="INCHES", min=2, max=40, help="The printed width.")
    ] = 3.3,
    baseline: Baseline = None,
    run: RunNumber = None,
    only: Only = None,
    problem: Problems = None,
    n: Sizes = None,
    selection: Rules = None,
) -> None:
    """Save one figure for a paper, and print the LaTeX that includes it."""
    from ...scenarios import InputError

    part = _part(folder, run, baseline, only, problem, n, selection)
    if name is None:
        print("\n".join(part.figure_names()))
        return
    drawn, out = part.figure(name, width), out or Path(f"{name}.pdf")
    if out.suffix.lower() not in (".pdf", ".png", ".svg", ".eps"):
        raise InputError(f"--out {out}: the name must end in .pdf, .png, .svg or .eps")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        drawn.savefig(out, dpi=300)
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror})") from None
    print(part.figure_latex(name, out, width))
    say(f"Wrote {out}.")


@app.command(cls=ListingCommand)
def table(
    folder: Folder,
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Without it, the names are listed.")
    ] = None,
    format: Annotated[
        TableFormat, Option(help="latex fits one column of a paper.")
    ] = TableFormat.text,
    baseline: Baseline = None,
    run: RunNumber = None,
    only: Only = None,
    problem: Problems = None,
    n: Sizes = None,
    selection: Rules = None,
) -> None:
    """Print one table."""
    part = _part(folder, run, baseline, only, problem, n, selection)
    print("\n".join(part.table_names()) if name is None else part.table(name, format))


@app.command()
def export(folder: Folder, run: RunNumber = None) -> None:
    """Print the results table as CSV."""
    from ...reports.formats.data import to_csv
    from ..results.loading import load

    sys.stdout.write(to_csv(load(folder, run)))


@app.command()
def merge(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Folders that `run` wrote.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to join them in.")],
) -> None:
    """Join folders of results into one that reports as a whole."""
    from ..results import merging

    setup = merging.merge(folders, out)
    say(f"Merged {setup.cells:,} cells into {out}. Next:\n  drobench report {out}")


@app.command("list")
def list_names() -> None:
    """List the suites, the problems and methods with their sources, and the installed solvers."""
    from .listing import listing

    print("\n".join(listing()))


@app.command()
def new(what: Template, path: Path) -> None:
    """Write a method or a suite to start from, or set up tracking in your own repository."""
    from .starters import write_starter
    from .tracking_files import write_tracking

    say(write_tracking(path) if what == "tracking" else write_starter(what, path))


@app.command()
def check(method: Annotated[str, Argument(metavar="NAME|FILE.py:Class")]) -> None:
    """Run the conformance checks on a method."""
    from ..conformance import examine

    findings = examine(method)
    for found in findings:
        verdict, mend = ("FAIL", f"\n      {found.failure}") if found.failure else ("ok", "")
        print(f"{verdict:<5} {found.problem}: {found.check}{mend}")
    failed = sum(found.failure is not None for found in findings)
    print(
        f"{failed} of {len(findings)} checks failed."
        if failed
        else f"All {len(findings)} checks passed."
    )
    raise typer.Exit(1 if failed else 0)


@app.command()
def data(
    context: typer.Context,
    path: Annotated[Path, Argument(help="A file, or a folder with a file for each series.")],
    kind: Annotated[Kind, Option(help="What it holds.")],
    columns: Columns = None,
    exclude: Exclude = None,
    name: Naming = None,
    sum: Sum = None,
    transpose: Transpose = None,
    index: Index = None,
    field: Field = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    unit: Unit = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    target: Target = None,
) -> None:
    """Print a data file as it was read, and say what was assumed."""
    from ...reports.formats.data import to_csv
    from ...scenarios import read_table

    table = read_table(path, **_reading(context))
    for note in table.notes:
        say(note)
    say(f"Read {len(table.values):,} rows of {len(table.values.columns):,} series, as {kind}.")
    sys.stdout.write(to_csv(table.values.reset_index(drop=not table.dated, allow_duplicates=True)))


class _Signalled(BaseException):
    """Ctrl-C or SIGTERM. No handler of a user's errors catches it."""


def _terminate(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_DFL)  # a second signal ends it at once
    raise _Signalled(number)


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _terminate)
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows has a code page without ε.
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="drobench")
    except _Signalled as stop:
        say("Stopped. Finished cells are stored, and the same command runs the rest.")
        sys.exit(128 + stop.args[0])
    except Exception as error:
        from ...reports.analysis import UnknownName
        from ...scenarios import InputError
        from ..errors import RunStopped

        if isinstance(error, InputError | UnknownName):
            say(f"Error: {error}")
            sys.exit(2)
        if isinstance(error, RunStopped | OSError):
            say(f"Error: {error}\nFinished cells are stored, and the same command runs the rest.")
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python fails again to flush it
            sys.exit(1)
        raise
