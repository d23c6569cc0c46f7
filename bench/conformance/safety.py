"""What is said and checked of a chance constraint. Each fault raises `InputError`."""

import math
from collections.abc import Iterator

from ...problems import ChanceConstrained, Generator, Unsupported
from ...problems.forms.chance import has_certain_cost
from ...problems.forms.evaluation import true_mean, true_violation
from ...reports.layout.wording import counted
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
    yield Fact("Risk", f"x may be unsafe with a probability of {problem.risk:g}")
    slopes = "do not depend on x" if excess.has_fixed_slopes else "depend on x"
    yield Fact("Slopes in ξ" if has_certain_cost(problem) else "Its slopes in ξ", slopes)


def require_truths(
    problem: ChanceConstrained, generator: Generator, x: Array, draws: Array
) -> None:
    """Check `true_violation` against the draws, and `true_optimum` against a feasible `x`."""
    true = true_violation(problem, generator, x)
    if true is None:
        return
    drawn = problem.violation(x, draws)
    standard_error = math.sqrt(max(true * (1 - true), 1 / len(draws)) / len(draws))
    if not abs(true - drawn) <= _STANDARD_ERRORS * standard_error:
        raise InputError(
            f"true_violation gives {true:.4g} for a decision that is unsafe at a share of "
            f"{drawn:.4g} of {len(draws):,} draws: mend true_violation, or remove it"
        )
    optimum = generator.true_optimum(problem)
    cost = true_mean(problem, generator, x)
    if optimum is None or cost is None:
        return
    if meets(true, problem.risk) and cost < optimum - _TOLERANCE * abs(cost):
        raise InputError(
            f"true_optimum gives {optimum:.7g}, but a decision that meets the risk costs "
            f"{cost:.7g}: mend true_optimum, or remove it"
        )
