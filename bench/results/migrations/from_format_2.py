"""Format 3 lists each run's cells, so that a cell can be computed again beside the old one."""

import json
import sqlite3
from itertools import product

from ....reports.rules import RULES
from ....reports.run_setup import RunSetup
from ...plugins.inputs import ENVIRONMENT, Input, Inputs
from ..schema import RESULT_COLUMNS, create_tables

_CELLS = "id, series, seed, n, m, machine, incomplete, cut_short_at, traceback, inputs"
_RESULTS = ", ".join(["cell", *(name for name in RESULT_COLUMNS if name != "unscored")])
# Format 2 adds this, the reason and a bracket to the message of a row that it marks `no_cv`.
_BEFORE_THE_REASON = "(no cross-validation: "


def to_format_3(db: sqlite3.Connection) -> None:
    """The cells keep their keys, until a run finds them and knows their new ones."""
    db.execute("ALTER TABLE cells RENAME TO old_cells")
    db.execute("ALTER TABLE results RENAME TO old_results")
    create_tables(db)
    db.execute(f"INSERT INTO cells ({_CELLS}) SELECT {_CELLS} FROM old_cells")
    db.execute(f"INSERT INTO results ({_RESULTS}) SELECT {_RESULTS} FROM old_results")
    _move_reasons_out_of_messages(db)
    db.execute("DROP TABLE old_results")
    db.execute("DROP TABLE old_cells")
    _restate_inputs(db)
    for run, text in db.execute("SELECT id, setup FROM runs").fetchall():
        list_cells(db, run, RunSetup.model_validate(json.loads(text)))


def list_cells(db: sqlite3.Connection, run: int, setup: RunSetup) -> None:
    """In format 2, a run has the latest cell of each of its series, seeds and sizes."""
    listing = """INSERT OR REPLACE INTO run_cells
                 SELECT ?, ?, n, seed, id FROM cells WHERE (series, seed, n) = (?, ?, ?)
                 ORDER BY id DESC LIMIT 1"""
    for place, (case, series) in enumerate(setup.series):
        replications = product(case.each_seed, case.n)
        db.executemany(listing, ((run, place, series.key, seed, n) for seed, n in replications))


def _move_reasons_out_of_messages(db: sqlite3.Connection) -> None:
    marked = "SELECT cell, eps, message, cv_mean, scores FROM old_results WHERE no_cv"
    for cell, eps, whole_message, cv_mean, scores in db.execute(marked).fetchall():
        message, _, reason = whole_message.partition(_BEFORE_THE_REASON)
        columns = set(json.loads(scores or "{}"))
        if cv_mean is not None:
            columns.add("cv_mean")
        lacking = [rule.name for rule in RULES.values() if not columns.issuperset(rule.scores)]
        unscored = dict.fromkeys(lacking, reason.removesuffix(")"))
        db.execute(
            "UPDATE results SET message = ?, unscored = ? WHERE (cell, eps) = (?, ?)",
            (message.removesuffix(" "), json.dumps(unscored), cell, eps),
        )


def _restate_inputs(db: sqlite3.Connection) -> None:
    """Format 2 has a digest for each absolute path, and for $ and each variable's name."""
    for cell, text in db.execute("SELECT id, inputs FROM cells WHERE inputs NOTNULL").fetchall():
        read = [_input(name, digest) for name, digest in json.loads(text).items()]
        db.execute("UPDATE cells SET inputs = ? WHERE id = ?", (Inputs(read).to_json(), cell))


def _input(name: str, digest: str) -> Input:
    if name.startswith("$"):
        return Input(ENVIRONMENT, name[1:], digest)
    return Input.at_absolute_path(name, digest)
