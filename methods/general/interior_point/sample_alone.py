"""The game with no adversary, which is SAA."""

import numpy as np

from ....scenarios import Array
from .elimination import Maxima, Reduced
from .game import PiecesGame, with_masses
from .mehrotra import Newton, Point, Pushes
from .pairs import total


class SampleGame(PiecesGame):
    def start(self, radii: Array) -> Point:
        values = self.pieces.values(self.first).repeat(len(radii), axis=0)
        ones = np.ones(len(radii))
        # The price has no part in this game, and falls to zero.
        return Point(**self.first_parts(values, margin=ones, price=ones))

    def newton(self, point: Point, radii: Array) -> Newton:
        return _Newton(self, point)


class _Newton(Newton):
    def __init__(self, game: SampleGame, point: Point) -> None:
        self._game = game
        self._point = point
        pieces = game.pieces
        heights = pieces.values(point.variables)
        self._maxima = Maxima(pieces, point.pieces, heights, pieces.gradients[None])
        hessian = pieces.gathered_hessian(self._maxima.hessian())
        self._reduced = Reduced(game.region, point, hessian)
        self.objective = total(point.pieces.multiplier * heights) + point.variables @ pieces.cost

    def step(self, pushes: Pushes) -> Point:
        game = self._game
        point = self._point
        gains, _ = self._maxima.unmoved(pushes["pieces"], game.pieces.weights)
        costs = game.costs(budgets=np.ones(len(point.x)))
        gradient = costs + self._maxima.force(point.pieces.multiplier + gains)
        change, parts = self._reduced.solve(gradient, pushes)
        return Point(**parts, pieces=self._maxima.step(pushes["pieces"], gains, change))

    def bounds(self) -> Array:
        shares = with_masses(self._point.pieces.multiplier, self._game.pieces.weights)
        return self._game.least_mean(self._point, shares)
