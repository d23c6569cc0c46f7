"""LandS, the planning of electricity plants."""

from functools import cache

import numpy as np

from ...scenarios import Fixed
from ..forms.interface import Problem
from ..forms.region import Region
from ..two_stage.outcomes import Outcomes, Part
from ..two_stage.problem import TwoStage

_BUILDING, _RUNNING = np.array([[10, 7, 16, 6], [4, 4.5, 3.2, 5.5]])  # for each kind of plant
_HOURS = np.array([10, 6, 1])  # of each mode of demand
_STEP, _LEVELS = 0.04, 100


class Lands(TwoStage):
    """Build four kinds of power plant, at least 12 units within a budget of 120, and run them.

    ξ is the demand in three modes, each uniform on 0, 0.04 … 3.96.

    Source: Louveaux and Smeers (1988).
    """

    name = "lands"
    citation = "Louveaux and Smeers (1988), Optimal investments for electricity generation"

    def __init__(self) -> None:
        capacities, modes = np.tile(np.eye(4), 3), np.repeat(np.eye(3), 4, axis=1)
        super().__init__(
            cost=_BUILDING,
            feasible=Region(np.zeros(4), np.inf, at_most=([-np.ones(4), _BUILDING], [-12, 120])),
            recourse_cost=np.outer(_HOURS, _RUNNING).ravel().round(9),
            technology=-np.eye(7, 4),
            recourse=np.vstack([capacities, modes]),
            senses="<<<<>>>",
            right=0,
            random=[4, 5, 6],
            outcomes=_Demand(
                [Part.single(k, (_STEP * np.arange(_LEVELS)).round(2)) for k in range(3)]
            ),
            names=[f"plant {k + 1}" for k in range(4)],
        )


class _Demand(Outcomes):
    def equivalent(self, problem: Problem) -> Fixed | None:
        return _by_merit_order() if type(problem) is Lands else None


@cache
def _by_merit_order() -> Fixed:
    """The cheapest plants serve the longest modes. So the recourse is a weighted sum of what the
    first one, two and three modes together would cost as a demand of the first mode alone."""
    weights, total = np.zeros(3 * _LEVELS - 2), np.ones(1)
    for share in -np.diff(_HOURS, append=0) / _HOURS[0]:
        total = np.convolve(total, np.full(_LEVELS, 1 / _LEVELS))
        weights[: len(total)] += share * total
    return Fixed(np.outer(_STEP * np.arange(len(weights)), [1, 0, 0]), weights)
