"""The best decision that is known at one radius, and the best bound on all the others."""

import math

from ...scenarios import Array
from ..definitions.ball import Ball, WorstCase
from ..interface.clock import Stopwatch
from ..interface.solution import Solution
from ..solvers.proof import PROVED, judged, meets, refutes
from .decision_program import no_decision

# A search goes on to this gap, which leaves its proof a margin.
CLOSED = PROVED / 10


class Incumbent:
    def __init__(self, ball: Ball, eps: float, bound: float = -math.inf) -> None:
        self.ball = ball
        self.eps = eps
        self.x: Array | None = None
        self.worst_case: WorstCase | None = None
        self.is_unbounded = False
        self.watch = Stopwatch()  # of the work on this radius alone
        self._bounds = [bound]
        self._floor: float | None = None

    @property
    def value(self) -> float:
        return self.worst_case.value if self.worst_case else math.inf

    @property
    def floor(self) -> float:
        """The size below which its value counts as zero. Few proofs need it."""
        if self._floor is None:
            self._floor = 0.0 if self.x is None else self.ball.instance.floor(self.x)
        return self._floor

    @property
    def bound(self) -> float:
        """The highest lower bound so far that the best decision's value does not refute."""
        standing = (bound for bound in self._bounds if not self._refutes(bound))
        return max(standing, default=-math.inf)

    def raise_bound(self, bound: float) -> None:
        self._bounds.append(bound)

    def _refutes(self, bound: float) -> bool:
        beyond_rounding = refutes(self.value, bound, 0.0, CLOSED)
        return beyond_rounding and refutes(self.value, bound, self.floor, CLOSED)

    def is_within(self, bound: float, tolerance: float = CLOSED) -> bool:
        if self.x is None or bound == -math.inf:
            return False
        clearly = meets(self.value, bound, 0.0, tolerance)
        return clearly or meets(self.value, bound, self.floor, tolerance)

    @property
    def is_proved(self) -> bool:
        return self.is_within(self.bound)

    def offer(self, x: Array, price: float | None = None) -> WorstCase | None:
        """Value a decision that is feasible up to a solver's tolerance, at any known price."""
        feasible = self.ball.instance.region.restored(x)
        if feasible is None:
            return None
        if price is None:
            worst_case = self.ball.worst(feasible, self.eps)
        else:
            worst_case = self.ball.at_price(feasible, self.eps, price)
        if worst_case.value < self.value:
            self.x = feasible
            self.worst_case = worst_case
            self._floor = None
        return worst_case

    def solution(self) -> Solution:
        """The best decision with its status. The caller must confirm the problem's form there."""
        if self.x is None or self.is_unbounded:
            return no_decision("unbounded" if self.is_unbounded else "failed")
        if self.is_proved:
            return Solution.proved(self.x, self.value)
        self.offer(self.x)  # with no bound beside it, a price may leave the value too high
        return judged(self.x, self.value, self.bound, self.floor)
