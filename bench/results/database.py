"""The results store: one SQLite file, to which cells are only ever added. See docs/results.md."""

import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from ...reports.run_setup import RunSetup
from ...scenarios import InputError
from ..errors import RunStopped
from ..workers.job import Outcome
from .table import read_table

FILE = "results.sqlite"
FORMAT = 1
_APPLICATION = int.from_bytes(b"drob")

_MEASURED = {
    "eps": "REAL NOT NULL", "status": "TEXT NOT NULL", "objective": "REAL", "gap": "REAL",
    "seconds": "REAL", "mean": "REAL", "cvar": "REAL", "premium": "REAL", "decision": "TEXT",
    "message": "TEXT", "cv_mean": "REAL", "regret": "REAL", "weights_only": "REAL",
    "nodes": "INTEGER", "losses": "TEXT",
}  # fmt: skip

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, turn INTEGER NOT NULL, setup TEXT NOT NULL, exhibits TEXT
);
CREATE TABLE machines (id INTEGER PRIMARY KEY, description TEXT NOT NULL UNIQUE);
CREATE TABLE cells (
    id INTEGER PRIMARY KEY, series TEXT NOT NULL, seed INTEGER NOT NULL, n INTEGER NOT NULL,
    m INTEGER, machine INTEGER REFERENCES machines, incomplete INTEGER NOT NULL, cut_short_at REAL,
    traceback TEXT NOT NULL, UNIQUE (series, seed, n)
);
CREATE TABLE results (
    cell INTEGER NOT NULL REFERENCES cells ON DELETE CASCADE,
    {", ".join(f"{name} {kind}" for name, kind in _MEASURED.items())},
    PRIMARY KEY (cell, eps)
);
COMMIT;
"""
# Only a store with such scores has this table. The first release ignores it.
_METRICS = """
CREATE TABLE IF NOT EXISTS metrics (
    cell INTEGER NOT NULL REFERENCES cells ON DELETE CASCADE, eps REAL NOT NULL,
    scores TEXT NOT NULL, PRIMARY KEY (cell, eps)
)
"""


@contextmanager
def open_store(folder: Path, create: bool = False) -> Iterator["Store"]:
    path = folder / FILE
    if not create and not path.is_file():
        raise InputError(f"{folder}: holds no {FILE}; name the folder that `drobench run` wrote")
    try:
        # Writable even to read, since SQLite must be able to undo a killed run's last write.
        address = f"{path.resolve().as_uri()}?mode={'rwc' if create else 'rw'}"
        with closing(sqlite3.connect(address, uri=True, timeout=600)) as connection:
            _require_format(connection, path, create)
            connection.execute("PRAGMA foreign_keys = ON")
            yield Store(connection, path)
    except (sqlite3.Error, json.JSONDecodeError, ValidationError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY):
            raise RunStopped(f"cannot write {path} ({error}); is the disk full?") from None
        if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
            raise InputError(f"{path}: cannot be opened ({error}); check its permissions") from None
        raise InputError(
            f"{path}: is damaged ({error}) and was left untouched; restore it, or use another --out"
        ) from None


def _require_format(connection: sqlite3.Connection, path: Path, create: bool) -> None:
    def pragma(name: str) -> Any:
        return connection.execute(f"PRAGMA {name}").fetchone()[0]

    if create and pragma("page_count") == 0:
        connection.executescript(_SCHEMA)
    if pragma("page_count") == 0:
        raise InputError(f"{path}: holds no results yet")
    if pragma("application_id") != _APPLICATION:
        raise InputError(
            f"{path}: is not a drobench store, and was left untouched; use another --out"
        )
    if (found := pragma("user_version")) > FORMAT:
        raise InputError(
            f"{path}: has format {found}, newer than this drobench's {FORMAT}, and was left "
            "untouched; upgrade drobench"
        )
    if (verdict := pragma("quick_check(1)")) != "ok":
        raise sqlite3.DatabaseError(verdict.splitlines()[-1])


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._db, self.path = connection, path

    def finished(self, series: str, time_limit: float | None, retry: bool) -> set[tuple[int, int]]:
        """The (seed, n) to leave alone. A cell that a limit cut short is due under a longer one."""
        query = """SELECT seed, n FROM cells WHERE series = ? AND NOT (? AND incomplete)
                   AND (cut_short_at IS NULL OR cut_short_at >= ?)"""
        return set(self._db.execute(query, (series, retry, time_limit or math.inf)))

    def add(self, outcomes: list[Outcome]) -> None:
        """Store whole cells, all or none. A cell that is run again replaces itself."""
        insert = f"INSERT INTO results VALUES (?{', ?' * len(_MEASURED)})"
        with self._db as db:
            for outcome in outcomes:
                job, machine = outcome.job, json.dumps(outcome.machine)
                db.execute("INSERT OR IGNORE INTO machines (description) VALUES (?)", (machine,))
                cell = db.execute(
                    """INSERT OR REPLACE INTO cells VALUES (NULL, ?, ?, ?, ?,
                       (SELECT id FROM machines WHERE description = ?), ?, ?, ?)""",
                    (
                        *(job.series, job.seed, job.n, outcome.m, machine),
                        outcome.failed or outcome.cv_failed,
                        job.work.time_limit if outcome.cut_short else None,
                        outcome.traceback,
                    ),
                ).lastrowid
                for row in outcome.rows:
                    scores = dict(row.get("metrics", {}))
                    measured = {**row, "weights_only": scores.pop("weights_only", None)}
                    db.execute(insert, (cell, *map(measured.get, _MEASURED)))
                    if scores:
                        db.execute(_METRICS)
                        further = cell, row["eps"], json.dumps(scores)
                        db.execute("INSERT INTO metrics VALUES (?, ?, ?)", further)

    def begin_run(self, setup: RunSetup) -> int:
        """Make `setup` the latest run. The same set-up keeps its number."""
        text = json.dumps(setup.model_dump(exclude={"machines"}))
        with self._db as db:
            found = db.execute("SELECT id FROM runs WHERE setup = ?", (text,)).fetchone()
            run = (
                found[0]
                if found
                else db.execute("INSERT INTO runs VALUES (NULL, 0, ?, NULL)", (text,)).lastrowid
            )
            db.execute(
                "UPDATE runs SET turn = (SELECT max(turn) + 1 FROM runs) WHERE id = ?", (run,)
            )
        return int(run or 0)

    def keep_figure_tables(self, run: int, tables: dict[str, pd.DataFrame]) -> None:
        text = json.dumps({name: frame.to_dict("list") for name, frame in tables.items()})
        with self._db as db:
            db.execute("UPDATE runs SET exhibits = ? WHERE id = ?", (text, run))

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

    def table(self, setup: RunSetup, lean: bool = False) -> pd.DataFrame:
        """A run's results table. A `lean` one holds only what a report needs, in less memory."""
        return read_table(self._db, setup, lean)
