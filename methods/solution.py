"""What a method returns."""

from dataclasses import dataclass
from typing import Literal

from ..scenarios import Array

Status = Literal["optimal", "feasible", "timeout", "infeasible", "error", "crashed", "unsupported"]


@dataclass(frozen=True, eq=False)
class Solution:
    """A decision `x`, or None with a `status` and `message` that say why there is none.

    `objective` is the method's own in-sample value at x. `optimal` means proved; `feasible` does
    not, and `gap` is then (objective − lower bound)/|objective| where a bound is known.
    `nodes` counts the nodes of a branch and bound.
    """

    x: Array | None
    objective: float | None = None
    status: Status = "feasible"
    gap: float | None = None
    seconds: float = 0.0
    message: str = ""
    nodes: int | None = None

    @classmethod
    def proved(cls, x: Array, objective: float) -> "Solution":
        return cls(x, float(objective), "optimal", 0.0)
