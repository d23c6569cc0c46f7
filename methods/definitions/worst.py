"""The worst case of one decision."""

from dataclasses import dataclass

from ...scenarios import Array


@dataclass(frozen=True, eq=False)
class Worst:
    """`value` is at least the mean loss under every distribution in the ball.

    `points` and `weights` are a distribution in the ball whose mean loss all but reaches it.
    """

    value: float
    points: Array
    weights: Array
