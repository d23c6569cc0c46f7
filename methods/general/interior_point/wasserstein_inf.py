"""The KKT system of the Wasserstein ball of order ∞, on the Euclidean norm.

Each piece at each row has a constraint ‖δ‖² ≤ ε² of its own, with the multiplier κ (`_prices`) and
the slack σ_κ. The pair `row_budgets` is (wκ, σ_κ), of shape (E, B, K, 1, n). λ has no part in the
problem. It is given the cost 1, and so falls to zero. In the package's symbols,

    h = v + a·δ + κ(ε² − ‖δ‖²),   ∇h = (∇v + Sᵀδ, 0).

δ, δ*, d and F are those of `wasserstein_2`, with κ in place of λ. Linearizing 2κδ = a,
σ_κ = ε² − ‖δ‖² and the pair's complementarity gives

    Δδ = d + F (Δa/2 − δ Δκ)/κ
    σ_κ + Δσ_κ = ε² − ‖δ‖² − 2δ·Δδ
    Δσ_κ = r/Θ − σ_κ Δκ/κ.

Eliminating Δδ and Δσ_κ leaves

    Δκ = Δκ⁰ + Fδ·Δa / β                         price_offsets + price_changes
    Δκ⁰ = κ (r/Θ + ρ_κ) / β
    ρ_κ = σ_κ − (ε² − ‖δ‖²) + 2δ·d               _budget_residual
    β = σ_κ + 2‖Fδ‖²                             _pivot

Δδ changes ∇h by SᵀΔδ, so in (1)

    q_ball = Σ p Sᵀ(d − Fδ Δκ⁰/κ),   H_ball = Σ p Sᵀ(F/2κ − Fδ δᵀF/κβ) S.

Δδ and Δκ also change h, by 2κ d·Δδ + (ε² − ‖δ‖²)Δκ. Both terms are left out: d and κ(ε² − ‖δ‖²)
vanish at the optimum.
"""

from dataclasses import dataclass

import numpy as np

from ....scenarios import Array
from .complementarity import Pair, dot, per_radius, total
from .elimination import Epigraph, SchurSystem
from .kkt import WassersteinKKT
from .mehrotra import NewtonSystem, Point, RightSides


@dataclass(eq=False)
class _Point(Point):
    moves: Array  # δ, (E, B, K, D, n)
    row_budgets: Pair  # wκ, and σ_κ = ε² − ‖δ‖²


class WassersteinInfKKT(WassersteinKKT):
    def start(self, radii: Array) -> Point:
        slopes = self.pieces.slopes(self.initial)
        loss_increase = self.loss_increase(radii)
        prices = per_radius((1 + loss_increase) / radii**2, slopes)
        moves = self.into_support(slopes / (2 * prices))
        unspent = per_radius(radii**2, moves) - dot(moves, moves)
        piece_values = self.pieces.values(self.initial) + dot(moves, slopes)[..., 0, :]
        parts = self.initial_parts(piece_values, 1 + loss_increase, np.ones(len(radii)))
        moves, _ = np.broadcast_arrays(moves, self.pieces.weights)
        weighted_prices, unspent = np.broadcast_arrays(prices * self.pieces.weights, unspent)
        row_budgets = Pair(weighted_prices, unspent, self.row_weights(unspent))
        return _Point(**parts, moves=moves, row_budgets=row_budgets)

    def linearized(self, point: Point, radii: Array) -> NewtonSystem:
        assert isinstance(point, _Point)
        return _NewtonSystem(self, point, radii)


class _NewtonSystem(NewtonSystem):
    def __init__(self, kkt: WassersteinInfKKT, point: _Point, radii: Array) -> None:
        self._kkt = kkt
        self._point = point
        self._radii = per_radius(radii, point.moves)
        pieces = kkt.pieces
        self._masses = point.pieces.multiplier[..., None, :]
        self._weights = pieces.weights_like(point.moves)
        self._prices = prices = point.row_budgets.multiplier / self._weights

        slopes = pieces.slopes(point.variables)
        unclipped = slopes / (2 * prices)
        best = kkt.into_support(unclipped)
        self._is_free = best == unclipped
        self._moves = moves = np.where(self._is_free, kkt.into_support(point.moves), best)
        self._free_moves = self._is_free * moves
        self._move_residual = best - moves
        unspent = self._radii**2 - dot(moves, moves)
        self._budget_residual = (
            point.row_budgets.slack - unspent + 2 * dot(moves, self._move_residual)
        )
        self._pivot = point.row_budgets.slack + 2 * dot(self._free_moves, moves)

        gains = slopes.mT @ moves + prices * unspent
        piece_values = pieces.values(point.variables) + gains[..., 0, :]
        gradients = pieces.gradients_at_moves(moves, 0.0)
        self._epigraph = Epigraph(pieces, point.pieces, piece_values, gradients)
        self._schur = SchurSystem(kkt.region, point, self._hessian())
        self._costs = kkt.costs(np.ones(len(radii)))
        self.objective = total(point.pieces.multiplier * piece_values) + pieces.shared_cost(
            point.variables
        )

    def _hessian(self) -> Array:
        """H_t + H_ball."""
        pieces = self._kkt.pieces
        local = self._epigraph.hessian()
        if pieces.slopes_vary:
            local += pieces.slope_hessian(self._is_free * (self._masses / (2 * self._prices)))
            length_gradient = pieces.slope_gradients(self._free_moves)
            factor = self._masses / (self._prices * self._pivot)
            local -= ((factor * length_gradient) @ length_gradient.mT).sum(axis=2)
        return pieces.gathered_hessian(local)

    def step(self, rhs: RightSides) -> Point:
        point = self._point
        pieces = self._kkt.pieces
        slack_rhs = rhs["row_budgets"] / point.row_budgets.scaling
        price_offsets = self._prices * (slack_rhs + self._budget_residual) / self._pivot
        move_steps = self._move_residual - self._free_moves * (price_offsets / self._prices)
        mass_steps, _ = self._epigraph.offsets(rhs["pieces"])
        gradient = self._costs + pieces.slope_adjoint(self._masses * move_steps)
        gradient += self._epigraph.gradient_change(point.pieces.multiplier + mass_steps)
        change, parts = self._schur.solve(gradient, rhs)

        slope_changes = pieces.slope_changes(change)
        price_changes = slope_changes.mT @ self._free_moves / self._pivot
        move_steps += (
            self._is_free * slope_changes / 2 - self._free_moves * price_changes
        ) / self._prices
        multipliers = self._weights * (price_offsets + price_changes)
        return _Point(
            **parts,
            pieces=self._epigraph.step(rhs["pieces"], mass_steps, change),
            moves=self._moves + move_steps - point.moves,
            row_budgets=Pair(multipliers, slack_rhs - multipliers / point.row_budgets.scaling),
        )

    def bounds(self) -> Array:
        masses = self._kkt.masses(self._point)
        lengths = np.sqrt(dot(self._moves, self._moves))
        moves = self._moves * (self._radii / np.maximum(lengths, self._radii))
        return self._kkt.lower_bound(self._point, masses, moves)
