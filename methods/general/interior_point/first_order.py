"""The game of the Wasserstein ball of order 1, on the Euclidean norm.

A wall of the support may stop a part γ ≥ 0 of a piece's slope a. The piece is then worth its value
plus γ times the row's distance to the wall, provided that the rest has ‖a − γ‖ ≤ λ. That is a
second-order cone. Its multiplier holds what the row spends, and its mass times its move.
"""

from dataclasses import dataclass

import numpy as np

from ....problems.forms.affine import AffineBlock
from ....scenarios import Array
from ...definitions.instance import Instance
from .elimination import Maxima, Reduced
from .game import TransportGame, with_masses
from .mehrotra import Newton, Point, Pushes
from .pairs import ConePair, Pair, dot, each, head, joined, tail, total

# The pair of a wall that is not there keeps this value.
_ABSENT = 1e-100


@dataclass(eq=False)
class _Point(Point):
    cones: ConePair  # (spent, −mass · move), and (λ, a − γ)
    stops: Pair  # mass · (distance − move), and γ. Both are (E, walls, B, K, D, n)


class FirstOrderGame(TransportGame):
    def __init__(self, instance: Instance, blocks: list[AffineBlock], start: Array) -> None:
        super().__init__(instance, blocks, start)
        # +1 for an upper wall, −1 for a lower one, and 0 where a piece cannot rise towards one.
        self.sides = self._sides()
        self.distances = np.where(self.sides > 0, self.highest, 0)
        self.distances -= np.where(self.sides < 0, self.lowest, 0)

    def _sides(self) -> Array:
        least, most = self.pieces.slope_ranges(*self.region.bounds)
        up = np.isfinite(self.highest[..., :1]) & (most > 0)
        down = np.isfinite(self.lowest[..., :1]) & (least < 0)
        first = np.select([up, down], [1.0, -1.0])
        second = np.where(up & down, -1.0, 0.0)
        layers = np.array([first, second])
        return np.asarray(layers[layers.any(axis=(1, 2, 3, 4))])

    def start(self, radii: Array) -> Point:
        steepness = self.steepness(radii)
        price = 2 * steepness / radii
        values = self.pieces.values(self.first).repeat(len(radii), axis=0)
        parts = self.first_parts(values, 1 + steepness, price)
        pieces = parts["pieces"]
        product = pieces.gap() / pieces.degree
        stops = self._first_stops(pieces.multiplier, radii, price, product)

        rest = self.pieces.slopes(self.first) - (self.sides * stops.slack).sum(axis=1)
        prices = np.broadcast_to(each(price, rest), pieces.slack[..., None, :].shape)
        inverse = joined(prices, -rest) / (prices**2 - dot(rest, rest))
        cones = ConePair(each(product, inverse) * inverse, joined(prices, rest))
        return _Point(**parts, cones=cones, stops=stops)

    def _first_stops(self, shares: Array, radii: Array, price: Array, product: Array) -> Pair:
        """Small enough to leave the rest of each slope inside its cone."""
        distances = self.distances + each(radii, self.distances[None])
        rooms = shares[:, None, :, :, None] * distances
        most = each(price, rooms) / (4 * self.pieces.width)
        stopped = np.minimum(each(product, rooms) / rooms, most)
        rooms = each(product, rooms) / stopped
        is_absent = self.sides == 0
        return Pair(np.where(is_absent, _ABSENT, rooms), np.where(is_absent, _ABSENT, stopped))

    def newton(self, point: Point, radii: Array) -> Newton:
        assert isinstance(point, _Point)
        return _Newton(self, point, radii)


class _Cones:
    """Each cone with its stops eliminated, which leaves a piece that acts as if moved by `moves`.

    A cone's stiffness is a multiple of J, which treats each column alone, and a part along its
    axis. So each column is a spring in series with its walls, and only the `tilt` couples them.
    """

    def __init__(self, game: FirstOrderGame, point: _Point) -> None:
        self._point = point
        self._sides = sides = game.sides
        self._distances = distances = game.distances
        self.stiffness = stiffness = point.cones.ratio
        self.axis_head = head(point.cones.axis)
        self._axis_tail = tail(point.cones.axis)

        self._yields = yields = np.abs(sides) / point.stops.stiffness
        self._column_yield = yields.sum(axis=1)
        # The share of a change of slope that the walls pass on to the cone.
        self.passed = 1 / (1 + stiffness * self._column_yield)
        self.passed_axis = self.passed * self._axis_tail
        self.axis_yield = 1 / (2 * stiffness)
        self.axis_yield += dot(self.passed_axis, self._column_yield * self._axis_tail)

        self._reach = (sides * distances * yields).sum(axis=1)
        self._tilt_by_mass = dot(self.passed_axis, self._reach) / self.axis_yield
        self.moves = stiffness * self.passed * self._reach + self._tilt_by_mass * self.passed_axis
        self.costs = -(self._tilt_by_mass * self.axis_head)[..., 0, :]

        masses = point.pieces.multiplier[:, None, :, :, None]
        rooms = masses * distances + sides * tail(point.cones.multiplier)[:, None]
        self._room_errors = rooms - point.stops.multiplier

    def give(self) -> Array:
        """How far a piece's height falls for each unit of mass that it gains."""
        by_column = (self._yields * self._distances**2).sum(axis=1)
        if len(self._sides) == 2:
            widths = self._distances.sum(axis=0)
            by_column += self.stiffness * self._yields.prod(axis=1) * widths**2
        give = dot(self.passed, by_column) - self._tilt_by_mass**2 * self.axis_yield
        return np.maximum(give[..., 0, :], 0)

    def pushed(self, pushes: Pushes) -> "_Pushed":
        """What the pushes do while the variables and the masses stay."""
        slackening = pushes["stops"] - self._room_errors
        stopped = self._yields * slackening
        net_stopped = (self._sides * stopped).sum(axis=1)
        on_tail = tail(pushes["cones"])
        tilt = dot(self.passed_axis, self._column_yield * on_tail - net_stopped) / self.axis_yield
        tails = self.passed * (on_tail + self.stiffness * net_stopped) - self.passed_axis * tilt
        heads = head(pushes["cones"]) - self.axis_head * tilt
        lift = (self._distances * stopped).sum(axis=(1, 4)) - dot(self._reach, tails)[..., 0, :]
        return _Pushed(slackening, tilt, heads, tails, lift)

    def step(
        self, pushes: Pushes, pushed: "_Pushed", slopes: Array, price: Array, masses: Array
    ) -> tuple[ConePair, Pair]:
        """The cones' and the stops' steps, for these changes of the slopes, price and masses."""
        along_axis = self.axis_head * price + slopes.mT @ self.passed_axis
        further_tilt = along_axis / self.axis_yield + self._tilt_by_mass * masses
        heads = pushed.heads + self.stiffness * price - self.axis_head * further_tilt
        tails = pushed.tails - self.passed_axis * further_tilt
        tails -= self.stiffness * self.passed * (slopes + self._reach * masses)

        # This is yields · (slackening − side · tails), in a form in which nothing cancels.
        slackening = pushed.slackening - self._distances * masses[:, None]
        tilted = self._axis_tail * (pushed.tilt + further_tilt)
        pull = tail(pushes["cones"]) - self.stiffness * slopes - tilted
        urge = slackening - self._sides * pull[:, None]
        if len(self._sides) == 2:
            opposite = self.stiffness[:, None] * self._yields[:, ::-1]
            urge += opposite * slackening.sum(axis=1, keepdims=True)
        stopped = self._yields * self.passed[:, None] * urge

        stops = self._point.stops.step(np.abs(self._sides) * pushes["stops"], stopped)
        rest = slopes - (self._sides * stopped).sum(axis=1)
        prices = np.broadcast_to(price, heads.shape)
        return ConePair(joined(heads, tails), joined(prices, rest)), stops


@dataclass(frozen=True, eq=False)
class _Pushed:
    slackening: Array  # of the stops' multipliers
    tilt: Array  # the change of the cones' multipliers along their axes
    heads: Array  # and the whole of that change
    tails: Array
    lift: Array  # of the pieces' heights


class _Newton(Newton):
    def __init__(self, game: FirstOrderGame, point: _Point, budgets: Array) -> None:
        self._game = game
        self._point = point
        self._budgets = budgets
        self._cones = cones = _Cones(game, point)
        pieces = game.pieces
        shares = point.pieces.multiplier

        stopped = (game.distances * point.stops.slack).sum(axis=(1, 4))
        heights = pieces.values(point.variables) + stopped
        gradients = pieces.gradients_after(cones.moves, -cones.costs)
        self._maxima = Maxima(pieces, point.pieces, heights, gradients, cones.give())
        self._reduced = Reduced(game.region, point, self._hessian())
        costs = game.costs(budgets)
        self._gradient = costs + pieces.weighted(pieces.gradients, shares)
        self.objective = total(shares * heights) + total(costs * point.variables)

    def _hessian(self) -> Array:
        pieces = self._game.pieces
        cones = self._cones
        axes = pieces.slope_x.mT @ cones.passed_axis
        axes[..., -1:, :] = cones.axis_head
        local = self._maxima.hessian()
        local += ((axes / cones.axis_yield) @ axes.mT).sum(axis=2)
        local += pieces.slope_curvature(cones.stiffness * cones.passed)
        local[..., -1, -1] -= cones.stiffness.sum(axis=(2, 3, 4))
        return pieces.gathered_hessian(local)

    def step(self, pushes: Pushes) -> Point:
        pieces = self._game.pieces
        pushed = self._cones.pushed(pushes)
        gains, _ = self._maxima.unmoved(pushes["pieces"], pieces.weights, pushed.lift)
        multipliers = self._point.cones.multiplier
        force = -pieces.pull_of(tail(multipliers) + pushed.tails)
        force[:, -1] = -total(head(multipliers) + pushed.heads)
        gradient = self._gradient + force + self._maxima.force(gains)
        change, parts = self._reduced.solve(gradient, pushes)

        shares = self._maxima.step(pushes["pieces"], gains, change)
        masses = shares.multiplier[..., None, :]
        price = each(change[:, -1], masses)
        cones, stops = self._cones.step(pushes, pushed, pieces.slope_changes(change), price, masses)
        return _Point(**parts, pieces=shares, cones=cones, stops=stops)

    def bounds(self) -> Array:
        game = self._game
        point = self._point
        shares = with_masses(point.pieces.multiplier, game.pieces.weights)
        moves = game.supported(-tail(point.cones.multiplier) / shares[..., None, :])
        spent = total(shares * np.sqrt(dot(moves, moves))[..., 0, :])
        return np.where(spent <= self._budgets, game.least_mean(point, shares, moves), -np.inf)
