"""The KKT system of the Wasserstein ball of order 2, on the Euclidean norm.

In the package's symbols, the budget is ε², and

    h = v + a·δ − λ‖δ‖²,   ∇h = (∇v + Sᵀδ, −‖δ‖²),

at the best move δ*, which is a/2λ clipped to the support. h is convex and smooth in u.

δ (`moves`, shape (E, B, K, D, n)) is a variable of its own. On an unbounded support all rows share
it, and its last axis has length 1. F (`_is_free`) marks the columns in which δ* is not clipped. In
the others δ is set to δ*. In those of F, the condition 2λδ = a is linearized:

    Δδ = d + F (Δa/2 − δ Δλ)/λ,   where d = δ* − δ is `_move_residual`.

Δδ changes ∇h by (SᵀΔδ, −2δ·Δδ), so in (1)

    q_ball = Σ p (Sᵀd, −2δ·d),   H_ball = Σ (p/2λ) MᵀF M,   where M Δu = Δa − 2δ Δλ.

Δδ also changes h, by 2λ d·Δδ. That is a residual times a step, and is left out.
"""

from dataclasses import dataclass

import numpy as np

from ....scenarios import Array
from .complementarity import dot, per_radius, total
from .elimination import Epigraph, SchurSystem
from .kkt import WassersteinKKT
from .mehrotra import NewtonSystem, Point, RightSides


@dataclass(eq=False)
class _Point(Point):
    # δ follows a/2λ by Newton's steps, which keeps it stable where a and λ both tend to zero.
    moves: Array


class Wasserstein2KKT(WassersteinKKT):
    def start(self, radii: Array) -> Point:
        loss_increase = self.loss_increase(radii)
        price = loss_increase / (2 * radii**2)
        slopes = self.pieces.slopes(self.initial)
        moves = self.into_support(slopes / per_radius(2 * price, slopes))
        gains = dot(moves, slopes - per_radius(price, moves) * moves)[..., 0, :]
        piece_values = self.pieces.values(self.initial) + gains
        return _Point(**self.initial_parts(piece_values, 1 + loss_increase, price), moves=moves)

    def linearized(self, point: Point, radii: Array) -> NewtonSystem:
        assert isinstance(point, _Point)
        return _NewtonSystem(self, point, radii**2)


class _NewtonSystem(NewtonSystem):
    def __init__(self, kkt: Wasserstein2KKT, point: _Point, budgets: Array) -> None:
        self._kkt = kkt
        self._point = point
        self._budgets = budgets
        self._price = price = per_radius(point.budget.multiplier, point.moves)
        pieces = kkt.pieces
        masses = point.pieces.multiplier

        self._masses = masses[..., None, :]
        if point.moves.shape[-1] == 1:  # all rows move alike
            self._masses = self._masses.sum(axis=4, keepdims=True)

        slopes = pieces.slopes(point.variables)
        unclipped = slopes / (2 * price)
        best = kkt.into_support(unclipped)
        self._is_free = best == unclipped
        self._moves = moves = np.where(self._is_free, kkt.into_support(point.moves), best)
        self._move_residual = best - moves
        self._costs = dot(moves, moves)[..., 0, :]

        gains = (slopes.mT @ moves)[..., 0, :] - price[..., 0] * self._costs
        piece_values = pieces.values(point.variables) + gains
        gradients = pieces.gradients_at_moves(moves, -self._costs)
        self._epigraph = Epigraph(pieces, point.pieces, piece_values, gradients)
        self._schur = SchurSystem(kkt.region, point, self._hessian())
        costs = kkt.costs(budgets)
        self._gradient = costs + self._residual_gradient()
        self.objective = total(masses * piece_values) + total(costs * point.variables)

    def _residual_gradient(self) -> Array:
        """q_ball, the change in the gradient as the moves go to the best ones."""
        shifts = self._masses * self._move_residual
        gradient = self._kkt.pieces.slope_adjoint(shifts)
        gradient[:, -1] = -2 * total(shifts * self._moves)
        return gradient

    def _hessian(self) -> Array:
        """H_t + H_ball."""
        pieces = self._kkt.pieces
        curvature = self._is_free * (self._masses / (2 * self._price))
        scaled_moves = curvature * self._moves
        local = self._epigraph.hessian()
        local[..., -1, -1] += 4 * (scaled_moves * self._moves).sum(axis=(2, 3, 4))
        if pieces.slopes_vary:
            local += pieces.slope_hessian(curvature)
            mixed = -2 * pieces.local_slope_adjoint(scaled_moves)
            local[..., -1, :] += mixed
            local[..., :, -1] += mixed
        return pieces.gathered_hessian(local)

    def step(self, rhs: RightSides) -> Point:
        pieces = self._kkt.pieces
        mass_steps, _ = self._epigraph.offsets(rhs["pieces"])
        gradient = self._gradient + self._epigraph.gradient_change(
            self._point.pieces.multiplier + mass_steps
        )
        change, parts = self._schur.solve(gradient, rhs)

        price_change = per_radius(change[:, -1], self._moves)
        move_step = (pieces.slope_changes(change) / 2 - self._moves * price_change) / self._price
        moves = self._moves + self._move_residual + self._is_free * move_step
        masses = self._epigraph.step(rhs["pieces"], mass_steps, change)
        return _Point(**parts, pieces=masses, moves=moves - self._point.moves)

    def bounds(self) -> Array:
        masses = self._kkt.masses(self._point)
        is_in_ball = total(masses * self._costs) <= self._budgets
        least = self._kkt.lower_bound(self._point, masses, self._moves)
        return np.where(is_in_ball, least, -np.inf)
