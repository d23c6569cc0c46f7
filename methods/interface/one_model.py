"""Refuse a problem if its class states a part that the methods would leave out of its model."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from types import CodeType

import numpy as np

from ...problems import ChanceConstrained, Problem, TwoStage, Unsupported
from ...problems.forms.risk_averse import own_entries, underlying
from ...problems.forms.statement import defining_class, has_blocks, is_built_in
from ...scenarios import Array
from .solution import Solution

_TOLERANCE = 1e-6
# Where the losses cancel to zero, rounding leaves at most this share of their terms.
_ROUNDING = 1e-12


def require_no_stray_constraint(problem: Problem) -> None:
    """Refuse a problem that has `risk` and `excess`, but is not `ChanceConstrained`.

    A class whose own functions read those names means something else by them, and passes.
    """
    problem = underlying(problem)
    if isinstance(problem, ChanceConstrained) or not hasattr(problem, "risk"):
        return
    if callable(getattr(problem, "excess", None)) and not _reads(problem, {"risk", "excess"}):
        raise Unsupported(
            f"{type(problem).__name__} has risk and excess, which only constrain a subclass of "
            "ChanceConstrained: subclass that, or remove them"
        )


def require_one_loss(problem: Problem, rows: Array, solutions: Sequence[Solution]) -> None:
    """Refuse a problem whose statements of its loss disagree at any of the decisions."""
    found = [own_entries(problem, own.x) for own in solutions if own.x is not None]
    problem = underlying(problem)
    names = _restatements(problem)
    if not names:
        return
    shape = (problem.feasible_set(rows.shape[1]).size,)
    decisions = {x.tobytes(): x for x in found}
    for x in decisions.values():
        if x.shape != shape or not np.isfinite(x).all():
            continue  # the method is at fault, and a run says so
        source, modelled, terms = _modelled(problem, x, rows)
        allowed = _TOLERANCE * np.abs(modelled[np.isfinite(modelled)]).max(initial=0)
        allowed += _ROUNDING * max(terms, 1)
        for name in names:
            stated = _stated(problem, name, x, rows)
            if stated is None or np.shape(stated) != modelled.shape:
                continue
            if not np.allclose(stated, modelled, rtol=0, atol=allowed, equal_nan=True):
                raise Unsupported(
                    f"the problem's {name} and its {source} do not state the same loss: "
                    f"mend {name}, or remove it"
                )


def _restatements(problem: Problem) -> list[str]:
    """The user's functions that state the loss, but that the model is not built from."""
    if isinstance(problem, TwoStage):
        names = ["blocks", "losses", "cvxpy_loss", "loss"]
    elif has_blocks(problem):
        names = ["losses", "cvxpy_loss", "loss"]
    elif isinstance(problem, ChanceConstrained):
        names = ["cvxpy_loss", "loss"]
    else:
        names = ["loss"]
    kind = type(problem)
    # `Statement` may have put its own function back into a user's class.
    names = [name for name in names if getattr(kind, name) is not getattr(Problem, name)]
    names = [name for name in names if not is_built_in(defining_class(kind, name))]
    if "loss" in names and _reads(problem, {"loss"}):  # it is a helper or a parameter
        names.remove("loss")
    return names


def _modelled(problem: Problem, x: Array, rows: Array) -> tuple[str, Array, float]:
    """What the model is built from, its loss at each row, and the size of that loss's terms."""
    if isinstance(problem, TwoStage):
        return "matrices", TwoStage.losses_on(problem, rows)(x), 0.0
    if not has_blocks(problem):
        source = "cost" if isinstance(problem, ChanceConstrained) else "losses"
        return source, np.asarray(problem.losses(x, rows)), 0.0
    largest = np.abs(rows).max(axis=0)
    terms = [np.abs(own.terms) @ np.append(largest[own.columns], 1) for own in problem.blocks(x)]
    return "blocks", Problem.losses(problem, x, rows), float(np.concatenate(terms).sum())


def _stated(problem: Problem, name: str, x: Array, rows: Array) -> Array | None:
    """The loss at each row by the function `name`. None where that has no such value."""
    if name == "blocks":
        return Problem.losses(problem, x, rows)
    if name == "losses":
        return problem.losses(x, rows)
    if name == "cvxpy_loss":
        import cvxpy as cp

        value: Array | None = problem.cvxpy_loss(cp.Variable(len(x), value=x), rows).value
        return value
    with suppress(Exception):  # no method calls `loss`, so it may take other arguments
        return problem.loss(x, rows)
    return None


def _reads(problem: Problem, names: set[str]) -> bool:
    """Whether a function of the user's class names any of these."""
    classes = [kind for kind in type(problem).__mro__ if not is_built_in(kind)]
    members = [member for kind in classes for member in vars(kind).values()]
    functions = [getattr(member, "fget", member) for member in members]
    codes = [function.__code__ for function in functions if hasattr(function, "__code__")]
    return any(name in names for code in codes for name in _names_in(code))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
