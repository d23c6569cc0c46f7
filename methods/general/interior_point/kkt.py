"""What the KKT systems of all balls share: the pieces, the feasible set, the start, the bound."""

from abc import ABC
from typing import Any, ClassVar

import numpy as np

from ....problems.forms.affine import AffineBlock
from ....scenarios import Array
from ...definitions.instance import Instance
from .complementarity import Pair, per_radius, total
from .feasible_set import FeasibleSet
from .mehrotra import KKTSystem, Point, Proposal
from .pieces import ScaledPieces

# An inequality starts with at least this slack, even where the first x is on its boundary.
_LEAST_SLACK = 0.1
# A constraint's multiplier balances the gradients of all rows, so on the central path its product
# weighs as much as this share of theirs.
_CONSTRAINT_WEIGHT = 0.2


class PiecewiseKKT(KKTSystem, ABC):
    per_sample: ClassVar[tuple[str, ...]] = ("pieces", "region", "floor")

    def __init__(self, instance: Instance, blocks: list[AffineBlock], start: Array) -> None:
        """`start` is a feasible decision, and the nearer to the optima the better."""
        self.pieces = pieces = ScaledPieces(instance, blocks, start)
        self.region = FeasibleSet(instance.region, pieces.unit)
        self.floor = instance.floor(start) / pieces.loss_unit
        self.array_size = pieces.constants.size * max(pieces.width, pieces.gradients.shape[2])
        self.layout = len(instance.sample)
        self.constraint_weight = max(_CONSTRAINT_WEIGHT * len(instance.sample), 1)
        self.initial = np.append(start / pieces.unit, 0.0)[None]

    def initial_parts(self, piece_values: Array, margin: Array, price: Array) -> dict[str, Any]:
        """A centred start. Each row's t sum to `margin` more than its highest `piece_values`."""
        count, blocks = piece_values.shape[:2]
        slacks = (
            piece_values.max(axis=2, keepdims=True)
            - piece_values
            + per_radius(margin, piece_values) / blocks
        )
        masses = self.pieces.weights / slacks / (1 / slacks).sum(axis=2, keepdims=True)
        pieces = Pair(masses, slacks, self.row_weights(slacks))
        product = self.constraint_weight * pieces.gap()[:, None] / pieces.degree
        x = np.tile(self.initial[:, :-1], (count, 1))
        inequality_slack = np.maximum(
            self.region.limits - x @ self.region.inequalities.T, _LEAST_SLACK
        )
        return {
            "x": x,
            "equation_multipliers": np.zeros((count, len(self.region.sides))),
            "inequalities": Pair(
                product / inequality_slack, inequality_slack, self.constraint_weight
            ),
            "pieces": pieces,
            "budget": Pair(price[:, None], product / price[:, None], self.constraint_weight),
        }

    def row_weights(self, like: Array) -> Array:
        """The `Pair.weight` of a pair for each row: the root of its weight, with a mean of 1.

        Under equal products, a light row starts far from the central path. Under products in
        proportion to the weights, it nears its boundary too soon, and blocks the steps.
        """
        roots = np.sqrt(self.pieces.weights_like(like))
        return np.repeat(roots / roots.mean(), len(like), axis=0)

    def costs(self, budgets: Array) -> Array:
        """c, the objective's gradient in u = (x, λ): shape (E, N + 1)."""
        costs = self.pieces.cost + np.zeros((len(budgets), 1))
        costs[:, -1] = budgets
        return costs

    def masses(self, point: Point) -> Array:
        """The pieces' masses, scaled to sum to each row's weight."""
        masses = point.pieces.multiplier
        return normalized(masses, self.pieces.weights_like(masses))

    def lower_bound(self, point: Point, masses: Array, moves: Array | None = None) -> Array:
        """A lower bound on every decision's mean loss, when the moved pieces have these `masses`.

        No piece is above its block, so the pieces' mean is below the mean loss. It is linear in x.
        """
        pieces = self.pieces
        constant = total(masses * pieces.constants)
        slope = pieces.cost + pieces.weighted(pieces.gradients, masses)
        terms = np.abs(pieces.cost) + pieces.weighted(np.abs(pieces.gradients), masses)
        if moves is not None:
            shifts = moves * masses[..., None, :]
            total_shifts = np.abs(shifts).sum(axis=4, keepdims=True)
            constant += total(pieces.slope * shifts)
            slope += pieces.slope_adjoint(shifts)
            terms += pieces.gathered((np.abs(pieces.slope_x.mT) @ total_shifts).sum(axis=(2, 4)))
        duals = point.inequalities.multiplier, point.equation_multipliers
        return constant + self.region.dual_bound(slope[:, :-1], terms[:, :-1], point.x, duals)

    def proposal(self, point: Point, place: int, bound: float) -> Proposal:
        unit = self.pieces.loss_unit
        price = float(point.budget.multiplier[place, 0])
        known = unit * bound if np.isfinite(bound) else -np.inf
        return Proposal(self.region.decision(point.x[place]), unit * price, known)


class WassersteinKKT(PiecewiseKKT, ABC):
    """The adversary moves each row by a δ between `lowest` and `highest`."""

    per_sample: ClassVar[tuple[str, ...]] = (*PiecewiseKKT.per_sample, "lowest", "highest")

    def __init__(self, instance: Instance, blocks: list[AffineBlock], start: Array) -> None:
        super().__init__(instance, blocks, start)
        self.lowest, self.highest = self.pieces.move_bounds(instance)

    def into_support(self, moves: Array) -> Array:
        return np.minimum(np.maximum(moves, self.lowest), self.highest)

    def loss_increase(self, radii: Array) -> Array:
        """About how much a move of length ε can add to the loss, near the start."""
        pieces = self.pieces
        squares = (pieces.slopes(self.initial) ** 2).sum(axis=(3, 4)).max(axis=2).sum()
        # Where the slopes vanish at the start, a small step gives them a size.
        least = 1e-3 * np.abs(pieces.slope_x).max(initial=0)
        return np.asarray(radii * (np.sqrt(squares) + least))


def normalized(masses: Array, row_masses: Array) -> Array:
    """The masses of each block's pieces at each row, scaled to sum to that row's mass."""
    return np.asarray(masses * (row_masses / masses.sum(axis=2, keepdims=True)))
