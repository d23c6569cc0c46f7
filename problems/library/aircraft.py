"""Dantzig's allocation of aircraft to routes, known as gbd."""

import numpy as np

from ..forms.region import Region
from ..two_stage.outcomes import Outcomes, Part
from ..two_stage.problem import TwoStage

# For each type of aircraft and each route. A type with no seats cannot fly the route.
_COSTS = np.array(
    [[18, 21, 18, 16, 10], [0, 15, 16, 14, 9], [0, 10, 0, 9, 6], [17, 16, 17, 15, 10]]
)
_SEATS = np.array(
    [[16, 15, 28, 23, 81], [0, 10, 14, 15, 57], [0, 5, 0, 7, 29], [9, 11, 22, 17, 55]]
)
_FLEET = [10, 19, 25, 15]
_LOST_FARES = [13, 13, 7, 7, 1]
# Each route's demands, and their probabilities in percent.
_DEMANDS = [
    ([175, 185, 195, 200, 210, 220, 250, 270, 280, 290, 300, 305, 310, 312, 314],
     [4, 4, 4, 4, 4, 5, 35, 10, 5, 5, 4, 4, 4, 4, 4]),
    ([40, 45, 50, 55, 134, 138, 142, 146, 150, 154, 158, 160, 162],
     [5, 5, 5, 5, 10, 10, 10, 10, 10, 10, 10, 5, 5]),
    ([138, 140, 156, 158, 160, 162, 164, 170, 175, 180, 185, 188, 200, 205, 210, 220, 222],
     [5, 5, 2, 4, 10, 2, 2, 10, 10, 10, 10, 6, 6, 4, 4, 7, 3]),
    ([5, 10, 30, 37, 50, 57, 80, 85, 100, 110, 300, 320, 340, 360, 380],
     [10, 10, 5, 5, 5, 5, 15, 15, 10, 10, 2, 2, 2, 2, 2]),
    ([570, 580, 590, 600, 602, 604, 606, 610, 612, 614, 616, 618, 620],
     [3, 4, 3, 5, 5, 10, 10, 20, 10, 10, 10, 5, 5]),
]  # fmt: skip


class Aircraft(TwoStage):
    """Assign four types of aircraft to five routes, whose demands are ξ.

    The loss is the cost of flying, plus a lost fare for each passenger who is turned away.

    Source: Ferguson and Dantzig (1956).

    Args:
        whole: Whether each route must get a whole number of aircraft.
    """

    name = "aircraft"
    citation = "Ferguson and Dantzig (1956), The allocation of aircraft to routes"

    def __init__(self, whole: bool = False) -> None:
        kinds, routes = np.nonzero(_SEATS)
        # x has an entry for each type of aircraft on each route that it can fly.
        is_of_kind = kinds == np.arange(4)[:, None]
        is_on_route = routes == np.arange(5)[:, None]
        size = len(kinds)
        feasible = Region(
            np.zeros(size),
            np.inf,
            at_most=(is_of_kind, _FLEET),
            integer=range(size) if whole else (),
        )
        demands = [
            Part.single(route, values, np.divide(percents, 100))
            for route, (values, percents) in enumerate(_DEMANDS)
        ]
        super().__init__(
            cost=_COSTS[kinds, routes],
            feasible=feasible,
            recourse_cost=_LOST_FARES,
            technology=is_on_route * _SEATS[kinds, routes],
            recourse=np.eye(5),
            senses=">>>>>",
            right=0,
            random=range(5),
            outcomes=Outcomes(demands),
            names=[f"type {k + 1} on route {r + 1}" for k, r in zip(kinds, routes, strict=True)],
        )
