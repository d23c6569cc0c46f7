"""What a method returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from ...scenarios import Array
from .clock import Stopwatch, in_shares, note_limit

Status = Literal["optimal", "feasible", "timeout", "infeasible", "error", "crashed", "unsupported"]

S = TypeVar("S", bound="Solution")


@dataclass(frozen=True, eq=False)
class Solution:
    """What a method returns: a decision, or the reason why there is none.

    Attributes:
        x: The decision, or None.
        objective: The method's own value of x on the training sample.
        status: `optimal` if that is proved, and otherwise `feasible`. With no decision, it says
            why.
        gap: (objective − lower bound)/|objective|, where a bound is known.
        seconds: The time that the solve took.
        message: Why there is no decision, or no proof.
        nodes: The number of nodes of a branch and bound.
    """

    x: Array | None
    objective: float | None = None
    status: Status = "feasible"
    gap: float | None = None
    seconds: float = 0.0
    message: str = ""
    nodes: int | None = None

    def __post_init__(self) -> None:
        if self.status == "timeout" or (self.status == "feasible" and (self.gap or self.message)):
            note_limit()  # a solver stopped short, even if another method only borrows its decision
        if self.x is not None:
            try:  # a copy, since the caller may reuse its array for the next ε
                object.__setattr__(self, "x", np.array(self.x, dtype=float, ndmin=1))
            except (TypeError, ValueError):
                raise TypeError(
                    "a decision must be an array of numbers: to give its value too, "
                    "return Solution(x, objective)"
                ) from None

    @classmethod
    def proved(cls, x: Array, objective: float) -> "Solution":
        return cls(x, float(objective), "optimal", 0.0)


def taking(seconds: float, solution: S) -> S:
    """A copy of the solution with this time."""
    timed = object.__new__(type(solution))  # a path has many, and `replace` is slow
    vars(timed).update(vars(solution), seconds=seconds)
    return timed


def one_by_one(solve: Callable[[float], Solution], radii: Sequence[float]) -> dict[float, Solution]:
    """Solve at each radius within its part of the time left, and give each its own time."""

    def timed(eps: float) -> Solution:
        watch = Stopwatch()
        with watch:
            solution = solve(eps)
        return taking(watch.seconds, solution)

    return in_shares(timed, radii)


def apportioned(seconds: float, solutions: Sequence[Solution]) -> list[Solution]:
    """Solutions whose times sum to `seconds`. Each keeps its own, and they share the rest."""
    own = np.array([solution.seconds for solution in solutions], dtype=float)
    own = np.where(np.isfinite(own) & (own > 0), own, 0)
    if own.sum() > seconds:  # one solution stands at several radii, or was found earlier
        own *= seconds / own.sum()
    shared = max(seconds - own.sum(), 0) / len(own)
    return list(map(taking, (own + shared).tolist(), solutions))
