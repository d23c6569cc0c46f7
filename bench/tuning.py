"""Compute a method's cells on one sample in this process, and pick from them as a report does."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..methods import Method
from ..methods.interface.policy import Contextual, Paths
from ..problems import Problem
from ..problems.forms.evaluation import risk_of
from ..problems.replications.observed import Observed
from ..reports.columns import RISK
from ..reports.rules import ORACLE, RULES
from ..reports.tables.selection import choices
from ..scenarios import Array, InputError, Replication
from ..scenarios.checks import as_sample
from ..scenarios.folds import Splitter
from .workers.cell import Cell
from .workers.contexts import sharing_fits
from .workers.draws import draw
from .workers.isolation import globals_seeded
from .workers.job import Job, Outcome, Row, Work, has_failed
from .workers.messages import Done
from .workers.scoring import fault
from .workers.supervisor import record
from .workers.validation import averaged

SEED = 0


class Candidate(NamedTuple):
    """A method, or one variant of a tuned one, with what a cell needs of it."""

    method: Method
    work: Work
    tuned: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Tuned:
    eps: float
    x: Array | None  # unless it depends on the context
    parameters: dict[str, Any]  # the chosen values of those that are tuned
    at_contexts: Callable[[Array], Array]


def tune(
    rule: str | None, candidates: Sequence[Candidate], problem: Problem, observed: Observed
) -> Tuned:
    """What a rule picks among the candidates' paths. With one point, it needs no rule."""
    rows: list[dict[str, Any]] = [
        row | {"tuned": str(place)}
        for place, candidate in enumerate(candidates)
        for row in rows_of_cell(candidate.method, candidate.work, problem, observed)
    ]
    table = _as_results(rows, rule, problem, observed.test_size)
    picks = choices(table)
    picks = picks[picks["selection"] == (rule or ORACLE.name)]
    if picks.empty or picks["failed"].any():
        reason = _why_none(rows, rule, problem, observed.test_size)
        raise InputError(f"{candidates[0].method.label} gives no decision: {reason}")
    pick = picks.iloc[0]
    eps = float(pick["eps"])
    method, _, parameters = candidates[int(pick["tuned"])]
    if not isinstance(method, Contextual):
        x = np.array(json.loads(pick["decision"]))
        return Tuned(eps, x, parameters, lambda at: np.tile(x, (len(at), 1)))
    weights = {eps: 1.0}
    fitted_on = np.arange(observed.test_size)
    if rule and RULES[rule].averages_by:
        path = table[table["tuned"] == pick["tuned"]].set_index("eps")
        weights = {eps: own for eps, own in path[RULES[rule].averages_by].to_dict().items() if own}
    elif rule and RULES[rule].own_fit:
        splitter = Splitter(observed.test_size, SEED, observed.in_time_order, 0, chained=False)
        ((fitted_on, _),) = RULES[rule].splits(splitter)
    return Tuned(eps, None, parameters, _Map(method, problem, observed, fitted_on, weights))


def rows_of_cell(method: Method, work: Work, problem: Problem, observed: Observed) -> list[Row]:
    job = Job(work, SEED, observed.test_size)
    outcome = Outcome(job)
    with as_in_a_run(observed):
        drawn = draw(job, problem, observed, scorer=None)
        send = partial(record, outcome)
        Cell(job, drawn, method, send, Done(), asks_for_threads=False).compute()
    return outcome.rows


@contextmanager
def as_in_a_run(observed: Observed) -> Iterator[None]:
    """Give methods the replication and the global streams of a run's seed 0, for a while."""
    with globals_seeded(SEED, "method"), Replication(SEED, observed.stress_period).active():
        yield


def _as_results(
    rows: list[dict[str, Any]], rule: str | None, problem: Problem, n: int
) -> pd.DataFrame:
    flat = [row | row.get("metrics", {}) | row.get("validation", {}) for row in rows]
    table = pd.DataFrame(flat).drop(columns=["metrics", "validation"], errors="ignore")
    table = table.reindex(columns=table.columns.union(["mean", "premium"], sort=False))
    return table.assign(
        problem="", label="", n=n, seed=SEED, selections=rule or "", **{RISK: risk_of(problem)}
    )


def _why_none(rows: list[Any], rule: str | None, problem: Problem, n: int) -> str:
    reasons = [row["message"] for row in rows if has_failed(row) or row["status"] == "unsupported"]
    reasons += [row.get("unscored", {}).get(rule) for row in rows]
    if rule:
        reasons.append(RULES[rule].refusal(n, risk_of(problem) or np.nan))
    reasons += [row["message"] for row in rows if row["status"] == "infeasible"]
    return next(filter(None, reasons), f"no ε passes the rule {rule}")


@dataclass(frozen=True, eq=False)
class _Map:
    """From contexts to decisions, which are averaged over some values of ε."""

    method: Contextual
    problem: Problem
    observed: Observed
    fitted_on: np.ndarray
    weights: dict[float, float]

    @cached_property
    def _paths(self) -> list[Paths]:
        """The fit for each ε."""
        assert self.observed.contexts is not None
        method = sharing_fits(self.method, fitted={})
        contexts = as_sample(self.observed.contexts[self.fitted_on])
        sample = as_sample(self.observed.rows[self.fitted_on])
        paths = []
        for eps in self.weights:
            with as_in_a_run(self.observed):
                paths.append(method.paths(self.problem, contexts, sample, np.array([eps])))
        return paths

    def __call__(self, at: Array) -> Array:
        region = self.problem.feasible_set(self.observed.rows.shape[1])
        decisions = []
        for path in self._paths:
            with as_in_a_run(self.observed):
                (solution,) = path(at)
            if found := fault(solution, region, len(at)):
                raise InputError(f"{self.method.label} gives no decision there: {found[1]}")
            decisions.append(solution.x)
        return averaged(np.array(decisions), np.array(list(self.weights.values())))
