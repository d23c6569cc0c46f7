"""The worst case of a decision over a Wasserstein ball, by one search over the price λ.

Each λ gives a value λεᵖ + E sup (F − λ‖δ‖ᵖ) above the worst case. The moves at two prices, one
that spends too much and one too little, mix to a distribution in the ball.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...scenarios import Array
from .adversary import Adversary, Response
from .ball import Ball, Reply
from .instance import Exposure, Instance
from .moves import DUAL_NORM, cost_splits

_ABOVE = 1 + 1e-12
_ROUNDING = 1e-15
_MOST_STEPS = 200
_SEARCH_ACCURACY = 1e-10
# Where the supremum is not attained, the distribution comes within this share of it.
_FAR_ACCURACY = 1e-7
# A price is kept above this share of the highest that matters, so that every move has an end.
_CHEAPEST = 1e-100


class WassersteinBall(Ball):
    def __init__(self, instance: Instance, order: float, norm: float) -> None:
        super().__init__(instance)
        self.order = order
        self.norm = norm
        self._last: _Decision | None = None
        self._adversary: Adversary | None = None

    def budget(self, eps: float) -> float:
        return 0.0 if self.order == math.inf else eps**self.order

    def worst(self, x: Array, eps: float) -> Reply:
        decision = self._at(x)
        if eps == 0 or decision.steepest == 0:
            return self._in_place(decision.mean(decision.unmoved), self.instance.weights)
        if self.order == math.inf:
            response = decision.adversary.reach(eps)
            return self._moved(decision.mean(response), response, price=0.0)
        return _PriceSearch(self, decision, eps).worst()

    def reply(self, x: Array, eps: float, price: float) -> Reply:
        decision = self._at(x)
        if self.order == math.inf or decision.steepest == 0:
            return self.worst(x, eps)
        lowest, highest = decision.price_range(eps)
        price = min(max(price, lowest, _CHEAPEST * highest), highest)
        response = decision.respond(price)
        return self._moved(decision.dual(response, price, self.budget(eps)), response, price)

    def least_price(self, x: Array) -> tuple[Array, float] | None:
        decision = self._at(x)
        if self.order != 1 or not decision.endless:
            return None
        return self.instance.form.recession(x, decision.endless_direction())

    def rises_alike(self) -> float | None:
        """The rate in ε, if the worst case only adds that much to any decision's sample mean."""
        if self.order != 1 or not self.has_fixed_slopes:
            return None
        decision = self._at(np.zeros(self.instance.region.size))
        return decision.steepest if decision.endless == decision.steepest else None

    @property
    def has_fixed_slopes(self) -> bool:
        return all(block.exposed.has_fixed_slopes for block in self.instance.form.blocks)

    def adversary(self, blocks: list[Exposure]) -> Adversary:
        self._adversary = Adversary(self.instance, blocks, self.order, self.norm, self._adversary)
        return self._adversary

    def _at(self, x: Array) -> "_Decision":
        if self._last is None or not np.array_equal(self._last.x, x):
            self._last = _Decision(self, x)
        return self._last

    def _moved(self, value: float, response: Response, price: float) -> Reply:
        weights = self.instance.weights
        return self.mixture(value, [(response, weights)], price)

    def mixture(self, value: float, parts: list[tuple[Response, Array]], price: float) -> Reply:
        """Each part is the rows' moves, and the mass of each row that makes its move."""
        sample = self.instance.sample
        support = self.instance.support
        points = np.vstack([sample + response.moves for response, _ in parts])
        masses = np.concatenate([mass for _, mass in parts])
        costs = np.concatenate([response.costs for response, _ in parts])
        kept = np.flatnonzero(masses)
        supported = np.minimum(np.maximum(points[kept], support.lower), support.upper)
        spent = (masses * costs)[kept]
        return Reply(value, supported, masses[kept], kept % len(sample), spent, price)


class _Decision:
    """The loss at one decision, and the adversary's responses to it."""

    def __init__(self, ball: WassersteinBall, x: Array) -> None:
        self.x = x
        self._ball = ball
        self._weights = ball.instance.weights
        self.blocks = ball.instance.exposures(x)
        self._dual_norm = DUAL_NORM[ball.norm]
        # F's Lipschitz modulus.
        self.steepest = self._modulus([block.slopes for block in self.blocks])

    @cached_property
    def endless(self) -> float:
        """The rate at which F can rise without end inside the support."""
        return self._modulus(self._endless_slopes)

    @cached_property
    def _endless_slopes(self) -> list[Array]:
        """The slopes, with zero where a piece rises towards a bound of the support."""
        support = self._ball.instance.support
        found = []
        for block in self.blocks:
            upper, lower = support.upper[block.columns], support.lower[block.columns]
            walls = np.where(block.slopes > 0, upper, lower)
            found.append(np.where(np.isinf(walls), block.slopes, 0))
        return found

    def _modulus(self, slopes: list[Array]) -> float:
        by_block = [self._lengths(own).max() for own in slopes]
        return float(self._lengths(np.array([by_block]))[0])

    def _lengths(self, slopes: Array) -> Array:
        if not slopes.size:
            return np.zeros(len(slopes))
        return np.asarray(np.linalg.norm(slopes, self._dual_norm, axis=1))

    def endless_direction(self) -> Array:
        """The move of length one along which F rises at that rate."""
        norm = self._ball.norm
        slope = np.zeros(self._ball.instance.sample.shape[1])
        for block, own in zip(self.blocks, self._endless_slopes, strict=True):
            slope[block.columns] = own[self._lengths(own).argmax()]
        direction = slope if norm == 2 else np.sign(slope)
        if cost_splits(1, norm):
            is_steepest = np.arange(len(slope)) == np.abs(slope).argmax()
            direction = np.where(is_steepest, direction, 0)
        return np.asarray(direction / np.linalg.norm(direction, norm))

    def price_range(self, eps: float) -> tuple[float, float]:
        """Below it the loss rises without end, and above it the ball cannot be filled."""
        if self._ball.order == 1:
            return self.endless * _ABOVE, self.steepest * _ABOVE
        return 0.0, self.steepest / (2 * eps) * _ABOVE

    @cached_property
    def adversary(self) -> Adversary:
        return self._ball.adversary(self.blocks)

    @cached_property
    def unmoved(self) -> Response:
        shape = self._ball.instance.sample.shape
        losses = np.sum([block.values.max(axis=0) for block in self.blocks], axis=0)
        return Response(losses, np.zeros(shape[0]), np.zeros(shape))

    def respond(self, price: float) -> Response:
        if self._ball.order == 1 and price >= self.steepest:
            return self.unmoved
        return self.adversary.respond(price)

    def mean(self, response: Response) -> float:
        return float(self._weights @ response.losses)

    def spent(self, response: Response) -> float:
        return float(self._weights @ response.costs)

    def dual(self, response: Response, price: float, budget: float) -> float:
        """Where the moves are long, their gains and costs cancel, and the rounding is added."""
        charge = price * self.spent(response)
        return self.mean(response) - charge + price * budget + _ROUNDING * charge


@dataclass(frozen=True)
class _Side:
    """One end of the bracket around the right price."""

    price: float
    response: Response
    mean: float
    spent: float


class _PriceSearch:
    def __init__(self, ball: WassersteinBall, decision: _Decision, eps: float) -> None:
        self._ball = ball
        self._decision = decision
        self._weights = ball.instance.weights
        self._budget = ball.budget(eps)
        self._lowest, self._highest = decision.price_range(eps)
        self._value = math.inf
        self._best_price = self._highest

    def worst(self) -> Reply:
        dear = self._tried(self._highest)
        cheap = self._tried(self._lowest) if self._lowest else None
        if cheap and cheap.spent <= self._budget:
            return self._mixed(self._sent_far(cheap), cheap)
        rounding = _ROUNDING * float(self._weights @ np.abs(self._decision.unmoved.losses))
        factor = 2.0
        for step in range(_MOST_STEPS):
            if cheap is None:
                price = dear.price / factor
                reached = dear.mean
                factor = min(factor**2, 1e4)
            else:
                crossing = (cheap.mean - dear.mean) / (cheap.spent - dear.spent)
                reached = dear.mean + crossing * (self._budget - dear.spent)
                price = self._between(cheap, dear, crossing, step)
            is_close = self._value - reached <= _SEARCH_ACCURACY * abs(self._value) + rounding
            if is_close or price < _CHEAPEST * self._highest:
                break
            side = self._tried(price)
            if side.spent > self._budget:
                cheap = side
            else:
                dear = side
        return self._mixed(cheap or dear, dear)

    def _tried(self, price: float) -> _Side:
        response = self._decision.respond(price)
        value = self._decision.dual(response, price, self._budget)
        if value < self._value:
            self._value = value
            self._best_price = price
        return self._side(price, response)

    def _side(self, price: float, response: Response) -> _Side:
        return _Side(price, response, self._decision.mean(response), self._decision.spent(response))

    def _between(self, cheap: _Side, dear: _Side, crossing: float, step: int) -> float:
        """The next price. `crossing` is where the tangents at the two ends meet."""
        if dear.price > 30 * cheap.price:
            return math.sqrt(cheap.price * dear.price)
        if self._ball.order == 2 and step % 2 and dear.spent:  # the cost is nearly a power of λ
            along = math.log(cheap.spent / self._budget) / math.log(cheap.spent / dear.spent)
            return float(cheap.price * (dear.price / cheap.price) ** along)
        return min(max(crossing, cheap.price), dear.price)

    def _mixed(self, lavish: _Side, frugal: _Side) -> Reply:
        share = 0.0
        if lavish.spent > self._budget:
            share = max((self._budget - frugal.spent) / (lavish.spent - frugal.spent), 0.0)
        differs = (lavish.response.moves != frugal.response.moves).any(axis=1)
        split = np.where(differs, share * self._weights, 0)
        parts = [(frugal.response, self._weights - split), (lavish.response, split)]
        return self._ball.mixture(self._value, parts, self._best_price)

    def _sent_far(self, side: _Side) -> _Side:
        """The side with one row sent far up the steepest endless slope, to spend the whole budget.

        The further it goes, the less of its mass must leave its best move.
        """
        near = side.response
        rest = self._budget - side.spent
        allowed = _FAR_ACCURACY * max(abs(self._value), 1e-3 * side.price * rest)
        direction = self._decision.endless_direction()
        distance = 2 * near.costs + rest / self._weights
        for _ in range(30):
            moves = near.moves + distance[:, None] * direction
            losses = np.sum([block.after(moves) for block in self._decision.blocks], axis=0)
            costs = np.linalg.norm(moves, self._ball.norm, axis=1)
            rates = (losses - near.losses) / np.maximum(costs - near.costs, 1e-300)
            lost = rest * (side.price - rates)
            if lost.min() <= allowed:
                break
            distance = distance * min(max(2 * lost.min() / (allowed + 1e-300), 2), 100)
        is_sent = np.arange(len(losses)) == lost.argmin()
        far = Response(
            losses=np.where(is_sent, losses, near.losses),
            costs=np.where(is_sent, costs * _ABOVE, near.costs),
            moves=np.where(is_sent[:, None], moves, near.moves),
        )
        return self._side(side.price, far)
