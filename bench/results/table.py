"""Read a run's rows out of the store, as the results table."""

import json
import sqlite3
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import union_categoricals

from ...reports.paper.claims import READS_DECISIONS
from ...reports.run_setup import ProblemSetup, RunSetup, SeriesSetup
from ..plugins.versions import differences
from ..workers.metrics import TAKEN
from .schema import NO_CV_IN_FORMAT_1

COLUMNS = [
    "problem", "method", "label", "solver", "seed", "n", "m", "eps", "status", "objective", "gap",
    "seconds", "mean", "cvar", "premium", "decision", "message", "cv_mean", "regret",
    "weights_only", "nodes", "losses", "model", "tail", "sampling", "overlap", "no_cv", "machine",
]  # fmt: skip
_NUMBERS = ["eps", "objective", "gap", "seconds", "mean", "premium", "cv_mean", "regret"]
_USUAL_TEXT = {"status": "optimal", "message": "", "losses": None, "decision": None}
_UNUSUAL = "status != 'optimal' OR message IS NOT '' OR coalesce(weights_only, losses) NOTNULL"
_JOIN = "FROM cells JOIN results ON results.cell = id WHERE series = ?"

Columns = dict[str, Any]  # arrays, and categories for text


def packed(rows: list[dict[str, Any]]) -> bytes:
    """A cell's `_NUMBERS` in one piece, which a large report reads many times as fast as rows.

    After each row's comes 1 if it has more to read, as `_UNUSUAL` would find.
    """
    rare = ("weights_only", "losses", "scores")
    marks = [
        row["status"] != "optimal" or row["message"] != "" or any(row[k] is not None for k in rare)
        for row in rows
    ]
    numbers = [[*map(row.get, _NUMBERS), mark] for row, mark in zip(rows, marks, strict=True)]
    return np.array(numbers, dtype="<f8").tobytes()


def read_table(db: sqlite3.Connection, setup: RunSetup, lean: bool, format: int) -> pd.DataFrame:
    """The rows in the suite's order, whatever the order of its cells.

    A `lean` table has its text as categories, and only the columns and decisions that a report
    reads.
    """
    claimed = READS_DECISIONS if setup.paper_claims else None
    parts = [
        _series(db, case, own, lean, not lean or case.label == claimed, format)
        for case in setup.problems
        for own in case.methods
    ]
    lengths, columns = [len(part["eps"]) for part in parts], {}
    present = dict.fromkeys(name for part in parts for name in part)
    for name in dict.fromkeys([*(name for name in COLUMNS if name in present), *present]):
        is_text = any(isinstance(part.get(name), pd.Categorical) for part in parts)
        own = [
            part.pop(name) if name in part else _repeated(None if is_text else np.nan, k)
            for part, k in zip(parts, lengths, strict=True)
        ]
        if is_text:
            texts = union_categoricals([_as_categories(values) for values in own])
            columns[name] = pd.Series(texts if lean else _plain(texts))
        else:
            columns[name] = pd.Series(_joined(own) if lean else np.concatenate(own), copy=False)
    columns["machine"] = pd.Series(_numbered(db, columns["machine"].to_numpy()))
    table = pd.DataFrame(columns, copy=False)
    if not lean:
        table = table.astype({"m": "Int64", "nodes": "Int64"})
        names = {case.label: case.decision_names for case in setup.problems}
        table.attrs = {"suite": setup.suite, "decision_names": names}
    return table


def _series(
    db: sqlite3.Connection,
    case: ProblemSetup,
    series: SeriesSetup,
    lean: bool,
    decisions: bool,
    format: int,
) -> Columns:
    blob = "packed" if lean and format > 1 else "NULL"
    listed = f"SELECT id, seed, n, machine, {blob} FROM cells WHERE series = ? ORDER BY id"
    stored = db.execute(listed, (series.key,)).fetchall()
    cells = np.array([row[:4] for row in stored], dtype=np.int64).reshape(-1, 4)
    no_cv, scores = ("no_cv", "scores") if format > 1 else (NO_CV_IN_FORMAT_1, "NULL")
    unusual = f"{_UNUSUAL} OR {scores} NOTNULL"
    names = _NUMBERS if lean else [*_NUMBERS, "cvar", "nodes", "m"]
    if lean and all(row[4] for row in stored):
        blobs = [row[4] for row in stored]
        *numbers, marked = np.frombuffer(b"".join(blobs), "<f8").reshape(-1, len(names) + 1).T
        places = np.repeat(
            np.arange(len(blobs)), [len(own) // (8 * len(names) + 8) for own in blobs]
        )
    else:
        cursor = db.execute(f"SELECT cell, {', '.join(names)}, {unusual} {_JOIN}", (series.key,))
        read = np.fromiter(chain.from_iterable(cursor), dtype=float)
        owner, *numbers, marked = read.reshape(-1, len(names) + 2).T
        places = np.asarray(np.searchsorted(cells[:, 0], owner))
    cell, seed, n, machine = cells[places].T
    order = np.lexsort((numbers[0], seed, n))
    order = order[(np.isin(seed, case.each_seed) & np.isin(n, case.n))[order]]
    columns: Columns = {name: own[order] for name, own in zip(names, numbers, strict=True)}
    columns |= {"seed": seed[order], "n": n[order], "machine": machine[order].astype(np.int32)}
    query = f"SELECT cell, eps, weights_only, {', '.join([no_cv, scores, *_USUAL_TEXT])} {_JOIN}"
    found = []
    if decisions or marked.any():
        found += db.execute(f"{query} AND (? OR {unusual})", (series.key, decisions)).fetchall()
    if not decisions:  # a figure shows those of the first seed
        first = case.each_seed[0], min(case.each_seed)
        found += db.execute(f"{query} AND seed IN (?, ?)", (series.key, *first)).fetchall()
    columns |= _others(found, cell[order] + 1j * columns["eps"])
    same = series.model_dump(include={"method", "label", "solver", "model", "tail"})
    same |= {"problem": case.label, "sampling": case.sampling, "overlap": case.overlap}
    same |= _of_the_experiment(case, series)
    return {name: _repeated(value, len(order)) for name, value in same.items()} | columns


def _of_the_experiment(case: ProblemSetup, series: SeriesSetup) -> dict[str, str | float]:
    """The columns that only some suites have."""
    found: dict[str, str | float] = {}
    if series.tuned:
        found["tuned"] = json.dumps(series.tuned)
    if series.selections is not None:
        found["selections"] = " ".join(series.selections)
    if case.trading_cost:
        found["trading_cost"] = case.trading_cost
    if case.swept:
        found |= {"family": case.family, "swept": json.dumps(case.swept)}
    for name, value in case.swept.items():
        plain = type(value) in (int, float, str)
        found[f"problem.{name}" if TAKEN.fullmatch(name) else name] = (
            value if plain else json.dumps(value)
        )
    return found


def _numbered(db: sqlite3.Connection, machines: NDArray[Any]) -> NDArray[np.int32]:
    """Numbers from 1, shared by the machines that agree on the hardware and versions in both.

    A cell that failed before it started knows no machine, and has 0.
    """
    described = dict(db.execute("SELECT id, description FROM machines"))
    numbers = np.zeros(max(described, default=0) + 1, dtype=np.int32)
    groups: list[dict[str, str]] = []
    for stored in pd.unique(machines).tolist():
        own = json.loads(described[stored])
        own.pop("cores", None)
        if own:
            alike = (k for k, group in enumerate(groups) if not differences(group, own))
            if (place := next(alike, len(groups))) == len(groups):
                groups.append({})
            groups[place] |= own
            numbers[stored] = place + 1
    return numbers.take(machines)


def _others(unusual: list[Any], keys: NDArray[np.complex128]) -> Columns:
    """The text and the problem's own scores, for the rows whose cell and ε make up `keys`."""
    found = np.array(unusual, dtype=object).reshape(-1, 5 + len(_USUAL_TEXT))
    at = np.zeros(0, dtype=int)
    if unusual:
        wanted = (found[:, 0] + 1j * found[:, 1]).astype(complex)
        near = np.flatnonzero(np.isin(keys.real.astype(int), wanted.real.astype(int)))
        at = np.append(near, -1)[pd.Index(keys[near]).get_indexer(pd.Index(wanted))]
    at, (_, _, weights_only, no_cv, further, *texts) = at[at >= 0], found[at >= 0].T

    def spread(values: NDArray[Any]) -> NDArray[np.float64]:
        column = np.full(len(keys), np.nan)
        column[at] = values
        return column

    def spread_text(values: NDArray[Any], usual: str | None) -> pd.Categorical:
        codes, categories = pd.factorize(np.append(values, np.array([usual], dtype=object)))
        every = np.full(len(keys), codes[-1])
        every[at] = codes[:-1]
        return pd.Categorical.from_codes(every, pd.Index(categories, dtype=object))

    columns: Columns = {"weights_only": spread(weights_only.astype(float))}
    columns["no_cv"] = spread(no_cv.astype(float)) == 1
    for (name, usual), own in zip(_USUAL_TEXT.items(), texts, strict=True):
        columns[name] = spread_text(own, usual)
    if further.any():
        scores = pd.DataFrame([json.loads(own or "{}") for own in further])
        if metrics := [name for name in scores.columns if not TAKEN.fullmatch(name)]:
            columns["metrics"] = _repeated(" ".join(metrics), len(keys))
        if "holdings" in scores:
            columns["holdings"] = spread_text(scores.pop("holdings").to_numpy(object), None)
        columns |= {name: spread(scores[name].to_numpy(float)) for name in scores.columns}
    return columns


def _repeated(value: str | float | None, count: int) -> Any:
    if isinstance(value, str) or value is None:
        categories = pd.Index([] if value is None else [value], dtype=object)
        return pd.Categorical.from_codes(np.full(count, len(categories) - 1), categories)
    return np.broadcast_to(value, count)


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """One after another. A column of one value throughout takes no memory."""
    whole = np.concatenate(parts)
    same = len(whole) and np.array_equal(
        whole, np.broadcast_to(whole[0], len(whole)), equal_nan=True
    )
    return np.broadcast_to(whole[0], len(whole)) if same else whole


def _as_categories(values: Any) -> Any:
    """One problem may sweep a parameter over numbers, and another one of that name over text."""
    return values if isinstance(values, pd.Categorical) else pd.Categorical(values.astype(object))


def _plain(texts: pd.Categorical) -> NDArray[Any]:
    return np.append(texts.categories.to_numpy(object), np.array([None])).take(texts.codes)
