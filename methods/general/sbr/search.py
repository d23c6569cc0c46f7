"""The search for any problem that is affine in x, one radius at a time."""

import heapq
import itertools
import math

import numpy as np

from ....scenarios import Array
from ...definitions.instance import Instance
from ...definitions.regularizer import Regularizer
from ...interface.clock import limited, time_left
from ...interface.solution import Solution
from .incumbents import TOLERANCE, Incumbents
from .relaxation import Node, Relaxation
from .ties import Ties

_ROUNDS = 200


class Search(Incumbents):
    def __init__(
        self, instance: Instance, penalty: Regularizer, radii: Array, saa: Solution
    ) -> None:
        super().__init__(instance, penalty, radii, saa)
        self._relaxation = Relaxation(instance, penalty)

    def run(self, most_nodes: int) -> list[Solution]:
        """Search each radius until it is proved, or has had its time or its `most_nodes`."""
        count, spans = len(self._radii), [(0, len(self._radii) - 1)]
        order = [count - 1, 0][:count]
        for low, high in spans:  # the middle of each span, so that chords close the others early
            if high - low > 1:
                order.append(middle := (low + high) // 2)
                spans += [(low, middle), (middle, high)]
        for done, point in enumerate(order):
            with limited(max(time_left() / (count - done), 1e-9)):
                self._bounds[point] = max(self._bounds[point], self._search(point, most_nodes))
            self._spread_bounds(point)
        return [self._solution(point) for point in range(count)]

    def _spread_bounds(self, point: int) -> None:
        """The optimum rises with ε and is concave in it, so chords from this point lie below it."""
        radii, bounds = np.append(0.0, self._radii), np.append(self._least, self._bounds)
        radius, bound = self._radii[point], self._bounds[point]
        if not math.isfinite(bound):
            return
        self._bounds[point:] = np.maximum(self._bounds[point:], bound)
        for other in np.flatnonzero(np.isfinite(bounds) & (radii != radius)):
            along = (self._radii - radius) / (radii[other] - radius)
            chord = np.where(
                (along > 0) & (along < 1), (1 - along) * bound + along * bounds[other], -np.inf
            )
            self._bounds = np.maximum(self._bounds, chord)

    def _cutoff(self, point: int) -> float:
        best = float(self._best[point])
        return best - TOLERANCE * max(abs(best), self._floors[point]) if best < math.inf else best

    def _search(self, point: int, most_nodes: int) -> float:
        """Best-first search at one ε, which gives a lower bound."""
        shape = len(self._penalty.weights), len(self._instance.form.blocks)
        heap = [(float(self._bounds[point]), 0, Node(np.full(shape, -1)))]
        leaves, tiebreak = math.inf, itertools.count(1)
        while heap and heap[0][0] < self._cutoff(point):
            spent = self._nodes[point] >= most_nodes or not time_left()
            if self._unbounded[point] or (spent and self._best[point] < math.inf):
                break
            bound, _, node = heapq.heappop(heap)
            self._nodes[point] += 1
            bound, children = self._visit(point, node, bound)
            leaves = leaves if children else min(leaves, bound)
            for child in children:
                heapq.heappush(heap, (bound, -next(tiebreak), child))
        return min(leaves, heap[0][0] if heap else math.inf)

    def _visit(self, point: int, node: Node, bound: float) -> tuple[float, list[Node]]:
        """The node's bound, and its children unless it is closed or cannot be divided."""
        relaxation, reach = self._relaxation, 1e3
        relaxation.enter(node, float(self._radii[point]))
        for _ in range(_ROUNDS):
            answer = relaxation.solve(self._cutoff(point), reach)
            bound = max(bound, answer.bound)
            if answer.z is None and answer.ending == "unbounded" and reach < 1e24:
                reach *= 1e3
                continue
            if answer.z is None or bound >= self._cutoff(point):
                return bound, []
            ties = Ties(relaxation.scenarios, answer.z[relaxation.x])
            squares, spread = relaxation.counted(answer.z)
            paid_for = ties.steepest(squares)
            self._realize(ties, np.where(node.chosen >= 0, node.chosen, paid_for))
            if bound >= self._cutoff(point):
                return bound, []
            unpaid = self._unpaid(node, ties.squares(paid_for), squares, spread)
            # Cuts need only be exact at a node that has nothing left to branch on.
            size = max(abs(self._best[point]), self._floors[point])
            least = (self._cutoff(point) - bound) / 20 if unpaid else TOLERANCE / 10 * size
            if relaxation.cut(answer.z, least if math.isfinite(least) else 0.0) and time_left():
                continue
            if unpaid := unpaid or self._unpaid(
                node, ties.squares(ties.steepest()), squares, spread
            ):
                return bound, self._children(node, *unpaid)
            if tied := self._lasting_ties(node.chosen, ties, node.tied):
                return bound, [Node(node.chosen, (*node.tied, *tied))]
            if answer.ending != "unbounded":
                break
            reach *= 1e3
            if reach > 1e24:
                self._unbounded[point] = True
                break
        return bound, []

    def _unpaid(
        self, node: Node, true: Array, paid: Array, spread: Array
    ) -> tuple[int, int] | None:
        """The open scenario and block whose slope the relaxation most understates."""
        short = np.maximum(true - paid, 0) + spread
        short[(node.chosen >= 0) | (short <= 1e-9 * true.sum(axis=1, keepdims=True))] = 0
        scenario, block = np.unravel_index(
            (self._penalty.weights[:, None] * short).argmax(), short.shape
        )
        return (int(scenario), int(block)) if short.any() else None

    def _children(self, node: Node, scenario: int, block: int) -> list[Node]:
        children = []
        for piece in range(len(self._instance.form.blocks[block])):
            children.append(Node(node.chosen.copy(), node.tied))
            children[-1].chosen[scenario, block] = piece
        return children
