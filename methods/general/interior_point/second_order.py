"""The game of the Wasserstein ball of order 2, on the Euclidean norm.

At the price λ, a piece of slope a is worth its value plus a·δ − λ‖δ‖² at its best move δ, which is
a/2λ clipped to the support. That is convex and smooth in x and λ.
"""

from dataclasses import dataclass

import numpy as np

from ....scenarios import Array
from .elimination import Maxima, Reduced
from .game import TransportGame, with_masses
from .mehrotra import Newton, Point, Pushes
from .pairs import dot, each, total


@dataclass(eq=False)
class _Point(Point):
    # They follow a/2λ by Newton's steps, which keeps them calm where a and λ both tend to zero.
    moves: Array


class SecondOrderGame(TransportGame):
    def start(self, radii: Array) -> Point:
        steepness = self.steepness(radii)
        price = steepness / (2 * radii**2)
        slopes = self.pieces.slopes(self.first)
        moves = self.supported(slopes / each(2 * price, slopes))
        gains = dot(moves, slopes - each(price, moves) * moves)[..., 0, :]
        heights = self.pieces.values(self.first) + gains
        return _Point(**self.first_parts(heights, 1 + steepness, price), moves=moves)

    def newton(self, point: Point, radii: Array) -> Newton:
        assert isinstance(point, _Point)
        return _Newton(self, point, radii**2)


class _Newton(Newton):
    def __init__(self, game: SecondOrderGame, point: _Point, budgets: Array) -> None:
        self._game = game
        self._point = point
        self._budgets = budgets
        self._price = price = each(point.budget.multiplier, point.moves)
        pieces = game.pieces
        shares = point.pieces.multiplier

        self._masses = shares[..., None, :]
        if point.moves.shape[-1] == 1:  # all rows move alike
            self._masses = self._masses.sum(axis=4, keepdims=True)

        slopes = pieces.slopes(point.variables)
        wished = slopes / (2 * price)
        best = game.supported(wished)
        self._is_free = best == wished
        self._moves = moves = np.where(self._is_free, game.supported(point.moves), best)
        self._lag = best - moves
        self._costs = dot(moves, moves)[..., 0, :]

        gains = (slopes.mT @ moves)[..., 0, :] - price[..., 0] * self._costs
        heights = pieces.values(point.variables) + gains
        gradients = pieces.gradients_after(moves, -self._costs)
        self._maxima = Maxima(pieces, point.pieces, heights, gradients)
        self._reduced = Reduced(game.region, point, self._hessian())
        costs = game.costs(budgets)
        self._gradient = costs + self._pull_of_lag()
        self.objective = total(shares * heights) + total(costs * point.variables)

    def _pull_of_lag(self) -> Array:
        """What the gradient gains as the moves catch up with the best ones."""
        shifts = self._masses * self._lag
        pull = self._game.pieces.pull_of(shifts)
        pull[:, -1] = -2 * total(shifts * self._moves)
        return pull

    def _hessian(self) -> Array:
        """Each free column of a move adds its mass times (Δa − 2δ Δλ)²/2λ."""
        pieces = self._game.pieces
        stiffness = self._is_free * (self._masses / (2 * self._price))
        stiff_moves = stiffness * self._moves
        local = self._maxima.hessian()
        local[..., -1, -1] += 4 * (stiff_moves * self._moves).sum(axis=(2, 3, 4))
        if pieces.slopes_vary:
            local += pieces.slope_curvature(stiffness)
            across = -2 * pieces.local_pull_of(stiff_moves)
            local[..., -1, :] += across
            local[..., :, -1] += across
        return pieces.gathered_hessian(local)

    def step(self, pushes: Pushes) -> Point:
        pieces = self._game.pieces
        gains, _ = self._maxima.unmoved(pushes["pieces"], pieces.weights)
        gradient = self._gradient + self._maxima.force(self._point.pieces.multiplier + gains)
        change, parts = self._reduced.solve(gradient, pushes)

        price_change = each(change[:, -1], self._moves)
        drift = (pieces.slope_changes(change) / 2 - self._moves * price_change) / self._price
        moves = self._moves + self._lag + self._is_free * drift
        shares = self._maxima.step(pushes["pieces"], gains, change)
        return _Point(**parts, pieces=shares, moves=moves - self._point.moves)

    def bounds(self) -> Array:
        shares = with_masses(self._point.pieces.multiplier, self._game.pieces.weights)
        is_in_ball = total(shares * self._costs) <= self._budgets
        least = self._game.least_mean(self._point, shares, self._moves)
        return np.where(is_in_ball, least, -np.inf)
