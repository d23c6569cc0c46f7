"""What is said and checked of a chance constraint. Each fault raises `InputError`."""

from collections.abc import Iterator

import numpy as np

from ...problems import ChanceConstrained, Generator, Unsupported
from ...problems.forms.chance import GUARDS, has_certain_cost, risks_of
from ...problems.forms.evaluation import true_mean, true_optimum, true_violations
from ...reports.layout.wording import counted, listed
from ...reports.rules.safety import meets
from ...scenarios import Array, InputError
from .findings import Fact

_STANDARD_ERRORS = 6
_TOLERANCE = 1e-6


def of_constraint(problem: ChanceConstrained, d: int) -> Iterator[Fact]:
    try:
        if has_certain_cost(problem):
            problem.cost_form(d)
        excess = problem.excess_form(d)
    except Unsupported as reason:
        raise InputError(
            f"{reason}: write a maximum as several pieces, or a further entry of x"
        ) from None
    if has_certain_cost(problem):
        yield Fact("Cost", "affine in x")
    yield Fact("Excess", f"{counted(len(excess), 'piece')}, affine in x")
    risks = [f"{risk:g}" for risk in risks_of(problem)]
    apart = f", in {len(risks)} separate constraints" if len(risks) > 1 else ""
    yield Fact("Risk", f"x may be unsafe with a probability of {listed(risks)}{apart}")
    slopes = "do not depend on x" if excess.has_fixed_slopes else "depend on x"
    if has_certain_cost(problem):
        yield Fact("Slopes in ξ", slopes)
    else:
        yield Fact("Excess slopes", slopes)
        yield Fact("Robustness", GUARDS)


def require_truths(
    problem: ChanceConstrained, generator: Generator, x: Array, draws: Array
) -> None:
    """Check `true_violation` against the draws, and `true_optimum` against a feasible `x`."""
    violations = true_violations(problem, generator, x)
    if violations is None:
        return
    for true, drawn in zip(violations, problem.violated(x, draws).mean(axis=1), strict=True):
        standard_error = np.sqrt(max(true * (1 - true), 1 / len(draws)) / len(draws))
        if not abs(true - drawn) <= _STANDARD_ERRORS * standard_error:
            raise InputError(
                f"true_violation gives {true:.4g} for a decision that is unsafe at a share of "
                f"{drawn:.4g} of {len(draws):,} draws: mend true_violation, or remove it"
            )
    optimum = true_optimum(problem, generator)
    cost = true_mean(problem, generator, x)
    if optimum is None or cost is None:
        return
    if meets(violations, np.array(risks_of(problem))).all() and cost < optimum - _TOLERANCE * abs(
        cost
    ):
        raise InputError(
            f"true_optimum gives {optimum:.7g}, but a decision that meets the risk costs "
            f"{cost:.7g}: mend true_optimum, or remove it"
        )
