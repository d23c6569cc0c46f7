"""Whole-number decisions for any method, by a branch and bound over its own continuous solves."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...scenarios import Array
from ..definitions.instance import Instance
from ..interface.clock import in_shares, time_left
from ..interface.solution import Solution
from ..solvers.proof import PROVED, PROVED_FOR_NAMED, bound_of, floor_of, judged, meets
from .decision_program import no_decision

# Beyond so many nodes, a mixed-integer solver is asked. Without one, the search goes on to the
# last.
_FIRST_NODES, _LAST_NODES = 60, 5000

Continuous = Callable[[Instance, Array], list[Solution]]
# From ε to a solver's decision with the gap to its own bound, or None where no solver has the
# model.
MixedInteger = Callable[[float], Solution | None]


def with_whole_entries(
    solve: Continuous, instance: Instance, grid: Array, by_solver: MixedInteger
) -> list[Solution]:
    def at(eps: float) -> Solution:
        search = _Search(lambda part: solve(part, np.array([eps]))[0], instance)
        search.run(_FIRST_NODES)
        if search.is_open and time_left() and (other := by_solver(eps)) and other.x is not None:
            search.offer(other.x)
            floor, claimed = search.floor, bound_of(other)
            if search.x is not None:
                found = judged(
                    search.x, search.value, claimed, floor, search.nodes, PROVED_FOR_NAMED
                )
                if found.status == "optimal" or (not time_left() and claimed > search.bound):
                    return found
        search.run(_LAST_NODES)
        return search.solution()

    if instance.region.is_empty():
        return [no_decision("infeasible")] * len(grid)
    found = in_shares(at, np.unique(grid).tolist())
    return [found[eps] for eps in grid]


class _Search:
    """Best bound first. Each bound is one that the continuous solve proved."""

    def __init__(self, solve: Callable[[Instance], Solution], instance: Instance) -> None:
        self._solve, self._instance, self._order = solve, instance, itertools.count()
        self._open = [(-math.inf, 0, *instance.region.whole_bounds())]
        self._leaves, self._tried = math.inf, set[bytes]()
        self._failure: Solution | None = None
        self.x: Array | None = None
        self.value, self.floor, self.nodes = math.inf, 0.0, 0

    @property
    def bound(self) -> float:
        return min(self._leaves, self._open[0][0] if self._open else math.inf, self.value)

    @property
    def is_open(self) -> bool:
        return bool(self._open) and not self._closes(self._open[0][0])

    def _closes(self, bound: float) -> bool:
        return self.x is not None and meets(self.value, bound, self.floor, PROVED / 2)

    def run(self, most_nodes: int) -> None:
        while self.is_open and self.nodes < most_nodes and (time_left() or not self.nodes):
            self.nodes += 1
            self._visit(*heapq.heappop(self._open))

    def _visit(self, bound: float, _: int, lower: Array, upper: Array) -> None:
        region = self._instance.region
        part = region.relaxed(lower, upper)
        if part.is_empty():
            return
        found = self._solve(replace(self._instance, within=part))
        if found.status == "infeasible":
            return
        if found.x is None:
            self._failure, self._leaves = found, min(self._leaves, bound)
            return
        bound = max(bound, bound_of(found))
        if not self._closes(bound):
            self.offer(found.x)
        free = region.integer[(lower < upper)[region.integer]]
        if self._closes(bound) or not free.size:
            self._leaves = min(self._leaves, bound)
            return
        # SBR's optimum may lie a hair past a whole number, so a hair is enough to branch on.
        entry = free[np.abs(found.x - np.round(found.x))[free].argmax()]
        below = min(math.floor(max(found.x[entry], lower[entry])), upper[entry] - 1)
        down, up = upper.copy(), lower.copy()
        down[entry], up[entry] = below, below + 1
        for child in ((lower, down), (up, upper)):
            heapq.heappush(self._open, (bound, -next(self._order) - 1, *child))

    def offer(self, x: Array) -> None:
        """Fix the whole entries next to x's, and solve for the others."""
        pinned = self._instance.region.pinned(x)
        if pinned is None or pinned.lower.tobytes() in self._tried:
            return
        self._tried.add(pinned.lower.tobytes())
        if pinned.is_empty():
            return
        found = self._solve(replace(self._instance, within=pinned))
        if found.x is not None and found.objective is not None and found.objective < self.value:
            self.x, self.value = np.clip(found.x, pinned.lower, pinned.upper), found.objective
            self.floor = floor_of(self._instance.losses(self.x), self._instance.weights)

    def solution(self) -> Solution:
        if self.x is not None:
            return judged(self.x, self.value, self.bound, self.floor, self.nodes)
        return self._failure or no_decision("failed" if self._open else "infeasible")
