"""What the games of all balls share: the pieces, the feasible set, the start and the bound."""

from abc import ABC
from typing import Any

import numpy as np

from ....problems.forms.affine import AffineBlock
from ....scenarios import Array
from ...definitions.instance import Instance
from .feasible_set import FeasibleSet
from .mehrotra import Game, Point, Proposal
from .pairs import Pair, each, total
from .pieces import Pieces

# A start on a wall is taken to lie this far inside it.
_LEAST_ROOM = 0.1
# A wall's multiplier balances the pull of all the rows, so it weighs as much as this share of them.
_WEIGHT_OF_A_WALL = 0.2


class PiecesGame(Game, ABC):
    def __init__(self, instance: Instance, blocks: list[AffineBlock], start: Array) -> None:
        """`start` is a feasible decision, and the nearer to the optima the better."""
        self.pieces = pieces = Pieces(instance, blocks, start)
        self.region = FeasibleSet(instance.region, pieces.unit)
        self.floor = instance.floor(start) / pieces.loss_unit
        self.footprint = pieces.constants.size * max(pieces.width, pieces.gradients.shape[2])
        self.wall_weight = max(_WEIGHT_OF_A_WALL * len(instance.sample), 1)
        self.first = np.append(start / pieces.unit, 0.0)[None]

    def first_parts(self, heights: Array, margin: Array, price: Array) -> dict[str, Any]:
        """A centred start, whose maxima lie a `margin` in all above the pieces' `heights`."""
        count, blocks = heights.shape[:2]
        slacks = heights.max(axis=2, keepdims=True) - heights + each(margin, heights) / blocks
        shares = self.pieces.weights / slacks / (1 / slacks).sum(axis=2, keepdims=True)
        pieces = Pair(shares, slacks)
        product = self.wall_weight * pieces.gap()[:, None] / pieces.degree
        x = np.tile(self.first[:, :-1], (count, 1))
        room = np.maximum(self.region.limits - x @ self.region.walls.T, _LEAST_ROOM)
        return {
            "x": x,
            "balances": np.zeros((count, len(self.region.sides))),
            "walls": Pair(product / room, room, self.wall_weight),
            "pieces": pieces,
            "budget": Pair(price[:, None], product / price[:, None], self.wall_weight),
        }

    def costs(self, budgets: Array) -> Array:
        """The objective's own terms in x and the price."""
        costs = self.pieces.cost[None].repeat(len(budgets), axis=0)
        costs[:, -1] = budgets
        return costs

    def least_mean(self, point: Point, shares: Array, moves: Array | None = None) -> Array:
        """A lower bound on the mean loss at every decision, for `shares` on the moved pieces.

        No piece is above its block, so their mean is below the loss's. It is linear in x.
        """
        pieces = self.pieces
        constant = total(shares * pieces.constants)
        slope = pieces.cost + pieces.weighted(pieces.gradients, shares)
        terms = np.abs(pieces.cost) + pieces.weighted(np.abs(pieces.gradients), shares)
        if moves is not None:
            shifts = moves * shares[..., None, :]
            travel = np.abs(shifts).sum(axis=4, keepdims=True)
            constant += total(pieces.slope * shifts)
            slope += pieces.pull_of(shifts)
            terms += pieces.gathered((np.abs(pieces.slope_x.mT) @ travel).sum(axis=(2, 4)))
        prices = point.walls.multiplier, point.balances
        return constant + self.region.least(slope[:, :-1], terms[:, :-1], point.x, prices)

    def proposal(self, point: Point, place: int, bound: float) -> Proposal:
        unit = self.pieces.loss_unit
        price = float(point.budget.multiplier[place, 0])
        known = unit * bound if np.isfinite(bound) else -np.inf
        return Proposal(self.region.decision(point.x[place]), unit * price, known)


class TransportGame(PiecesGame, ABC):
    """The adversary moves the rows, each by between `lowest` and `highest`."""

    def __init__(self, instance: Instance, blocks: list[AffineBlock], start: Array) -> None:
        super().__init__(instance, blocks, start)
        self.lowest, self.highest = self.pieces.walls_of(instance)

    def supported(self, moves: Array) -> Array:
        return np.minimum(np.maximum(moves, self.lowest), self.highest)

    def steepness(self, radii: Array) -> Array:
        """About how much a move of ε can add to the loss, near the start."""
        pieces = self.pieces
        squares = (pieces.slopes(self.first) ** 2).sum(axis=(3, 4)).max(axis=2).sum()
        # Where the slopes vanish at the start, a small step gives them a size.
        least = 1e-3 * np.abs(pieces.slope_x).max(initial=0)
        return np.asarray(radii * (np.sqrt(squares) + least))


def with_masses(shares: Array, masses: Array) -> Array:
    """The shares of each row's pieces, scaled to sum to its mass."""
    return np.asarray(shares * (masses / shares.sum(axis=2, keepdims=True)))
