"""When bounds count as a proof."""

from ...scenarios import Array
from ..interface.solution import Solution

# Searches stop within TARGET of their bound. Rounding in the bound may add up to PROVED.
TARGET = 1e-8
PROVED = 5e-7


def judged(
    x: Array, value: float, bound: float, floor: float, nodes: int | None = None
) -> Solution:
    """A solution whose status follows from its bound. `floor` stands in for a value near zero."""
    if value - bound <= PROVED * max(abs(value), floor):
        return Solution(x, float(value), "optimal", 0.0, nodes=nodes)
    gap = float((value - bound) / max(abs(value), 1e-300))
    message = "stopped without a proof of optimality"
    return Solution(x, float(value), "feasible", gap, message=message, nodes=nodes)
