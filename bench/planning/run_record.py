"""What is stored of a run beside its cells: the suite as resolved, and data for a few figures."""

import json
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...methods import SBRSAA
from ...problems import ChanceConstrained, Generator, Periods, Problem, RiskAverse, RollingWindows
from ...problems.forms.chance import risks_of
from ...problems.forms.evaluation import risk_of
from ...problems.forms.risk_averse import underlying
from ...problems.replications.derived import source_of
from ...problems.replications.disturbed import Disturbed, Shift
from ...reports.run_setup import Calendar, Parameters, ProblemSetup, RunSetup, SeriesSetup
from ...scenarios import AdverseDays, Array
from ..plugins.importer import as_bad_input
from ..progress import printable
from ..results.schema import FORMAT
from ..workers.optimum import tests_on_a_population
from .cases import Case
from .papers import tables_of_papers
from .plan import Plan
from .series import Series
from .suite import at

_LONGEST_PARAMETER = 2000  # characters of JSON


def setup_of(plan: Plan, command: list[str] | None) -> RunSetup:
    return RunSetup(
        suite=printable(plan.suite.name),
        description=printable(plan.description),
        paper_claims=plan.suite.settings.paper_claims,
        papers=[named.setup for named in plan.papers],
        cells=plan.cells,
        format=FORMAT,
        notes=list(map(printable, plan.notes)),
        not_run={label: printable(why) for label, why in plan.not_run.items()},
        problems=[_problem(plan, case) for case in plan.cases],
        settling=plan.settling,
        baseline=plan.baseline,
        command=command and list(map(printable, command)),
    )


def _problem(plan: Plan, case: Case) -> ProblemSetup:
    counted = case.seeds == range(len(case.seeds))
    with at(case.place), plan.importer.scope(case.parcel.modules), as_bad_input("its names"):
        columns = _column_names(case)
        names = _decision_names(case.problem, columns)
        risks = _named_risks(case.problem, columns)
    return ProblemSetup(
        label=case.label,
        problem=_parameters(underlying(case.problem)),
        objective=_objective(case.problem),
        data=_data_parameters(case.generator) | {"test_size": int(case.generator.test_size)},
        digest=case.parcel.digest,
        sampling=case.generator.sampling,
        overlap=case.generator.overlap(max(case.sizes)),
        seeds=len(case.seeds) if counted else list(map(int, case.seeds)),
        n=list(map(int, case.sizes)),
        methods=[_series(series) for series in plan.series_on(case)],
        decision_names=names,
        family=case.family if case.swept else "",
        swept=_as_json(case.swept),
        trading_cost=case.trading_cost,
        citation=str(case.problem.citation),
        calendar=_calendar(case.generator),
        population=case.generator.test_size if tests_on_a_population(case.generator) else 0,
        flags_for_verdict=case.flags_for_verdict,
        risk=risk_of(case.problem),
        risks=risks,
        digest_in_format_2=case.parcel.digest_in_format_2,
    )


def _objective(problem: Problem) -> dict[str, float]:
    if isinstance(problem, RiskAverse):
        return {"cvar": problem.alpha, "weight": problem.weight}
    return {}


def _calendar(generator: Generator) -> Calendar | None:
    source = source_of(generator)
    if isinstance(source, RollingWindows):
        days = source.history.first_and_last_day() if source.history.dated else None
        return Calendar(every=source.every, test=days)
    if isinstance(source, Periods):
        return Calendar(training=source.days["training"], test=source.days["test"])
    return None


def _column_names(case: Case) -> Sequence[str]:
    if (names := case.generator.column_names()) is not None:
        return names
    d = case.problem.check(case.generator.train(case.seeds[0], 1)).shape[1]
    return [f"column {k + 1}" for k in range(d)]


def _decision_names(problem: Problem, columns: Sequence[str]) -> list[str]:
    names = list(map(str, problem.decision_names(columns)))
    size = problem.feasible_set(len(columns)).size
    # A subclass that restates the decision may inherit names that no longer fit it.
    return names if len(names) == size else Problem.decision_names(problem, columns)


def _named_risks(problem: Problem, columns: Sequence[str]) -> dict[str, float]:
    """Separate constraints, by their numbers, and by the column of ξ where one reads no other."""
    risks = risks_of(problem)
    if not isinstance(problem, ChanceConstrained) or len(risks) == 1:
        return {}
    blocks = problem.excess_blocks(np.zeros(problem.feasible_set(len(columns)).size))
    named = {}
    for number, (block, risk) in enumerate(zip(blocks, risks, strict=False), start=1):
        column = f" ({columns[block.columns[0]]})" if len(block.columns) == 1 else ""
        named[f"constraint {number}{column}"] = risk
    return named


def _series(series: Series) -> SeriesSetup:
    variant = series.variant
    work = series.work
    return SeriesSetup(
        key=series.key,
        method=variant.name,
        label=variant.label,
        model=variant.model,
        solver=variant.solver,
        parameters=_parameters(variant.method),
        eps=list(work.grid),
        tail=work.tail,
        folds=work.validation.folds,
        time_limit=work.time_limit,
        tuned=_as_json(variant.tuned),
        selections=series.selections,
        citation=str(variant.method.citation),
        rules=list(work.validation.rules),
        chained=work.validation.chained,
        key_in_format_2=series.key_in_format_2(len(series.corrections), work.validation),
        style=variant.style,
        given=variant.given,
    )


def _as_json(values: Parameters) -> Parameters:
    """The values as JSON can hold them. From Python they may be any objects."""

    def simpler(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else getattr(value, "label", str(value))

    return dict(json.loads(json.dumps(values, default=simpler)))


def _data_parameters(generator: Generator) -> Parameters:
    found = _parameters(source_of(generator))
    if not isinstance(generator, Disturbed):
        return found
    if generator.tested is not generator.base:
        found["test_data"] = _parameters(generator.tested)
    if generator.shift != Shift():
        found["shift"] = vars(generator.shift)
    if generator.outliers.share:
        found["outliers"] = vars(generator.outliers)
    return found


def _parameters(value: object) -> Parameters:
    """An object's name and those of its attributes that are short and plain."""
    keys = [f.name for f in fields(value)] if is_dataclass(value) else vars(value)
    shown = {"name": getattr(value, "name", type(value).__name__)}
    for key in keys:
        item = getattr(value, key)
        try:
            text = json.dumps(getattr(item, "label", item), default=np.ndarray.tolist)
        except (TypeError, ValueError):
            continue
        if len(text) < _LONGEST_PARAMETER and not key.startswith("_"):
            shown[key] = json.loads(text, parse_constant=str)  # JSON has no infinity
    return shown


def figure_tables_of(plan: Plan, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The tables that the results table alone cannot give: some figures', and the claims."""
    found: dict[str, list[pd.DataFrame]] = {}
    for case in plan.cases:
        with plan.importer.scope(case.parcel.modules):
            of_problem = case.problem.figure_tables(case.generator, _first_paths(case, table))
        for name, frame in (_stress_index(plan, case) | of_problem).items():
            found.setdefault(name, []).append(frame.assign(problem=case.label))
    of_problems = {name: pd.concat(frames, ignore_index=True) for name, frames in found.items()}
    return of_problems | tables_of_papers(plan.papers, plan.importer, table)


def _first_paths(case: Case, table: pd.DataFrame) -> dict[str, dict[float, Array]]:
    """The decisions of the first seed and n, by label and ε."""
    rows = table[(table["seed"] == case.seeds[0]) & (table["n"] == case.sizes[0])]
    rows = rows[(rows["problem"] == case.label) & rows["decision"].notna()]
    paths: dict[str, dict[float, Array]] = {}
    for label, eps, decision in zip(rows["label"], rows["eps"], rows["decision"], strict=True):
        paths.setdefault(label, {})[eps] = np.array(json.loads(decision))
    return paths


def _stress_index(plan: Plan, case: Case) -> dict[str, pd.DataFrame]:
    if not isinstance(case.generator, Periods) or case.generator.stress_period is None:
        return {}
    index = case.generator.stress_period.index
    if index is None:
        return {}
    methods = [series.variant.method for series in plan.series_on(case)]
    selectors = [method.scenarios for method in methods if isinstance(method, SBRSAA)]
    thresholds = {days.threshold for days in selectors if isinstance(days, AdverseDays)}
    return {
        "index": pd.DataFrame({"date": index.index.astype(str), "index_return": index.to_numpy()}),
        "thresholds": pd.DataFrame({"threshold": sorted(t for t in thresholds if t is not None)}),
    }
