"""The store's tables, and the migrations between its formats. See docs/results.md."""

import json
import re
import sqlite3

from ...methods import KLDRO, SAA, SBRSAA, WDRO, Chi2DRO, EqualWeight, Method, MomentDRO
from ...reports.run_setup import Parameters, RunSetup
from ...scenarios import AdverseDays, KMedoids
from ..plugins.digests import digest_of, key_of
from ..plugins.importer import Importer
from ..plugins.parcel import Parcel

FORMAT = 2
APPLICATION = int.from_bytes(b"drob")
# How format 1 shows that a row has no cross-validation.
NO_CV_IN_FORMAT_1 = "nullif(instr(message, '(no cross-validation:') > 0, 0)"

_FORMAT_1 = [
    f"PRAGMA application_id = {APPLICATION}",
    """CREATE TABLE runs (
        id INTEGER PRIMARY KEY, turn INTEGER NOT NULL, setup TEXT NOT NULL, exhibits TEXT
    )""",
    "CREATE TABLE machines (id INTEGER PRIMARY KEY, description TEXT NOT NULL UNIQUE)",
    """CREATE TABLE cells (
        id INTEGER PRIMARY KEY, series TEXT NOT NULL, seed INTEGER NOT NULL, n INTEGER NOT NULL,
        m INTEGER, machine INTEGER REFERENCES machines, incomplete INTEGER NOT NULL,
        cut_short_at REAL, traceback TEXT NOT NULL, UNIQUE (series, seed, n)
    )""",
    """CREATE TABLE results (
        cell INTEGER NOT NULL REFERENCES cells ON DELETE CASCADE, eps REAL NOT NULL,
        status TEXT NOT NULL, objective REAL, gap REAL, seconds REAL, mean REAL, cvar REAL,
        premium REAL, decision TEXT, message TEXT, cv_mean REAL, regret REAL, weights_only REAL,
        nodes INTEGER, losses TEXT, PRIMARY KEY (cell, eps)
    )""",
]
_TO_FORMAT_2 = [
    "ALTER TABLE cells ADD COLUMN inputs TEXT",
    "ALTER TABLE cells ADD COLUMN packed BLOB",
    "ALTER TABLE results ADD COLUMN no_cv INTEGER",
    "ALTER TABLE results ADD COLUMN scores TEXT",
    f"UPDATE results SET no_cv = 1 WHERE {NO_CV_IN_FORMAT_1}",
]


def upgrade(db: sqlite3.Connection, found: int) -> None:
    """Bring a store from format `found`, or an empty file from 0, up to date in one transaction."""
    db.execute("BEGIN IMMEDIATE")
    for statement in (_FORMAT_1 if found < 1 else []) + (_TO_FORMAT_2 if found < 2 else []):
        db.execute(statement)
    if found == 1:
        for old, new in keys_of_format_1(db).items():
            db.execute("UPDATE cells SET series = ? WHERE series = ?", (new, old))
            db.execute("UPDATE runs SET setup = replace(setup, ?, ?)", (old, new))
    db.execute(f"PRAGMA user_version = {FORMAT}")


def keys_of_format_1(db: sqlite3.Connection) -> dict[str, str]:
    """The present key of each series of a built-in method, by its key in format 1.

    That key held every library's version. Building it again from the method's stored parameters
    shows that the method was the built-in one. Of several versions, the latest run's is taken.
    """
    machines = [json.loads(text) for (text,) in db.execute("SELECT description FROM machines")]
    hardware = ("system", "processor", "cores", "python", "drobench")
    versions = [{k: v for k, v in machine.items() if k not in hardware} for machine in machines]
    found: dict[str, str] = {}
    for (text,) in db.execute("SELECT setup FROM runs ORDER BY turn DESC").fetchall():
        for case in RunSetup.model_validate(json.loads(text)).problems:
            for series in case.methods:
                if method := _rebuilt(series.parameters):
                    parts = case.digest, Parcel.of(method, Importer()).digest, tuple(series.eps)
                    given = *parts, series.tail, series.folds
                    if any(digest_of(*given, software) == series.key for software in versions):
                        found.setdefault(key_of(*given, []), series.key)
    return {old: new for new, old in found.items()}


def _rebuilt(parameters: Parameters) -> Method | None:
    name, solver = parameters["name"], {"solver": str(parameters.get("solver"))}
    plain = {cls.name: cls for cls in (KLDRO, Chi2DRO, MomentDRO, EqualWeight)}
    try:
        if name in ("1-wdro", "2-wdro"):
            return WDRO(parameters["order"], float(parameters["norm"]), **solver)
        if name in ("sbr-saa", "sbr-saa-l"):
            own = dict(re.findall(r"(\w+)=([^,]+)", parameters["scenarios"]))
            if "threshold" in own or "worst" in own:
                days = (
                    AdverseDays(m=int(own["worst"]))
                    if "worst" in own
                    else AdverseDays(float(own["threshold"]))
                )
                return SBRSAA(days, parameters["aggregation"], **solver)
            medoids = KMedoids(int(own["m"]), int(own["seed"]) if "seed" in own else None)
            return SBRSAA(medoids, parameters["aggregation"], **solver)
        return SAA(**solver) if name == "saa" else plain[name]()
    except (KeyError, TypeError, ValueError):  # a user's class, or a solver that is gone
        return None
