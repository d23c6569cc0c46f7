"""The command line. Each command imports what it needs, so that --help stays quick."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from ..progress import say
from . import deciding, guidance, league, reporting, running, sharing
from .list_flags import ListFlagsCommand

# Python's own 700 has it search the libraries again and again while they are imported.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(
    help="Compare data-driven robust optimization methods on data that they have not seen.",
    epilog="New here? Try `drobench run quick`, and then `drobench manual tutorial`.",
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"drobench {version('drobench')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def _add(name: str, command: Callable[..., None], *examples: str) -> None:
    lines = [f"  drobench {name} {arguments}".rstrip() for arguments in examples]
    epilog = "\n".join(["\b", "For example:", *lines])  # \b keeps the lines as they are
    app.command(name, cls=ListFlagsCommand, epilog=epilog)(command)


_add(
    "run",
    running.run,
    "quick",
    "study.toml --settle",
    "quick --add mine.py:Mine --only saa 2-wdro",
    "portfolio-rolling --data prices.csv",
)
_add("decide", deciding.decide, "shop.toml", "shop.toml --method 2-wdro --format csv")
_add("league", league.league, "", "--add mine.py:Mine", "--problem crisis --format markdown")
_add("report", reporting.report, "results/quick --problem newsvendor --baseline 2-wdro")
_add("figure", reporting.figure, "results/quick verdict --problem newsvendor --out verdict.pdf")
_add("table", reporting.table, "results/quick verdict --format latex --out verdict.tex")
_add("export", reporting.export, "results/quick --out results.csv")
_add("merge", running.merge, "results/mine results/theirs --out results/both")
_add("pack", sharing.pack, "results/quick --out quick.zip")
_add("new", guidance.new, "method mine.py", "problem shop.py", "suite mine.toml", "tracking .")
_add("check", running.check, "mine.py:Mine", "shop.py:Shop", "shop.py:Shop --data sales.csv")
_add("data", running.data, "prices.csv --kind prices", "till.csv --kind demand --sum")
_add("list", guidance.list_names, "")
_add("manual", guidance.manual, "tutorial")


class _Interrupted(BaseException):
    """Ctrl-C or SIGTERM. No handler of a user's errors catches it."""


def _terminate(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_DFL)  # a second signal ends it at once
    raise _Interrupted(number)


def _start_lightly() -> None:
    """Spare a short command the costs that only a long computation would repay."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python searches every module for garbage as it ends
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads spin, and workers have one


def main() -> None:
    _start_lightly()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _terminate)
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows has a code page without ε.
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="drobench", windows_expand_args=False)  # or --columns '*' would list files
    except _Interrupted as stop:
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
