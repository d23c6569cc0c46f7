"""Wasserstein models with many pieces of fixed slopes, by adding the adversary's moves as cuts.

A move δ of row i shows that its term is at least F(x, ξᵢ + δ) − λ‖δ‖ᵖ, whatever ε is. So one linear
program in x, λ and the rows' terms serves the whole grid, and only holds the pieces that matter.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...scenarios import Array
from ..definitions.instance import Instance
from ..definitions.moves import Adversary
from ..definitions.wasserstein import moduli
from ..interface.clock import time_left
from ..solvers.proof import PROVED
from .decision_program import over

_ROUNDS = 150


class Transported:
    """Ask for the radii in rising order: for order ∞, a move only counts once ε allows it."""

    def __init__(self, instance: Instance, order: float, norm: float, start: Array) -> None:
        self._instance, self._order, self._norm, self._best = instance, order, norm, start
        blocks = instance.form.blocks
        slopes, columns = [b.exposed.slope for b in blocks], [b.columns for b in blocks]
        self._steepest, endless = moduli(slopes, columns, instance.form.support, norm)
        self._least = endless * (1 + 1e-12) if order == 1 else 0.0
        self._program, self._x = over(instance.region)
        (self._price,) = self._program.add_columns(0.0, endless * (order == 1))
        self._terms = self._program.add_columns(instance.weights, -np.inf)
        self._cut(start, np.zeros(instance.sample.shape), np.ones(len(self._terms), dtype=bool))
        self._fixed_rows = self._program.sides.shape[1]
        self._last_price = math.inf

    def _adversary_at(self, x: Array) -> Adversary:
        instance = self._instance
        blocks = instance.exposures(x)
        return Adversary(blocks, instance.sample, instance.form.support, self._order, self._norm)

    def attempts(self, eps: float) -> Iterator[tuple[Array, float]]:
        """One decision, with a lower bound."""
        program, weights, uniform = self._program, self._instance.weights, self._order == math.inf
        most = self._steepest * (1 + 1e-9) / (2 * eps if self._order == 2 else 1)
        budget = program.costs[self._price] = 0.0 if uniform else eps**self._order
        program.bounds[1, self._price] = 0.0 if uniform else most
        x, price, terms = self._best, min(self._last_price, most), np.full(len(weights), -np.inf)
        value, bound, floor, spare = math.inf, -math.inf, self._instance.floor(x), None
        for _ in range(_ROUNDS):
            adversary = self._adversary_at(x)
            response = adversary.reach(eps) if uniform else adversary.respond(price)
            worth = response.losses - (0 if uniform else price * response.costs)
            if (reached := float(weights @ worth) + (0 if uniform else price * budget)) < value:
                value, self._best, self._last_price = reached, x, price
            allowed = PROVED / 10 * max(abs(value), floor)
            if value - bound <= allowed or not time_left():
                break
            self._cut(x, response.moves, worth > terms + allowed / 10)
            answer = program.minimize()
            if answer.z is None or answer.multipliers is None:
                break
            bound, x, spare = max(bound, answer.bound), answer.z[self._x], answer.multipliers == 0
            # At a price near zero the moves have no end, so it comes down by steps.
            wanted = answer.z[self._price]
            price = max(wanted, self._least, price / 8, 1e-12 * most)
            terms = answer.z[self._terms] if price == wanted or uniform else terms - np.inf
        if spare is not None:
            spare[: self._fixed_rows] = False
            program.drop_rows(np.flatnonzero(spare))
        yield self._best, bound

    def _cut(self, x: Array, moves: Array, rows: np.ndarray) -> None:
        moves = moves[rows]
        points, each = self._instance.sample[rows] + moves, np.arange(len(moves))
        slopes, heights = np.zeros((len(points), len(x))), np.zeros(len(points))
        for block in self._instance.form.blocks if each.size else ():
            piece = block.highest(x, points)
            slopes += block.intercept_x[piece]
            heights += (block.slope[piece] * points[:, block.columns]).sum(
                axis=1
            ) + block.intercept[piece]
        costs = (
            np.linalg.norm(moves, self._norm, axis=1) ** self._order
            if self._order < math.inf
            else 0.0 * each
        )
        shared = np.tile(np.append(self._x, self._price), (len(points), 1))
        values = np.column_stack([-slopes, costs, np.ones(len(points))])
        self._program.add_rows(np.column_stack([shared, self._terms[rows]]), values, heights)
