"""The game of a ball whose adversary only reweights the rows.

Each row's mass is the sum of its tiers. At the optimum, a tier that is neither empty nor full has
the marginal cost λφ′ that equals the row's loss less a level η, which keeps the masses' sum at one.
"""

from dataclasses import dataclass

import numpy as np

from ....scenarios import Array
from ...definitions.divergence import DivergenceBall
from ...solvers.proof import ROUNDING
from .elimination import Maxima, Reduced
from .game import PiecesGame, with_masses
from .mehrotra import Newton, Point, Pushes
from .pairs import Pair, each, total

# No mass reaches this, so it caps the tiers that have no cap.
_BEYOND_ANY_MASS = 2.0
# A tier starts no fuller than this.
_FIRST_FILL = 0.9


@dataclass(eq=False)
class _Point(Point):
    level: Array  # η
    floors: Pair  # their slacks are the tiers' masses, (E, tiers, n)
    caps: Pair


class ReweightingGame(PiecesGame):
    def __init__(self, ball: DivergenceBall, start: Array) -> None:
        super().__init__(ball.instance, ball.instance.form.blocks, start)
        self._ball = ball

    def start(self, radii: Array) -> Point:
        weights = self.pieces.weights
        values = np.tile(self.pieces.values(self.first), (len(radii), 1, 1, 1))
        parts = self.first_parts(values, np.ones(len(radii)), 1 / np.sqrt(radii))
        pieces = parts["pieces"]
        product = each(pieces.gap() / pieces.degree, values[:, 0])

        ratios = np.array([[tier.cap for tier in self._ball.tiers(eps)] for eps in radii])
        caps = np.minimum(ratios[..., None] * weights, _BEYOND_ANY_MASS)
        masses = np.minimum(_FIRST_FILL * caps, weights)
        masses[:, 1:] *= 1 - _FIRST_FILL
        losses = (values[:, :, 0] + pieces.slack[:, :, 0]).sum(axis=1)
        level = losses @ weights
        floors = Pair(product / masses, masses)
        room = caps - masses
        return _Point(**parts, level=level, floors=floors, caps=Pair(product / room, room))

    def divergence(self, masses: Array) -> tuple[Array, Array, Array]:
        """φ and its two derivatives at each tier's mass, each of the masses' shape."""
        ratios = masses / self.pieces.weights
        tiers = self._ball.tiers(1.0)
        parts = [tier.cost(ratios[:, place]) for place, tier in enumerate(tiers)]
        cost, slope, curvature = (np.stack(part, axis=1) for part in zip(*parts, strict=True))
        return cost, slope, curvature

    def newton(self, point: Point, radii: Array) -> Newton:
        assert isinstance(point, _Point)
        return _Newton(self, point, radii)


class _Newton(Newton):
    def __init__(self, game: ReweightingGame, point: _Point, budgets: Array) -> None:
        self._game = game
        self._point = point
        self._budgets = budgets
        pieces = game.pieces
        heights = pieces.values(point.variables)
        self._maxima = maxima = Maxima(pieces, point.pieces, heights, pieces.gradients[None])
        self._masses = point.floors.slack.sum(axis=1)
        self.objective = total(point.pieces.multiplier * heights) + point.variables @ pieces.cost

        cost, slope, curvature = game.divergence(point.floors.slack)
        price = point.budget.multiplier[..., None]
        self._spent = total(cost * pieces.weights)
        # What a tier gains from more mass, beside its row's loss.
        barriers = point.floors.multiplier - point.caps.multiplier
        self._incentive = barriers - price * slope - point.level[:, None, None]
        stiffness = point.floors.stiffness + point.caps.stiffness
        self._yield = 1 / (stiffness + price * curvature / pieces.weights)
        tiers_yield = self._yield.sum(axis=1)
        self._blend = self._yield / tiers_yield[:, None]
        mean_slope = (self._blend * slope).sum(axis=1)
        self._slope_apart = slope - mean_slope[:, None]
        self._row_yield = 1 / (1 / tiers_yield + maxima.compliance.sum(axis=1))

        # How each row's incentive changes with x, the price and the level.
        self._rates = np.pad(
            pieces.gathered_columns(maxima.mean_gradient), ((0, 0), (0, 1), (0, 0))
        )
        self._rates[:, -2] = -mean_slope
        self._rates[:, -1] = -1
        hessian = (self._rates * self._row_yield[:, None]) @ self._rates.mT
        hessian[:, :-1, :-1] += pieces.gathered_hessian(maxima.hessian())
        hessian[:, -2, -2] += total(self._yield * self._slope_apart**2)
        self._reduced = Reduced(game.region, point, hessian)

    def step(self, pushes: Pushes) -> Point:
        point = self._point
        maxima = self._maxima
        gains, rise = maxima.unmoved(pushes["pieces"], self._masses[:, None])
        incentive = self._incentive + pushes["floors"] - pushes["caps"]
        mean_incentive = (self._blend * incentive).sum(axis=1)
        between_tiers = self._yield * (incentive - mean_incentive[:, None])
        inflow = self._row_yield * (mean_incentive + (maxima.level + rise).sum(axis=1))

        gradient = (self._rates @ inflow[..., None])[..., 0]
        gradient[:, :-1] += self._game.pieces.cost + maxima.force(point.pieces.multiplier + gains)
        gradient[:, -2] += self._budgets - self._spent - total(self._slope_apart * between_tiers)
        gradient[:, -1] += 1 - self._masses.sum(axis=1)
        change, parts = self._reduced.solve(gradient, pushes)

        inflow += self._row_yield * (change[:, None] @ self._rates)[:, 0]
        between_tiers -= self._yield * self._slope_apart * change[:, -2, None, None]
        masses = self._blend * inflow[:, None] + between_tiers
        return _Point(
            **parts,
            pieces=maxima.step(pushes["pieces"], gains, change[:, :-1], inflow[:, None, None]),
            level=change[:, -1],
            floors=point.floors.step(pushes["floors"], masses),
            caps=point.caps.step(pushes["caps"], -masses),
        )

    def bounds(self) -> Array:
        sums_to_one = np.abs(self._masses.sum(axis=1) - 1) <= ROUNDING
        is_in_ball = sums_to_one & (self._spent <= self._budgets)
        shares = with_masses(self._point.pieces.multiplier, self._masses[:, None, None])
        return np.where(is_in_ball, self._game.least_mean(self._point, shares), -np.inf)
