"""What the harness asks of a problem, whose answer depends on its kind."""

import math
from collections.abc import Callable, Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...scenarios import Array, InputError
from .chance import ChanceConstrained, has_certain_cost
from .errors import Unsupported
from .interface import Generator, Problem, knows_its_test

_ROUNDING = 1e-9


class Scores(NamedTuple):
    """A decision's scores on some rows."""

    losses: Array  # on each row, or the one cost where that is certain
    mean: float
    limited: dict[str, float]  # each score that a constraint limits


def scores_on(
    problem: Problem,
    x: Array,
    rows: Array,
    losses_of: Callable[[Array], Array] | None = None,
    generator: Generator | None = None,
) -> Scores:
    """Score x on test rows or on held-out rows.

    An x with several rows has a decision for each of as many equal groups of the rows. `losses_of`
    is a faster way to the losses there. What the `generator` of the rows knows exactly is not
    estimated from them.
    """
    if x.ndim == 2:
        return _pooled([scores_on(problem, *group) for group in by_context(x, rows)])
    limited = {}
    if isinstance(problem, ChanceConstrained):
        known = None if generator is None else true_violation(problem, generator, x)
        limited["violation"] = float(problem.unsafe(x, rows).mean()) if known is None else known
    if has_certain_cost(problem):
        losses = problem.losses(x, rows[:1])
    else:
        losses = losses_of(x) if losses_of else problem.losses(x, rows)
    with np.errstate(invalid="ignore"):  # inf and -inf add up to NaN
        return Scores(losses, float(losses.mean()), limited)


def by_context(decisions: Array, rows: Array) -> Iterator[tuple[Array, Array]]:
    """Each context's decision, with its group of the rows."""
    return zip(decisions, np.split(rows, len(decisions)), strict=True)


def _pooled(groups: list[Scores]) -> Scores:
    mean = sum(group.mean for group in groups) / len(groups)
    limited = averages([group.limited for group in groups])
    return Scores(np.concatenate([group.losses for group in groups]), mean, limited)


def averages(scores: list[dict[str, float]]) -> dict[str, float]:
    """The mean of each score that the first has."""
    return {name: fmean(own.get(name, math.nan) for own in scores) for name in scores[0]}


def true_mean(problem: Problem, generator: Generator, x: Array) -> float | None:
    """The expected loss, where it is known, as a certain cost always is."""
    if has_certain_cost(problem):
        assert isinstance(problem, ChanceConstrained)
        return float(np.mean([problem.cost(own) for own in np.atleast_2d(x)]))
    return generator.true_mean(problem, x) if knows_its_test(generator) else None


def risk_of(problem: Problem) -> float | None:
    """Another problem may have an attribute of that name, which means something else."""
    return float(problem.risk) if isinstance(problem, ChanceConstrained) else None


def truth_about(problem: Problem) -> str:
    """The method by which a generator says that it knows the problem's regret."""
    return "true_optimum" if isinstance(problem, ChanceConstrained) else "true_mean"


def true_violation(problem: Problem, generator: Generator, x: Array) -> float | None:
    """On the generator's test distribution, if it knows that."""
    if not knows_its_test(generator, "true_violation"):
        return None
    true = generator.true_violation(problem, x)
    if true is None:
        return None
    if not -_ROUNDING <= true <= 1 + _ROUNDING:
        raise InputError(f"true_violation must give a probability, but gave {true!r}")
    return min(max(float(true), 0.0), 1.0)


def why_not_convex(problem: Problem, d: int) -> str:
    """Why an average of good decisions need not be one, if so. ξ has `d` columns."""
    if isinstance(problem, ChanceConstrained):
        return "an average of decisions that meet a chance constraint need not meet it"
    if problem.feasible_set(d).integer.size:
        return "an average of integer decisions need not be integer"
    if type(problem).cvxpy_loss is Problem.cvxpy_loss:
        try:
            problem.affine_form(d)
        except Unsupported:
            return "the loss is not known to be convex, so an average of good decisions may be poor"
    return ""
