"""The store's tables. See docs/results.md."""

import sqlite3

from ...reports.columns import kept_in

FORMAT = 4
APPLICATION = int.from_bytes(b"drob")

# The columns of `results` beside its cell, and those of `cells` beside its id and machine.
RESULT_COLUMNS = (*(column.name for column in kept_in("results")), "scores", "unscored")
CELL_COLUMNS = (
    "series", "seed", "n", "m", "incomplete", "cut_short_at", "traceback", "validation", "inputs",
    "superseded",
)  # fmt: skip

_TABLES = (
    """runs (
        id INTEGER PRIMARY KEY, turn INTEGER NOT NULL, setup TEXT NOT NULL, exhibits TEXT
    )""",
    "machines (id INTEGER PRIMARY KEY, description TEXT NOT NULL UNIQUE)",
    """cells (
        id INTEGER PRIMARY KEY, series TEXT NOT NULL, seed INTEGER NOT NULL, n INTEGER NOT NULL,
        m INTEGER, machine INTEGER REFERENCES machines, incomplete INTEGER NOT NULL,
        cut_short_at REAL, traceback TEXT NOT NULL, validation TEXT, inputs TEXT,
        superseded INTEGER NOT NULL DEFAULT 0
    )""",
    """results (
        cell INTEGER NOT NULL REFERENCES cells, eps REAL NOT NULL, status TEXT NOT NULL,
        objective REAL, gap REAL, seconds REAL, mean REAL, cvar REAL, premium REAL, decision TEXT,
        message TEXT, cv_mean REAL, regret REAL, weights_only REAL, nodes INTEGER, losses TEXT,
        scores TEXT, unscored TEXT, PRIMARY KEY (cell, eps)
    )""",
    """run_cells (
        run INTEGER NOT NULL, place INTEGER NOT NULL, n INTEGER NOT NULL, seed INTEGER NOT NULL,
        cell INTEGER NOT NULL REFERENCES cells, PRIMARY KEY (run, place, n, seed)
    ) WITHOUT ROWID""",
)
_INDEXES = ("cells_by_series ON cells (series, seed, n)", "runs_by_cell ON run_cells (cell)")


def create_tables(db: sqlite3.Connection) -> None:
    """Create the tables and indexes that the file lacks, and set its format."""
    for table in _TABLES:
        db.execute(f"CREATE TABLE IF NOT EXISTS {table}")
    for index in _INDEXES:
        db.execute(f"CREATE INDEX IF NOT EXISTS {index}")
    db.execute(f"PRAGMA application_id = {APPLICATION}")
    db.execute(f"PRAGMA user_version = {FORMAT}")
