"""Format 2 marks a failed cross-validation, and keeps the libraries' versions out of its keys."""

import json
import re
import sqlite3

from ....methods import KLDRO, SAA, SBRSAA, WDRO, Chi2DRO, EqualWeight, Method, MomentDRO
from ....reports.run_setup import Parameters, ProblemSetup, RunSetup, SeriesSetup
from ....scenarios import AdverseDays, KMedoids, Selector
from ...plugins.digests import digest_of
from ...plugins.importer import Importer
from ...plugins.parcel import Parcel

_NEW_COLUMNS = [
    "ALTER TABLE cells ADD COLUMN inputs TEXT",
    "ALTER TABLE results ADD COLUMN no_cv INTEGER",
    "ALTER TABLE results ADD COLUMN scores TEXT",
]
# In format 1, a row whose cross-validation failed has a message, and lacks the score that its
# series asked for. One with no message belongs to a path that ended before its folds began.
_MARK_LOST_FOLDS = """
    UPDATE results SET no_cv = 1
    WHERE cv_mean IS NULL AND status IN ('optimal', 'feasible') AND message != ''
    AND cell IN (SELECT id FROM cells WHERE series = ?)"""


def to_format_2(db: sqlite3.Connection) -> None:
    for statement in _NEW_COLUMNS:
        db.execute(statement)
    with_folds = {series.key for _, series in _series_of_runs(db) if series.folds}
    db.executemany(_MARK_LOST_FOLDS, [(key,) for key in with_folds])
    for new, old in _keys_in_format_1(db).items():
        db.execute("UPDATE cells SET series = ? WHERE series = ?", (new, old))
        db.execute("UPDATE runs SET setup = replace(setup, ?, ?)", (old, new))


def _series_of_runs(db: sqlite3.Connection) -> list[tuple[ProblemSetup, SeriesSetup]]:
    """The latest run's first."""
    texts = db.execute("SELECT setup FROM runs ORDER BY turn DESC")
    runs = [RunSetup.model_validate(json.loads(text)) for (text,) in texts]
    return [(case, series) for run in runs for case in run.problems for series in case.methods]


def _keys_in_format_1(db: sqlite3.Connection) -> dict[str, str]:
    """The key that each series of a built-in method has in format 1, by its key in format 2.

    The first held every library's version. Building it again from the method's stored parameters
    shows that the method was the built-in one. Of several versions, the latest run's is taken.
    """
    machines = [json.loads(text) for (text,) in db.execute("SELECT description FROM machines")]
    hardware = ("system", "processor", "cores", "python", "drobench")
    versions = [{k: v for k, v in machine.items() if k not in hardware} for machine in machines]
    keys: dict[str, str] = {}
    for case, series in _series_of_runs(db):
        try:
            method = _rebuilt(series.parameters)
        except (KeyError, TypeError, ValueError):  # a user's class, or a solver that is gone
            continue
        method_digest = Parcel.of(method, Importer()).digest_in_format_2
        parts = case.digest, method_digest, tuple(series.eps), series.tail, series.folds
        if any(digest_of(*parts, software) == series.key for software in versions):
            keys.setdefault(digest_of(*parts, []), series.key)
    return keys


def _rebuilt(parameters: Parameters) -> Method:
    """A built-in method of the first release."""
    name = parameters["name"]
    solver = str(parameters.get("solver"))
    if name == "saa":
        return SAA(solver=solver)
    if name in ("1-wdro", "2-wdro"):
        return WDRO(parameters["order"], float(parameters["norm"]), solver=solver)
    if name in ("sbr-saa", "sbr-saa-l"):
        return SBRSAA(_selector(parameters["scenarios"]), parameters["aggregation"], solver=solver)
    without_parameters = {cls.name: cls for cls in (KLDRO, Chi2DRO, MomentDRO, EqualWeight)}
    return without_parameters[name]()


def _selector(label: str) -> Selector:
    """Format 1 kept only a selector's label, such as "m=5, seed=1"."""
    given = dict(re.findall(r"(\w+)=([^,]+)", label))
    if "worst" in given:
        return AdverseDays(m=int(given["worst"]))
    if "threshold" in given:
        return AdverseDays(float(given["threshold"]))
    seed = int(given["seed"]) if "seed" in given else None
    return KMedoids(int(given["m"]), seed)
