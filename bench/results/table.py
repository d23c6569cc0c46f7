"""Read a run's rows out of the store, as the results table."""

import json
import sqlite3
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import union_categoricals

from ...reports.run_setup import ProblemSetup, RunSetup, SeriesSetup

COLUMNS = [
    "problem", "method", "label", "solver", "seed", "n", "m", "eps", "status", "objective", "gap",
    "seconds", "mean", "cvar", "premium", "decision", "message", "cv_mean", "regret",
    "weights_only", "nodes", "losses", "model", "tail", "sampling", "overlap",
]  # fmt: skip
_NUMBERS = ["eps", "objective", "gap", "seconds", "mean", "premium", "cv_mean", "regret"]
_USUAL_TEXT = {"status": "optimal", "message": "", "losses": None, "decision": None}
_UNUSUAL = "status != 'optimal' OR message IS NOT '' OR coalesce(weights_only, losses) NOTNULL"
_JOIN = "FROM cells JOIN results ON results.cell = id WHERE series = ?"

Columns = dict[str, Any]  # arrays, and categories for text


def read_table(db: sqlite3.Connection, setup: RunSetup, lean: bool) -> pd.DataFrame:
    """The rows in the suite's order, whatever the order of its cells.

    A `lean` table has its text as categories, and only the columns and decisions that a report
    reads.
    """
    decisions = not lean or setup.paper_claims
    parts = [
        _series(db, case, own, lean, decisions) for case in setup.problems for own in case.methods
    ]
    lengths, columns = [len(part["eps"]) for part in parts], {}
    present = dict.fromkeys(name for part in parts for name in part)
    for name in dict.fromkeys([*(name for name in COLUMNS if name in present), *present]):
        absent = None if name == "metrics" else np.nan
        own = [
            part.pop(name) if name in part else _repeated(absent, k)
            for part, k in zip(parts, lengths, strict=True)
        ]
        if isinstance(own[0], pd.Categorical):
            texts = union_categoricals(own)
            columns[name] = pd.Series(texts if lean else _plain(texts))
        else:
            columns[name] = pd.Series(np.concatenate(own), copy=False)
    table = pd.DataFrame(columns, copy=False)
    return table if lean else table.astype({"m": "Int64", "nodes": "Int64"})


def _series(
    db: sqlite3.Connection, case: ProblemSetup, series: SeriesSetup, lean: bool, decisions: bool
) -> Columns:
    names = _NUMBERS if lean else [*_NUMBERS, "cvar", "nodes", "m"]
    # The cell's sign marks the rows that have more to read.
    marked = f"CASE WHEN {_UNUSUAL} THEN -cell ELSE cell END"
    cursor = db.execute(f"SELECT {marked}, {', '.join(names)} {_JOIN}", (series.key,))
    read = np.fromiter(chain.from_iterable(cursor), dtype=float)
    signed, *numbers = read.reshape(-1, len(names) + 1).T
    cell = np.abs(signed)

    # A seed may be too large for a float.
    listed = db.execute("SELECT id, seed, n FROM cells WHERE series = ? ORDER BY id", (series.key,))
    cells = np.array(listed.fetchall(), dtype=np.int64).reshape(-1, 3)
    _, seed, n = cells[np.searchsorted(cells[:, 0], cell)].T
    order = np.lexsort((numbers[0], seed, n))
    order = order[(np.isin(seed, case.each_seed) & np.isin(n, case.n))[order]]
    columns: Columns = {name: own[order] for name, own in zip(names, numbers, strict=True)}
    columns |= {"seed": seed[order], "n": n[order]}
    scored = bool(db.execute("SELECT 1 FROM sqlite_schema WHERE name = 'metrics'").fetchone())
    wanted = decisions or scored or (signed < 0).any()
    found = _unusual_rows(db, series.key, decisions, scored) if wanted else []
    columns |= _others(found, cell[order] + 1j * columns["eps"])
    same = series.model_dump(include={"method", "label", "solver", "model", "tail"})
    same |= {"problem": case.label, "sampling": case.sampling, "overlap": case.overlap}
    return columns | {name: _repeated(value, len(order)) for name, value in same.items()}


def _unusual_rows(db: sqlite3.Connection, key: str, every: bool, scored: bool) -> list[Any]:
    join = _JOIN.replace("WHERE", "LEFT JOIN metrics USING (cell, eps) WHERE") if scored else _JOIN
    scores = "scores" if scored else "NULL"
    query = f"""SELECT cell, eps, weights_only, {scores}, {", ".join(_USUAL_TEXT)}
                {join} AND (? OR {_UNUSUAL} OR {scores} NOTNULL)"""
    return db.execute(query, (key, every)).fetchall()


def _others(unusual: list[Any], keys: NDArray[np.complex128]) -> Columns:
    """The text and the problem's own scores, for the rows whose cell and ε make up `keys`."""
    found = np.array(unusual, dtype=object).reshape(-1, 4 + len(_USUAL_TEXT))
    at = np.zeros(0, dtype=int)
    if unusual:
        at = pd.Index(keys).get_indexer(pd.Index((found[:, 0] + 1j * found[:, 1]).astype(complex)))
    at, (_, _, weights_only, further, *texts) = at[at >= 0], found[at >= 0].T

    def spread(values: NDArray[Any]) -> NDArray[np.float64]:
        column = np.full(len(keys), np.nan)
        column[at] = values
        return column

    columns: Columns = {"weights_only": spread(weights_only.astype(float))}
    for (name, usual), own in zip(_USUAL_TEXT.items(), texts, strict=True):
        codes, categories = pd.factorize(np.append(own, np.array([usual], dtype=object)))
        every = np.full(len(keys), codes[-1])
        every[at] = codes[:-1]
        columns[name] = pd.Categorical.from_codes(every, pd.Index(categories, dtype=object))
    if further.any():
        metrics = pd.DataFrame([json.loads(own or "{}") for own in further])
        columns["metrics"] = _repeated(" ".join(metrics.columns), len(keys))
        columns |= {name: spread(metrics[name].to_numpy(float)) for name in metrics.columns}
    return columns


def _repeated(value: str | float | None, count: int) -> Any:
    if isinstance(value, str) or value is None:
        categories = pd.Index([] if value is None else [value], dtype=object)
        return pd.Categorical.from_codes(np.full(count, len(categories) - 1), categories)
    return np.broadcast_to(value, count)


def _plain(texts: pd.Categorical) -> NDArray[Any]:
    return np.append(texts.categories.to_numpy(object), np.array([None])).take(texts.codes)
