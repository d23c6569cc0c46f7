"""What a method returns."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...scenarios import Array
from .clock import note_limit

Status = Literal["optimal", "feasible", "timeout", "infeasible", "error", "crashed", "unsupported"]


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
