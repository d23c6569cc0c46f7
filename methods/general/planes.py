"""Minimize a worst case by cutting planes, where a cone solver's answer could not be proved.

The worst distribution of any decision gives a plane below the objective. The planes are exact
whatever the sizes of the numbers, and a small linear program over them gives the bound.
"""

import math
from collections.abc import Callable

import numpy as np

from ...problems import Region
from ...scenarios import Array
from ..definitions.instance import Instance
from ..definitions.worst import Worst
from ..interface.clock import time_left
from ..interface.solution import Solution
from ..solvers.proof import PROVED, judged, meets, refutes
from .decision_program import no_decision, over

_FURTHEST = 1e24


class Planes:
    """The best decision so far is `x`, with its `value`. `bound` is below every decision's."""

    def __init__(self, instance: Instance, worst: Callable[[Array], Worst]) -> None:
        self._instance, self._worst = instance, worst
        self._seen: list[tuple[Array, Worst]] = []
        self._planes: list[tuple[Array, float, Array]] = []
        self._bounds: list[float] = []
        self.x: Array | None = None
        self.value, self.bound, self.unbounded = math.inf, -math.inf, False
        self._floor: float | None = 0.0

    @property
    def floor(self) -> float:
        """That of the best decision. Few proofs need it, so it is found when first asked for."""
        if self._floor is None:
            assert self.x is not None
            self._floor = self._instance.floor(self.x)
        return self._floor

    def _floor_for(self, bound: float) -> float:
        is_clear = bound == -math.inf or abs(self.value - bound) <= PROVED / 10 * abs(self.value)
        return 0.0 if is_clear else self.floor

    def offer(self, x: Array) -> float:
        """Value a decision that is feasible up to a solver's tolerance."""
        restored = self._instance.region.restored(x)
        if restored is None:
            return math.inf
        found = self._worst(restored)
        self._seen.append((restored, found))
        if found.value < self.value:
            self.x, self.value, self._floor = restored, found.value, None
        self.raise_bound(-math.inf)
        return found.value

    def raise_bound(self, bound: float) -> None:
        """Take a lower bound. One that a decision falls below is none, and is dropped."""
        self._bounds.append(bound)
        standing = (
            own
            for own in self._bounds
            if own <= self.value or not refutes(self.value, own, self._floor_for(own), PROVED / 10)
        )
        self.bound = max(standing, default=-math.inf)

    @property
    def is_proved(self) -> bool:
        return self.x is not None and meets(
            self.value, self.bound, self._floor_for(self.bound), PROVED / 4
        )

    def solution(self) -> Solution:
        if self.x is None or self.unbounded:
            return no_decision("unbounded" if self.unbounded else "failed")
        self._instance.confirm(self.x)
        return judged(self.x, self.value, self.bound, self._floor_for(self.bound))

    def search(self) -> None:
        """Step within a box around the best decision, which grows and shrinks with its success."""
        if not self._instance.has_form:
            return
        if self.x is None:
            program, x = over(self._instance.form.feasible)
            if (start := program.minimize().z) is not None:
                self.offer(start[x])
        if self.x is None:
            return
        reach, first, stalls, last = 1e-2, self._units(), 0, math.nan
        for _ in range(300 + 60 * len(self.x)):
            if self.is_proved or not time_left() or stalls > 30:
                return
            if (np.abs(self.x) > _FURTHEST * first).any():
                self.unbounded = True
                return
            before, size = self.value, max(abs(self.value), self.floor)
            near, promised = self._lowest(reach * self._units())
            if near is None or before - promised <= PROVED / 20 * size:
                far, bound = self._lowest(np.full(len(self.x), np.inf))
                stalls = 0 if bound > self.bound else stalls + 1
                self.raise_bound(bound)
                reach = min(reach * 10, _FURTHEST)
                for point in () if self.is_proved else (near, far):
                    if point is not None:
                        self.offer(point)
                continue
            gain = (before - self.offer(near)) / (before - promised)
            stalls += gain == -math.inf or promised == last
            last = promised
            reach *= 4 if gain > 0.5 else 0.5 if gain < -2 else 1
            if gain > 0.9 and (vertex := self._lowest(np.full(len(near), np.inf))[0]) is not None:
                self.offer(vertex)

    def _tangents(self) -> list[tuple[Array, float, Array]]:
        for x, worst in self._seen[len(self._planes) :]:
            slope, constant, sizes = self._instance.form.tangent(x, worst.points, worst.weights)
            # What rounding leaves of a flat direction would make the program unbounded.
            self._planes.append(
                (np.where(np.abs(slope) > 1e-14 * sizes, slope, 0), constant, sizes)
            )
        return self._planes

    def _units(self) -> Array:
        """For each entry of x, a step that can change the objective by about its own size."""
        assert self.x is not None
        best = next(k for k, (x, _) in enumerate(self._seen) if x is self.x)
        pulls = np.array([sizes for _, _, sizes in self._tangents()])
        pull = np.where(pulls[best] > 0, pulls[best], pulls.max(axis=0))
        size = max(abs(self.value), self.floor) or float(np.abs(self.x) @ pull) or 1.0
        return np.asarray(np.divide(size, pull, out=np.full(len(pull), np.inf), where=pull > 0))

    def _lowest(self, reach: Array) -> tuple[Array | None, float]:
        """The lowest point of the planes within `reach` of x, and a bound on its height."""
        assert self.x is not None
        region, x = self._instance.form.feasible, self.x
        slopes = np.array([slope for slope, _, _ in self._tangents()])
        heights = slopes @ x + [constant for _, constant, _ in self._planes]
        (equal, _), (at_most, limit) = region.equal, region.at_most
        slack = limit - at_most @ x
        slack[slack <= 1e-13 * (np.abs(at_most) @ np.abs(x))] = 0
        steps = Region(
            np.maximum(region.lower - x, -reach),
            np.minimum(region.upper - x, reach),
            (equal, np.zeros(len(equal))),
            (at_most, slack),
        )
        program, step = over(steps)
        columns = np.append(step, program.add_columns(1.0, -np.inf))
        program.add_rows(
            columns, np.column_stack([-slopes, np.ones(len(slopes))]), heights - self.value
        )
        answer = program.minimize()
        if answer.z is None:
            return None, -math.inf
        moved = x + answer.z[step]
        return np.where(np.abs(moved) > 1e-14 * np.abs(x), moved, 0), self.value + answer.bound
