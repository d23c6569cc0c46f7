"""Tune and solve on one sample, as a run does on each of its own, with no folder and no worker."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..methods import Method
from ..methods.interface.method import require_support
from ..problems import Generator, Problem
from ..problems.forms.evaluation import risk_of
from ..problems.replications.observed import Observed
from ..reports.columns import RISK
from ..reports.rules import ORACLE, RULES
from ..reports.tables.selection import choices
from ..scenarios import Array, InputError, Replication
from ..scenarios.checks import as_grid, require_count
from ..scenarios.errors import unknown
from .planning.grids import grid_for
from .planning.variants import make_method
from .plugins.importer import Importer
from .workers.cell import Cell
from .workers.criterion import criterion_of, rule_in_place_of
from .workers.draws import draw
from .workers.isolation import globals_seeded
from .workers.job import Job, Outcome, Row, Validation, Work, has_failed
from .workers.messages import Done
from .workers.supervisor import record

_SEED = 0


class NoDecision(InputError):
    """A method failed on the sample, or no ε met the rule."""


@dataclass(frozen=True, eq=False)
class Fit:
    """What `fit` returns.

    Attributes:
        eps: The chosen ε. Under `blend`, it is the weighted mean of the radii.
        x: The decision.
    """

    eps: float
    x: Array
    tuned: dict[str, Any]  # the chosen values of any tuned parameters

    def predict(self, contexts: ArrayLike) -> Array:
        """The decision at each row of `contexts`."""
        return np.tile(self.x, (len(np.atleast_1d(contexts)), 1))


class Candidate(NamedTuple):
    """A method, or one variant of a tuned one, with what a cell needs of it."""

    method: Method
    work: Work
    tuned: dict[str, Any]


def fit(
    method: Method | str,
    problem: Problem,
    sample: ArrayLike,
    *,
    eps: ArrayLike | str = "auto",
    selection: str = "blend",
    folds: int = 5,
) -> Fit:
    """Choose ε on a sample and make the decision, as a run does on its seed 0.

    Args:
        method: The method, or a built-in one's name.
        problem: The problem.
        sample: The observations, of shape (n, d). A DataFrame with dates as its index is held out
            in contiguous blocks, as a history is.
        eps: The grid of ε, to which 0 is added, or "auto". A single number is used as it is.
        selection: The rule for ε. Where `blend` does not apply, `cv` takes its place.
        folds: The number of folds, for the rules that have them.

    Returns:
        An object with the chosen `eps`, the decision `x`, and `predict(contexts)`.

    Raises:
        InputError: If the input is bad, or the method gives no decision.
        Unsupported: If the method cannot solve this problem.
    """
    method = make_method(method, {}, Importer())
    require_support(method, problem)
    is_dated = isinstance(getattr(sample, "index", None), pd.DatetimeIndex)
    if isinstance(sample, pd.DataFrame | pd.Series) and is_dated:
        sample = sample.sort_index(kind="stable")
    observed = Observed(problem.check(sample), in_time_order=is_dated)
    require_count(folds, "folds", least=2)
    grid = _grid(method, problem, observed, eps)
    if len(grid) == 1:
        return fit_by(None, [Candidate(method, Work("", "", grid), {})], problem, observed)
    rule = _rule(selection, problem, d=observed.rows.shape[1])
    work = Work("", "", grid, validation=Validation.of([rule], folds, chained=False))
    return fit_by(rule, [Candidate(method, work, {})], problem, observed)


def _grid(
    method: Method, problem: Problem, observed: Observed, eps: ArrayLike | str
) -> tuple[float, ...]:
    def trial(grid: tuple[float, ...]) -> list[Row]:
        return _rows(method, Work("", "", grid), problem, observed)

    if not method.takes_eps:
        return (0.0,)
    if isinstance(eps, str) and eps == "auto":
        with Replication(_SEED).active():
            eps = grid_for(method, problem, observed.rows, trial)
    if np.ndim(eps) == 0:
        return tuple(as_grid(np.atleast_1d(eps)).tolist())
    return tuple(sorted({0.0, *as_grid(eps).tolist()}))


def _rule(selection: str, problem: Problem, d: int) -> str:
    if selection not in RULES:
        raise unknown("rule", selection, RULES)
    rule, replacement = rule_in_place_of(selection, problem, d)
    if replacement:
        warnings.warn(replacement, stacklevel=3)
    if rule not in criterion_of(problem).rules:
        raise InputError(f"the rule {rule} needs a chance constraint")
    return rule


def fit_by(
    rule: str | None, candidates: Sequence[Candidate], problem: Problem, observed: Generator
) -> Fit:
    """The decision that a rule picks among the candidates' paths. With one point, it needs none."""
    rows: list[dict[str, Any]] = [
        row | {"tuned": json.dumps(candidate.tuned)}
        for candidate in candidates
        for row in _rows(candidate.method, candidate.work, problem, observed)
    ]
    n = observed.test_size
    cell: dict[str, Any] = {
        "problem": "",
        "label": "",
        "n": n,
        "seed": _SEED,
        "selections": rule or "",
    }
    scores = [row | row.get("metrics", {}) | row.get("validation", {}) for row in rows]
    table = pd.DataFrame(scores).drop(columns=["metrics", "validation"], errors="ignore")
    table = table.reindex(columns=table.columns.union(["mean", "premium"], sort=False))
    picks = choices(table.assign(**cell, **{RISK: risk_of(problem)}))
    picks = picks[picks["selection"] == (rule or ORACLE.name)]
    if picks.empty or picks["failed"].any():
        reason = _why_none(rows, rule, problem, n)
        raise NoDecision(f"{candidates[0].method.label} gives no decision: {reason}")
    pick = picks.iloc[0]
    return Fit(
        float(pick["eps"]), np.array(json.loads(pick["decision"])), json.loads(pick["tuned"])
    )


def _rows(method: Method, work: Work, problem: Problem, observed: Generator) -> list[Row]:
    """The rows of one cell, which is computed in this process."""
    job = Job(work, _SEED, observed.test_size)
    outcome = Outcome(job)
    with globals_seeded(_SEED, "method"):
        drawn = draw(job, problem, observed, scorer=None)
        with drawn.replication.active():
            send = partial(record, outcome)
            Cell(job, drawn, method, send, Done(), asks_for_threads=False).compute()
    return outcome.rows


def _why_none(rows: list[Any], rule: str | None, problem: Problem, n: int) -> str:
    reasons = [row["message"] for row in rows if has_failed(row) or row["status"] == "unsupported"]
    reasons += [row.get("unscored", {}).get(rule) for row in rows]
    if rule:
        reasons.append(RULES[rule].refusal(n, risk_of(problem) or np.nan))
    reasons += [row["message"] for row in rows if row["status"] == "infeasible"]
    return next(filter(None, reasons), f"no ε passes the rule {rule}")
