"""The results store: one SQLite file, to which whole cells are added. See docs/results.md."""

import json
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pandas as pd
from pydantic import ValidationError

from ...reports.run_setup import RunSetup
from ...scenarios import InputError
from ..errors import RunStopped
from ..progress import printable, say
from ..workers.job import Outcome
from .schema import APPLICATION, FORMAT, upgrade
from .table import read_table

FILE = "results.sqlite"
# Seconds to wait for a reader to let go. SQLite's own wait is short, since Ctrl-C cannot end it.
PATIENCE = 30.0
_BUSY_SECONDS = 0.25
_MEASURED = (
    "eps", "status", "objective", "gap", "seconds", "mean", "cvar", "premium", "decision",
    "message", "cv_mean", "regret", "weights_only", "nodes", "losses", "no_cv", "scores",
)  # fmt: skip
_BACKTEST = ("period_return", "holdings")
_OF_CELL = "series, seed, n, m, incomplete, cut_short_at, traceback, inputs"

T = TypeVar("T")


class Held(RunStopped):
    """Another connection keeps the store from being written."""


class StoredCell(NamedTuple):
    seed: int
    n: int
    incomplete: bool
    cut_short_at: float | None
    machine: dict[str, str]
    inputs: dict[str, str]


@contextmanager
def open_store(folder: Path, write: bool = False, name: str = FILE) -> Iterator["Store"]:
    """Only a store that is opened to `write` is created, or brought up to the present format.

    An older one is read from a passing copy, which is migrated in its place.
    """
    path = folder / name
    if not write and not path.is_file():
        usual = Path("results", folder.stem)
        mend = f"did you mean {usual}?" if (usual / name).is_file() else ""
        raise InputError(
            f"{folder}: holds no {FILE}; {mend or 'name the folder that `drobench run` wrote'}"
        )
    try:
        # By its path, since a URI cannot name a Windows share. It is writable even to read, as
        # SQLite must be able to undo a killed run's last write.
        with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS)) as connection:
            store = Store(connection, path)
            found = store.patiently(lambda: store.prepare(write))
            if write:
                yield store
                return
            connection.execute("PRAGMA busy_timeout = 20000")  # a writer only holds it for a moment
            if found == FORMAT:
                yield store
                return
            with closing(sqlite3.connect("")) as copy:
                connection.backup(copy)
                with copy:
                    upgrade(copy, found)
                yield Store(copy, path)
    except (sqlite3.Error, json.JSONDecodeError, ValidationError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY):
            raise RunStopped(f"cannot write {path} ({error}); is the disk full?") from None
        if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
            raise InputError(f"{path}: cannot be opened ({error}); check its permissions") from None
        raise InputError(
            f"{path}: is damaged ({error}) and was left untouched; restore it, or use another --out"
        ) from None


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._db = connection
        self.path = path
        self._waiting = False
        self._parsed: Callable[[str | None], Any] = cache(lambda text: json.loads(text or "{}"))

    def patiently(self, work: Callable[[], T], seconds: float | None = None) -> T:
        """Do `work` as one transaction, trying again while another connection is in the way."""
        deadline = time.monotonic() + (PATIENCE if seconds is None else seconds)
        while True:
            try:
                with self._db:
                    result = work()
                self._waiting = False
                return result
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                    raise
            advice = f"{self.path} is held by another program, such as an open cursor in a notebook"
            if time.monotonic() >= deadline:
                raise Held(f"{advice}: close that")
            if not self._waiting and time.monotonic() > deadline - PATIENCE + 2:
                self._waiting = True
                say(f"{advice}. Waiting for it to let go.")

    def prepare(self, write: bool) -> int:
        """Check the file, and return the format in which it was found."""

        def pragma(name: str) -> Any:
            return self._db.execute(f"PRAGMA {name}").fetchone()[0]

        empty, found = pragma("page_count") == 0, pragma("user_version")
        if empty and not write:
            raise InputError(f"{self.path}: holds no results yet")
        if not empty and pragma("application_id") != APPLICATION:
            raise InputError(
                f"{self.path}: is not a drobench store, and was left untouched; use another --out"
            )
        if found > FORMAT:
            raise InputError(
                f"{self.path}: has format {found}, newer than this drobench's {FORMAT}, and was "
                "left untouched; upgrade drobench"
            )
        if (verdict := pragma("quick_check(1)")) != "ok":
            raise sqlite3.DatabaseError(verdict.splitlines()[-1])
        self._db.execute("PRAGMA foreign_keys = ON")
        if write and found < FORMAT:
            upgrade(self._db, found)
        return int(found)

    def stored(self, series: str) -> list[StoredCell]:
        query = """SELECT seed, n, incomplete, cut_short_at, description, inputs
                   FROM cells JOIN machines ON machines.id = machine WHERE series = ?"""
        return [
            StoredCell(seed, n, incomplete, cut, self._parsed(machine), self._parsed(read))
            for seed, n, incomplete, cut, machine, read in self._db.execute(query, (series,))
        ]

    def first_format_cells(self, problem: str, label: str) -> int:
        """How many cells the latest run with these labels has, if that run is of format 1."""
        for setup in reversed(self._runs):
            for case in (case for case in setup.problems if case.label == problem):
                for series in (series for series in case.methods if series.label == label):
                    return len(self.stored(series.key)) if setup.format == 1 else 0
        return 0

    @cached_property
    def _runs(self) -> list[RunSetup]:
        return list(self.runs().values())

    def add(self, outcomes: list[Outcome], seconds: float | None = None) -> None:
        """Store whole cells, all or none. A cell that is run again replaces itself."""

        def work() -> None:
            for outcome in outcomes:
                self._insert(*_as_rows(outcome))

        self.patiently(work, seconds)

    def _insert(self, machine: str, cell: tuple[Any, ...], rows: list[tuple[Any, ...]]) -> None:
        self._db.execute("INSERT OR IGNORE INTO machines (description) VALUES (?)", (machine,))
        number = self._db.execute(
            f"""INSERT OR REPLACE INTO cells (machine, {_OF_CELL})
                VALUES ((SELECT id FROM machines WHERE description = ?){", ?" * len(cell)})""",
            (machine, *cell),
        ).lastrowid
        insert = (
            f"INSERT INTO results (cell, {', '.join(_MEASURED)}) VALUES (?{', ?' * len(_MEASURED)})"
        )
        self._db.executemany(insert, [(number, *row) for row in rows])

    def take_in(self, other: "Store", replace: bool = False) -> None:
        """Add another store's cells. Of two copies of a cell, keep the one that got further."""
        listed = f"""SELECT cells.id, description, {_OF_CELL}
                     FROM cells JOIN machines ON machines.id = machine"""
        own = "SELECT incomplete, cut_short_at FROM cells WHERE (series, seed, n) = (?, ?, ?)"
        results = f"SELECT {', '.join(_MEASURED)} FROM results WHERE cell = ?"

        def work() -> None:
            for number, machine, *cell in other._db.execute(listed):
                known = self._db.execute(own, cell[:3]).fetchone()
                if replace or known is None or _progress(*cell[4:6]) > _progress(*known):
                    self._insert(
                        machine, tuple(cell), other._db.execute(results, (number,)).fetchall()
                    )

        self.patiently(work)

    def begin_run(self, setup: RunSetup) -> int:
        """Make `setup` the latest run. The same set-up keeps its number."""
        text, db = json.dumps(setup.model_dump(exclude={"machines"})), self._db

        def work() -> int:
            found = db.execute("SELECT id FROM runs WHERE setup = ?", (text,)).fetchone()
            new = "INSERT INTO runs VALUES (NULL, 0, ?, NULL)"
            run = found[0] if found else db.execute(new, (text,)).lastrowid
            db.execute(
                "UPDATE runs SET turn = (SELECT max(turn) + 1 FROM runs) WHERE id = ?", (run,)
            )
            return int(run or 0)

        return self.patiently(work)

    def keep_figure_tables(self, run: int, tables: dict[str, pd.DataFrame]) -> None:
        text = json.dumps({name: frame.to_dict("list") for name, frame in tables.items()})
        self.patiently(
            lambda: self._db.execute("UPDATE runs SET exhibits = ? WHERE id = ?", (text, run))
        )

    def runs(self) -> dict[int, RunSetup]:
        """Each run's set-up by its number, the latest last."""
        return {
            run: RunSetup.model_validate(json.loads(s))
            for run, s in self._db.execute("SELECT id, setup FROM runs ORDER BY turn")
        }

    def figure_tables(self, run: int) -> dict[str, pd.DataFrame]:
        (text,) = self._db.execute("SELECT exhibits FROM runs WHERE id = ?", (run,)).fetchone()
        return {name: pd.DataFrame(columns) for name, columns in json.loads(text or "{}").items()}

    def count(self) -> int:
        return int(self._db.execute("SELECT count(*) FROM cells").fetchone()[0])

    def _cells(self, setup: RunSetup, columns: str) -> Iterator[tuple[str, str, Any]]:
        """For each stored cell of a run: its problem, its label, and its seed, n and `columns`."""
        query = f"SELECT seed, n, {columns} FROM cells WHERE series = ? ORDER BY n, seed"
        for case in setup.problems:
            seeds = set(case.each_seed)
            for series in case.methods:
                for row in self._db.execute(query, (series.key,)):
                    if row[0] in seeds and row[1] in case.n:
                        yield case.label, series.label, row

    def machines(self, setup: RunSetup) -> list[dict[str, str]]:
        """The hardware and software that computed a run's cells."""
        known = dict(self._db.execute("SELECT id, description FROM machines"))
        used = dict.fromkeys(row[2] for _, _, row in self._cells(setup, "machine"))
        return [machine for number in used if (machine := json.loads(known[number]))]

    def tracebacks(self, setup: RunSetup) -> list[str]:
        """Each under a line that names its cell."""
        return [
            f"{problem}, {label}, seed {seed}, n = {n}\n{traceback}\n"
            for problem, label, (seed, n, traceback) in self._cells(setup, "traceback")
            if traceback
        ]

    def table(self, setup: RunSetup) -> pd.DataFrame:
        return read_table(self._db, setup)


def _progress(incomplete: bool, cut_short_at: float | None) -> tuple[float, bool]:
    return cut_short_at or float("inf"), not incomplete


def _as_rows(outcome: Outcome) -> tuple[str, tuple[Any, ...], list[tuple[Any, ...]]]:
    """The machine, the cell and its results, as the tables hold them."""
    job, rows = outcome.job, []
    for row in outcome.rows:
        scores: dict[str, object] = {**row.get("metrics", {}), **row.get("validation", {})}
        scores |= {name: value for name, value in row.items() if name in _BACKTEST}
        measured = {**row, **{name: scores.pop(name, None) for name in ("weights_only", "cv_mean")}}
        measured |= {"scores": json.dumps(scores) if scores else None}
        measured |= {"message": printable(row.get("message", ""))}
        rows.append(tuple(map(measured.get, _MEASURED)))
    cell = (
        *(job.series, job.seed, job.n, outcome.m, outcome.failed or outcome.cv_failed),
        job.work.time_limit if outcome.cut_short else None,
        printable(outcome.traceback),
        json.dumps(outcome.inputs) if outcome.inputs else None,
    )
    return json.dumps(outcome.machine), cell, rows
