"""Whole-number decisions for any method, by a branch and bound over its own continuous solves."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...problems import Region
from ...scenarios import Array
from ..definitions.instance import Instance
from ..interface.clock import in_shares, time_left
from ..interface.solution import Solution
from ..solvers.proof import PROVED, PROVED_FOR_NAMED, bound_of, judged, meets
from ..solvers.units import Indices
from .decision_program import no_decision

# Beyond so many nodes, a mixed-integer solver is asked.
_FIRST_NODES = 60
# Where that gives no proof, the search goes on to so many.
_LAST_NODES = 5000

Continuous = Callable[[Instance, Array], list[Solution]]
# From ε to a solver's decision with the gap to its own bound. None where no solver has the model.
MixedInteger = Callable[[float], Solution | None]


def with_whole_entries(
    solve: Continuous, instance: Instance, grid: Array, by_solver: MixedInteger
) -> list[Solution]:
    def at(eps: float) -> Solution:
        search = _Search(solve, instance, eps)
        search.run(_FIRST_NODES)
        if search.is_open and time_left():
            found = search.ended_by(by_solver(eps))
            if found is not None:
                return found
        search.run(_LAST_NODES)
        return search.solution()

    if instance.region.is_empty():
        return [no_decision("infeasible")] * len(grid)
    solutions = in_shares(at, np.unique(grid).tolist())
    return [solutions[eps] for eps in grid]


class _Node(NamedTuple):
    """The decisions within a box. Nodes are ordered by their bounds, and then the newest first."""

    bound: float
    rank: int
    lower: Array
    upper: Array


class _Search:
    """Best bound first. Each bound is one that the continuous solve proved."""

    def __init__(self, solve: Continuous, instance: Instance, eps: float) -> None:
        self._continuous = solve
        self._instance = instance
        self._eps = eps
        self._ranks = itertools.count(0, -1)
        self._open = [_Node(-math.inf, next(self._ranks), *instance.region.whole_bounds())]
        self._least_closed = math.inf  # the least bound of a node that was not split
        self._tried: set[bytes] = set()
        self._failure: Solution | None = None
        self._nodes = 0
        # The best decision so far, with its value and the size below which that counts as zero.
        self._x: Array | None = None
        self._value = math.inf
        self._floor = 0.0

    @property
    def is_open(self) -> bool:
        return bool(self._open) and not self._closes(self._least_open())

    def run(self, most_nodes: int) -> None:
        """The root is solved even when the time is up."""
        while self.is_open and self._nodes < most_nodes and (time_left() or not self._nodes):
            self._nodes += 1
            self._visit(heapq.heappop(self._open))

    def ended_by(self, other: Solution | None) -> Solution | None:
        """Take in a mixed-integer solver's answer. None where the search should still go on."""
        if other is None or other.x is None:
            return None
        self._offer(other.x)
        if self._x is None:
            return None
        claimed = bound_of(other)
        found = judged(self._x, self._value, claimed, self._floor, self._nodes, PROVED_FOR_NAMED)
        is_best_in_time = not time_left() and claimed > self._bound()
        return found if found.status == "optimal" or is_best_in_time else None

    def solution(self) -> Solution:
        if self._x is not None:
            return judged(self._x, self._value, self._bound(), self._floor, self._nodes)
        return self._failure or no_decision("failed" if self._open else "infeasible")

    def _least_open(self) -> float:
        return self._open[0].bound if self._open else math.inf

    def _bound(self) -> float:
        return min(self._least_closed, self._least_open(), self._value)

    def _closes(self, bound: float) -> bool:
        return self._x is not None and meets(self._value, bound, self._floor, PROVED / 2)

    def _solve(self, within: Region) -> Solution:
        (found,) = self._continuous(replace(self._instance, within=within), np.array([self._eps]))
        return found

    def _visit(self, node: _Node) -> None:
        region = self._instance.region
        part = region.relaxed(node.lower, node.upper)
        if part.is_empty():
            return
        found = self._solve(part)
        if found.status == "infeasible":
            return
        if found.x is None:
            self._failure = found
            self._least_closed = min(self._least_closed, node.bound)
            return
        bound = max(node.bound, bound_of(found))
        if not self._closes(bound):
            self._offer(found.x)
        has_room = node.lower < node.upper
        free = region.integer[has_room[region.integer]]
        if self._closes(bound) or not free.size:
            self._least_closed = min(self._least_closed, bound)
        else:
            self._split(node, bound, found.x, free)

    def _split(self, node: _Node, bound: float, x: Array, free: Indices) -> None:
        """Branch on the free entry of x that is farthest from a whole number."""
        # SBR's optimum may lie a hair past a whole number, so a hair is enough to branch on.
        fractions = np.abs(x - np.round(x))
        entry = free[fractions[free].argmax()]
        below = math.floor(max(x[entry], node.lower[entry]))
        below = min(below, node.upper[entry] - 1)
        lowered = node.upper.copy()
        lowered[entry] = below
        raised = node.lower.copy()
        raised[entry] = below + 1
        heapq.heappush(self._open, _Node(bound, next(self._ranks), node.lower, lowered))
        heapq.heappush(self._open, _Node(bound, next(self._ranks), raised, node.upper))

    def _offer(self, x: Array) -> None:
        """Fix the whole entries next to x's, and solve for the others."""
        pinned = self._instance.region.pinned(x)
        if pinned is None or pinned.lower.tobytes() in self._tried:
            return
        self._tried.add(pinned.lower.tobytes())
        if pinned.is_empty():
            return
        found = self._solve(pinned)
        if found.x is not None and found.objective is not None and found.objective < self._value:
            self._x = np.clip(found.x, pinned.lower, pinned.upper)
            self._value = found.objective
            self._floor = self._instance.floor(self._x)
