"""The commands that compute results, join them, and try a method or a file beforehand."""

import sys
from enum import StrEnum
from glob import glob
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from ..progress import say
from ..suite_files import built_in_suites
from . import declared_flags as declared
from .flags import repeatable
from .list_flags import EXPANDED_WORDS

if TYPE_CHECKING:
    from ...reports import Report

Extent = StrEnum("Extent", ["none", "page", "all"])


def suite_names(incomplete: str) -> list[str]:
    """For the shell's completion: the built-in suites, and the suite files here."""
    here = [str(file) for file in Path(f"{incomplete}_").parent.glob("*.toml")]
    return sorted(name for name in [*built_in_suites(), *here] if name.startswith(incomplete))


@declared.with_flags(declared.RUN_FLAGS | declared.KIND_FLAG | declared.READING_FLAGS)
def run(
    context: typer.Context,
    suite: Annotated[
        str,
        Argument(help="The name of a built-in suite, or a TOML file.", autocompletion=suite_names),
    ] = "quick",
    report: Annotated[
        Extent,
        Option(help="What to write after the verdict. With all, the page has figures and tables."),
    ] = Extent.all,
    **flags: Any,
) -> None:
    """Run a suite of experiments and report on it.

    Results that the folder already holds are reused. The flags from --kind on say how to read the
    file of --data.
    """
    from ...reports.statistics.rows import has_no_decision
    from ..planning.suite import load_suite
    from ..results.loading import report_of
    from ..runner import run_suite
    from ..workers.job import FAILED

    given = declared.overrides_of(flags)
    command = ["drobench", "run", *repeatable(context.meta[EXPANDED_WORDS], others=("--report",))]
    table = run_suite(load_suite(suite), given, command)
    folder = Path(table.attrs["out"])
    summary = report_of(folder, table.attrs["run"], table=table)
    print(summary.render("summary"), flush=True)
    where = _write_report(summary, folder, report, given.jobs)
    if (summary.tables["failures"]["status"] == "no cv").any():
        say(f"Some cells have no cross-validation. `drobench table {folder} failures` says why.")
    if failed := int((table["status"].isin(FAILED) & ~has_no_decision(table)).sum()):
        tried = int((table["status"] != "unsupported").sum())
        say(f"{failed:,} of {tried:,} rows failed. The rest are stored; --retry runs these again.")
    say(f"\n{where}")
    raise typer.Exit(1 if failed else 0)


def _write_report(report: "Report", folder: Path, extent: Extent, jobs: int | None) -> str:
    """Write what the folder lacks of it, and return a sentence on where the report is."""
    from ...reports.formats.files import PAGE
    from ...reports.report import is_written, write_page
    from ..plugins.versions import cores

    page = folder / PAGE
    is_current = page.exists() and is_written(report, folder)
    if extent == "none" and not is_current:
        state = f"{page} was left as it was" if page.exists() else "No report was written"
        return f"{state}. `drobench report {folder} --format html` writes this run's."
    if extent == "page" and not is_current:
        write_page(report, folder)
    elif not is_current:
        report.write(folder, jobs=jobs or cores())
    return f"The full report is {page}"


def merge(
    folders: Annotated[
        list[Path], Argument(metavar="DIR...", help="Folders of results that `drobench run` wrote.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the joined results.")],
) -> None:
    """Join folders of results, such as yours and a co-author's."""
    from ..results import merging

    # Windows leaves ~ and * to the program.
    patterns = [str(folder.expanduser()) for folder in folders]
    found = [match for own in patterns for match in sorted(glob(own)) or [own]]  # noqa: PTH207
    count = merging.merge(list(map(Path, found)), out)
    say(f"Merged {count:,} cells into {out}. Next:\n  drobench report {out}")


@declared.with_flags(declared.KIND_FLAG | declared.READING_FLAGS)
def check(
    source: Annotated[
        str,
        Argument(
            metavar="NAME|FILE.py:Class", help="A method or a problem, built in or of your own."
        ),
    ],
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="The longest that one check or one method may take."),
    ] = None,
    data: Annotated[
        Path | None, Option(metavar="PATH", help="Use this file in place of the problem's data.")
    ] = None,
    **flags: Any,
) -> None:
    """Check a method or a problem before you run it.

    A method must give feasible, repeatable decisions. For a problem, it says what was understood,
    and which methods can take it. The flags are for problems, and those from --kind on say how to
    read the file of --data.
    """
    from ..planning.user_data import UserData
    from .checking import check_source

    given = UserData([data] if data else [], declared.reading_options(flags))
    passed = check_source(source, given, time_limit)
    raise typer.Exit(0 if passed else 1)


@declared.with_flags(declared.READING_FLAGS)
def data(
    path: Annotated[Path, Argument(help="A file, or a folder with a file for each series.")],
    kind: Annotated[declared.Kind, Option(help="What the file holds.")],
    **flags: Any,
) -> None:
    """Print a data file as drobench reads it."""
    from ...reports.formats.data import to_csv
    from ...scenarios import History, read_table

    table = read_table(path, **declared.reading_options(flags | {"kind": kind}))
    for note in table.notes:
        say(note)
    rows, width = table.values.shape
    unit = "columns" if kind == "features" else "series"
    say(f"Read {rows:,} rows of {width:,} {unit}, as {kind}.")
    values = table.values
    if table.contexts:
        values = values.join(table.contexts.of(History.of(table).returns), rsuffix=" (context)")
    sys.stdout.write(to_csv(values.reset_index(drop=not table.dated, allow_duplicates=True)))
