"""The search. Every decision that it meets is a line in ε, so all radii share their incumbents."""

import heapq
import itertools
import math

import numpy as np

from ....scenarios import Array
from ...definitions.instance import Instance
from ...definitions.regularizer import Regularizer
from ...interface.clock import limited, time_left
from ...interface.solution import Solution
from ...solvers.proof import PROVED, bound_of, judged
from ..average import no_decision
from .relaxation import Node, Relaxation
from .ties import Ties

# Nodes this close to the incumbent are dropped.
_TOLERANCE = PROVED / 5
_ROUNDS = 200
# How far a decision goes past its ties, relative to the numbers in them. Each is tried.
_NUDGES = (1e-12, 1e-10, 1e-8)


class Search:
    def __init__(
        self, instance: Instance, penalty: Regularizer, radii: Array, saa: Solution
    ) -> None:
        """`radii` are positive and rising."""
        self._instance, self._penalty, self._radii = instance, penalty, radii
        self._relaxation = Relaxation(instance, penalty)
        self._best, self._floors = np.full(len(radii), np.inf), np.zeros(len(radii))
        self._decisions = np.zeros((len(radii), instance.form.feasible.size))
        self._least = bound_of(saa)
        self._bounds = np.full(len(radii), self._least)
        self._nodes, self._unbounded = [0] * len(radii), [False] * len(radii)
        if saa.x is not None:
            self._offer(saa.x)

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

    def _solution(self, point: int) -> Solution:
        if self._unbounded[point] or self._best[point] == math.inf:
            return no_decision("unbounded" if self._unbounded[point] else "failed")
        x = self._decisions[point]
        self._instance.confirm(x)
        return judged(
            x, self._best[point], self._bounds[point], self._floors[point], self._nodes[point]
        )

    def _cutoff(self, point: int) -> float:
        best = float(self._best[point])
        return best - _TOLERANCE * max(abs(best), self._floors[point]) if best < math.inf else best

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
            least = (self._cutoff(point) - bound) / 20 if unpaid else _TOLERANCE / 10 * size
            if relaxation.cut(answer.z, least if math.isfinite(least) else 0.0) and time_left():
                continue
            if unpaid := unpaid or self._unpaid(
                node, ties.squares(ties.steepest()), squares, spread
            ):
                return bound, self._children(node, *unpaid)
            if tied := self._lasting_ties(node, ties):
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

    def _lasting_ties(self, node: Node, ties: Ties) -> list[tuple[int, int, int]]:
        """The steeper pieces that tie with a chosen one all over the node, and so always count."""
        steeper, others = ties.pairs(node.chosen)
        return [
            (j, b, rival)
            for j, b, piece, rival in steeper
            if (j, b, rival) not in node.tied
            and ties.way_past([(j, b, piece, rival)], steeper + others, 0 * ties.x).bound
            == math.inf
        ]

    def _realize(self, ties: Ties, pattern: np.ndarray) -> None:
        """Offer x, and decisions just past its ties, if the pattern would beat an incumbent."""
        instance, weights = self._instance, self._penalty.weights
        squares = ties.squares(pattern).sum(axis=1)
        hoped = weights @ np.sqrt(squares) if self._penalty.linear else math.sqrt(weights @ squares)
        values = instance.mean(ties.x) + self._radii * hoped
        if (values >= self._best - _TOLERANCE / 10 * np.abs(values)).all():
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
