"""The game of the Wasserstein ball of order ∞, on the Euclidean norm.

It is that of order 2, except that each piece at each row has a budget ε² and a price κ of its own.
"""

from dataclasses import dataclass

import numpy as np

from ....scenarios import Array
from .elimination import Maxima, Reduced
from .game import TransportGame, with_masses
from .mehrotra import Newton, Point, Pushes
from .pairs import Pair, dot, each, total


@dataclass(eq=False)
class _Point(Point):
    moves: Array
    reaches: Pair  # κ times the row's weight, and ε² − ‖δ‖²


class InfiniteOrderGame(TransportGame):
    def start(self, radii: Array) -> Point:
        slopes = self.pieces.slopes(self.first)
        steepness = self.steepness(radii)
        prices = each((1 + steepness) / radii**2, slopes)
        moves = self.supported(slopes / (2 * prices))
        unspent = each(radii**2, moves) - dot(moves, moves)
        heights = self.pieces.values(self.first) + dot(moves, slopes)[..., 0, :]
        # The common price has no part in this game, and falls to zero.
        parts = self.first_parts(heights, 1 + steepness, np.ones(len(radii)))
        moves, _ = np.broadcast_arrays(moves, self.pieces.weights)
        weighted_prices, unspent = np.broadcast_arrays(prices * self.pieces.weights, unspent)
        return _Point(**parts, moves=moves, reaches=Pair(weighted_prices, unspent))

    def newton(self, point: Point, radii: Array) -> Newton:
        assert isinstance(point, _Point)
        return _Newton(self, point, radii)


class _Newton(Newton):
    def __init__(self, game: InfiniteOrderGame, point: _Point, radii: Array) -> None:
        self._game = game
        self._point = point
        self._radii = each(radii, point.moves)
        pieces = game.pieces
        self._masses = point.pieces.multiplier[..., None, :]
        self._prices = prices = point.reaches.multiplier / pieces.weights

        slopes = pieces.slopes(point.variables)
        wished = slopes / (2 * prices)
        best = game.supported(wished)
        self._is_free = best == wished
        self._moves = moves = np.where(self._is_free, game.supported(point.moves), best)
        self._free_moves = self._is_free * moves
        self._lag = best - moves
        unspent = self._radii**2 - dot(moves, moves)
        self._overspent = point.reaches.slack - unspent + 2 * dot(moves, self._lag)
        self._resistance = point.reaches.slack + 2 * dot(self._free_moves, moves)

        gains = slopes.mT @ moves + prices * unspent
        heights = pieces.values(point.variables) + gains[..., 0, :]
        gradients = pieces.gradients_after(moves, 0.0)
        self._maxima = Maxima(pieces, point.pieces, heights, gradients)
        self._reduced = Reduced(game.region, point, self._hessian())
        self._costs = game.costs(np.ones(len(radii)))
        self.objective = total(point.pieces.multiplier * heights) + point.variables @ pieces.cost

    def _hessian(self) -> Array:
        """A move can turn with its slope, but it cannot grow."""
        pieces = self._game.pieces
        local = self._maxima.hessian()
        if pieces.slopes_vary:
            local += pieces.slope_curvature(self._is_free * (self._masses / (2 * self._prices)))
            growth = pieces.through_slopes(self._free_moves)
            stiffness = self._masses / (self._prices * self._resistance)
            local -= ((stiffness * growth) @ growth.mT).sum(axis=2)
        return pieces.gathered_hessian(local)

    def step(self, pushes: Pushes) -> Point:
        point = self._point
        pieces = self._game.pieces
        slackening = pushes["reaches"] / point.reaches.stiffness
        price_changes = self._prices * (slackening + self._overspent) / self._resistance
        shifts = self._lag - self._free_moves * (price_changes / self._prices)
        gains, _ = self._maxima.unmoved(pushes["pieces"], pieces.weights)
        gradient = self._costs + pieces.pull_of(self._masses * shifts)
        gradient += self._maxima.force(point.pieces.multiplier + gains)
        change, parts = self._reduced.solve(gradient, pushes)

        slope_changes = pieces.slope_changes(change)
        further = slope_changes.mT @ self._free_moves / self._resistance
        shifts += (self._is_free * slope_changes / 2 - self._free_moves * further) / self._prices
        multipliers = pieces.weights * (price_changes + further)
        return _Point(
            **parts,
            pieces=self._maxima.step(pushes["pieces"], gains, change),
            moves=self._moves + shifts - point.moves,
            reaches=Pair(multipliers, slackening - multipliers / point.reaches.stiffness),
        )

    def bounds(self) -> Array:
        shares = with_masses(self._point.pieces.multiplier, self._game.pieces.weights)
        lengths = np.sqrt(dot(self._moves, self._moves))
        moves = self._moves * (self._radii / np.maximum(lengths, self._radii))
        return self._game.least_mean(self._point, shares, moves)
