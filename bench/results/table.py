"""Read a run's rows out of the store, as the results table."""

import json
import re
import sqlite3
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ...reports.columns import (
    AFFIX,
    IN_EVERY_TABLE,
    METRIC,
    OF_STATISTICS,
    RESERVED,
    RISK,
    RISKS,
    TEXT,
    kept_in,
)
from ...reports.criteria import criterion_for, stored_by
from ...reports.criteria.criterion import Criterion
from ...reports.rules import RULES
from ...reports.run_setup import ProblemSetup, RunSetup, SeriesSetup
from ..plugins.catalog import BUILT_IN
from ..plugins.versions import differences
from .references import add_estimated_regret, read_estimates

_STORED = {column.name: column.dtype for column in kept_in("cell", "results")}
_STORED |= {"scores": TEXT, "unscored": TEXT}
_ROWS_OF_SERIES = f"""
    SELECT {", ".join(_STORED)} FROM cells JOIN results ON results.cell = cells.id
    WHERE cells.id IN (
        SELECT cell FROM run_cells WHERE run = ? AND place = ? AND n = ? AND seed <= ?
    )
    ORDER BY seed, eps"""
_LARGEST_SEED = 2**63 - 1


def read_table(db: sqlite3.Connection, run: int, setup: RunSetup) -> pd.DataFrame:
    """The rows in the suite's order, whatever the order in which its cells were computed."""
    parts = [
        _rows_of(_stored_rows(db, run, place, _last_seeds(setup, case)), setup, case, series)
        for place, (case, series) in enumerate(setup.series)
    ]
    table = pd.concat(parts, ignore_index=True)
    for name in table.columns[table.dtypes == "object"]:
        table[name] = table[name].to_numpy()  # from which pandas infers its type for text
    add_estimated_regret(table, setup, read_estimates(db, run))
    table["machine"] = _machine_numbers(db, table["machine"])
    further = [name for name in table.columns if name not in IN_EVERY_TABLE]
    table = table[[*IN_EVERY_TABLE, *further]]
    table.attrs = _attributes(setup)
    return table


def _attributes(setup: RunSetup) -> dict[Any, Any]:
    """What a report needs of the set-up, so that one made from the table alone lacks nothing."""
    cases = setup.problems
    optional = {
        "baseline": setup.baseline,
        "command": setup.command,
        "papers": {paper.name: paper.is_installed for paper in setup.papers},
        "styles": {own.label: dict(own.style) for _, own in setup.series if own.style},
        "folds": {case.label: own.folds for case, own in setup.series if own.folds},
        "populations": {case.label: case.population for case in cases if case.population},
        "flags_for_verdict": {
            case.label: case.flags_for_verdict for case in cases if case.flags_for_verdict
        },
        "parameters": {case.label: _parameters(case) for case in cases},
        "calendars": {case.label: own for case in cases if (own := _calendar(case))},
    }
    return {
        "suite": setup.suite,
        "built_in_methods": list(BUILT_IN["method"]),
        "decision_names": {case.label: case.decision_names for case in cases},
        **{name: value for name, value in optional.items() if value},
    }


def _parameters(case: ProblemSetup) -> dict[str, Any]:
    """The parameters of a problem, and of any generated data, by their keys in a suite."""
    data = {} if case.sampling != "independent" or case.population else case.data
    keys = case.problem | {f"data.{k}".removesuffix(".name"): value for k, value in data.items()}
    keys |= {f"objective.{name}": value for name, value in case.objective.items()}
    unsaid = ("name", "data.test_size")
    return {name: value for name, value in keys.items() if name not in unsaid and value is not None}


def _calendar(case: ProblemSetup) -> dict[str, Any]:
    """A problem's dates, or just the length of its periods for a run of an earlier release."""
    if case.calendar:
        return dict(case.calendar)
    return {"every": case.data.get("every")} if case.sampling == "rolling" else {}


def _last_seeds(setup: RunSetup, case: ProblemSetup) -> dict[int, int]:
    """The last seed to show, by n. A settling run shows only the looks that its tests allow for."""
    if setup.settling:
        return {n: seeds - 1 for n, seeds in case.reached.items()}
    return dict.fromkeys(case.n, _LARGEST_SEED)


def _stored_rows(
    db: sqlite3.Connection, run: int, place: int, last_seeds: dict[int, int]
) -> list[tuple[object, ...]]:
    rows = []
    for n, last_seed in sorted(last_seeds.items()):
        rows += db.execute(_ROWS_OF_SERIES, (run, place, n, last_seed)).fetchall()
    return rows


def _rows_of(
    stored: list[tuple[object, ...]], setup: RunSetup, case: ProblemSetup, series: SeriesSetup
) -> pd.DataFrame:
    """One series' rows of the results table, without the scores of rules that the run omits."""
    rows = pd.DataFrame(stored, columns=list(_STORED), dtype=object).astype(_STORED)
    rules = list(RULES) if series.rules is None else series.rules
    _mark_unscored(rows, rules)
    criterion = criterion_for({RISK: case.risk})
    scores = _further_scores(rows.pop("scores"), criterion)
    for column in stored_by(RULES) - stored_by(rules):
        scores.pop(column, None)
        if column in rows:
            rows[column] = np.nan
    for score in criterion.limits:
        scores.setdefault(score, pd.Series(np.nan, rows.index))  # if no row has a decision
    settling = setup.settling.model_dump() if setup.settling else {}
    constants = _of_every_suite(case, series) | _of_the_experiment(case, series, settling)
    constants |= settling
    if case.looks:
        rows["looks"] = rows["n"].map(case.looks)
    return pd.DataFrame({**rows, **constants, **scores})


def _mark_unscored(rows: pd.DataFrame, rules: list[str]) -> None:
    """Set `no_cv` where one of the rules has no score, and add the reason to the message."""
    reasons = rows.pop("unscored").dropna().map(lambda text: _first_reason(text, rules)).dropna()
    rows["no_cv"] = rows.index.isin(reasons.index)
    messages = rows.loc[reasons.index, "message"]
    rows.loc[reasons.index, "message"] = [
        f"{message} (no cross-validation: {reason})".strip()
        for message, reason in zip(messages, reasons, strict=True)
    ]


def _first_reason(unscored: str, rules: list[str]) -> str | None:
    reasons: dict[str, str] = json.loads(unscored)
    return next((reason for rule, reason in reasons.items() if rule in rules), None)


def _of_every_suite(case: ProblemSetup, series: SeriesSetup) -> dict[str, str | float]:
    return {
        "problem": case.label,
        "method": series.method,
        "label": series.label,
        "solver": series.solver,
        "model": series.model,
        "tail": series.tail,
        "sampling": case.sampling,
        "overlap": case.overlap,
    }


def _of_the_experiment(
    case: ProblemSetup, series: SeriesSetup, taken: Collection[str]
) -> dict[str, str | float]:
    """The columns that only some suites have. A swept key makes way for the names `taken`."""
    columns: dict[str, str | float] = {}
    if series.tuned:
        columns["tuned"] = json.dumps(series.tuned)
    if series.selections is not None:
        columns["selections"] = " ".join(series.selections)
    if series.given:
        columns["given"] = series.given
        alike = [own for own in case.methods if own.parameters == series.parameters]
        if labels := [own.label for own in alike if not own.given]:
            columns["unconditional"] = labels[0]
    if case.risk is not None:
        columns[RISK] = case.risk
    columns |= {f"objective_{key}": float(value) for key, value in case.objective.items()}
    if case.risks:
        columns[RISKS] = json.dumps(case.risks, ensure_ascii=False)
    if case.trading_cost:
        columns["trading_cost"] = case.trading_cost
    if case.swept:
        columns["family"] = case.family
        columns["swept"] = json.dumps(case.swept)
    for key, value in case.swept.items():
        is_taken = key in {*RESERVED, *OF_STATISTICS, *taken} or re.search(AFFIX, key)
        name = f"problem.{key}" if is_taken else key
        columns[name] = value if type(value) in (int, float, str) else json.dumps(value)
    return columns


def _further_scores(stored: pd.Series, criterion: Criterion) -> dict[str, str | pd.Series]:
    """The scores of the problem itself, of the rules and of a backtest, which are kept as JSON."""
    stored = stored.dropna()
    scores = pd.DataFrame([json.loads(text) for text in stored], stored.index)
    # A metric of an earlier release may have the name of a column that came later.
    of_rules = {name for rule in criterion.rules.values() for name in rule.columns}
    of_backtest = {column.name for column in kept_in("scores")} - stored_by(RULES)
    scores = scores.rename(
        columns={name: name + METRIC for name in RESERVED - of_rules - of_backtest}
    )
    columns: dict[str, str | pd.Series] = {}
    if metrics := [name for name in scores.columns if name not in RESERVED]:
        columns["metrics"] = " ".join(metrics)
    texts = [column.name for column in kept_in("scores") if column.dtype == TEXT]
    columns |= {name: scores.pop(name) for name in texts if name in scores}
    return columns | {name: scores[name].astype(float) for name in scores.columns}


def _machine_numbers(db: sqlite3.Connection, stored: pd.Series) -> pd.Series:
    """Number the machines from 1. Two share a number if no hardware or version differs.

    A cell that failed before it started knows no machine, and has 0.
    """
    descriptions = dict(db.execute("SELECT id, description FROM machines"))
    distinct: list[dict[str, str]] = []
    numbers = {}
    for key in stored.unique().tolist():
        machine = json.loads(descriptions[key])
        machine.pop("cores", None)
        numbers[key] = _number_among(distinct, machine) if machine else 0
    return stored.map(numbers).astype("int32")


def _number_among(distinct: list[dict[str, str]], machine: dict[str, str]) -> int:
    """The number of the first known machine that agrees with this one, which is added if new."""
    for number, known in enumerate(distinct, start=1):
        if not differences(known, machine):
            known.update(machine)
            return number
    distinct.append(machine)
    return len(distinct)
