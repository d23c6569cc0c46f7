"""Every decision that a search meets is a line in ε, so all radii share their incumbents."""

import math
from collections.abc import Container

import numpy as np

from ....scenarios import Array
from ...definitions.instance import Instance
from ...definitions.regularizer import Regularizer
from ...interface.solution import Solution
from ...solvers.proof import PROVED, bound_of, judged
from ..decision_program import no_decision
from .ties import Ties

# Nodes this close to the incumbent are dropped.
TOLERANCE = PROVED / 5
# How far a decision goes past its ties, relative to the numbers in them. Each is tried.
_NUDGES = (1e-12, 1e-10, 1e-8)


class Incumbents:
    def __init__(
        self, instance: Instance, penalty: Regularizer, radii: Array, saa: Solution
    ) -> None:
        """`radii` are positive and rising."""
        self._instance, self._penalty, self._radii = instance, penalty, radii
        self._best, self._floors = np.full(len(radii), np.inf), np.zeros(len(radii))
        self._decisions = np.zeros((len(radii), instance.form.feasible.size))
        self._least = bound_of(saa)
        self._bounds = np.full(len(radii), self._least)
        self._nodes, self._unbounded = [0] * len(radii), [False] * len(radii)
        if saa.x is not None:
            self._offer(saa.x)

    def _solution(self, point: int) -> Solution:
        if self._unbounded[point] or self._best[point] == math.inf:
            return no_decision("unbounded" if self._unbounded[point] else "failed")
        x = self._decisions[point]
        self._instance.confirm(x)
        return judged(
            x, self._best[point], self._bounds[point], self._floors[point], self._nodes[point]
        )

    def _lasting_ties(
        self, chosen: np.ndarray, ties: Ties, known: Container[object] = ()
    ) -> list[tuple[int, int, int]]:
        """The steeper pieces that tie with a chosen one all over the node, and so always count."""
        steeper, others = ties.pairs(chosen)
        return [
            (j, b, rival)
            for j, b, piece, rival in steeper
            if (j, b, rival) not in known
            and ties.way_past([(j, b, piece, rival)], steeper + others, 0 * ties.x).bound
            == math.inf
        ]

    def _realize(self, ties: Ties, pattern: np.ndarray) -> None:
        """Offer x, and decisions just past its ties, if the pattern would beat an incumbent."""
        instance = self._instance
        hoped = self._penalty.of_squares(ties.squares(pattern).sum(axis=1))
        values = instance.mean(ties.x) + self._radii * hoped
        if (values >= self._best - TOLERANCE / 10 * np.abs(values)).all():
            return
        self._offer(ties.x)
        steeper, others = ties.pairs(pattern)
        if not steeper:
            return
        pull = instance.form.tangent(ties.x, instance.sample, instance.weights)[2]
        way = ties.way_past(steeper, others, pull).z
        if way is None:  # pass those that can be passed
            ways = [ties.way_past([pair], steeper + others, pull).z for pair in steeper]
            way = np.sum([0 * ties.x, *(own for own in ways if own is not None)], axis=0)
        for nudge in _NUDGES:
            self._offer(ties.x + nudge * way)

    def _offer(self, x: Array) -> None:
        instance, restored = self._instance, self._instance.form.feasible.restored(x)
        if restored is not None:
            values = instance.mean(restored) + self._radii * self._penalty.value(
                instance.problem, restored
            )
            if (better := values < self._best).any():
                self._best[better], self._decisions[better] = values[better], restored
                self._floors[better] = instance.floor(restored)
