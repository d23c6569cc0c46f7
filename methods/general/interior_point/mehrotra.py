"""Mehrotra's predictor and corrector, for many radii side by side."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, Self

import numpy as np

from ....scenarios import Array
from ...interface.clock import time_left
from .pairs import Pair, each, total

_MOST_STEPS = 60
_EARLY_STEPS = 10
# A radius makes its first proposal at a gap of this share of its objective.
_ACCURACY = 1e-9
# It is given up after so many steps at that gap with no proof.
_MOST_MISSES = 6
# A step goes this share of the way to the nearest boundary.
_CAUTION = 0.99
# No step aims below this share of the gap.
_GREED = 1e-4

# How each pair's multiplier would change if its slack did not, by the pair's name.
Pushes = dict[str, Array]


@dataclass(eq=False)
class Point:
    """An iterate, or a step. A ball's own kind of point has further arrays and pairs."""

    x: Array
    balances: Array  # the multipliers of the feasible set's equations
    walls: Pair  # its inequalities
    pieces: Pair  # the mass on each piece at each row, and how far it is below the highest
    budget: Pair  # the price of the ball's budget, and the part of that which is not spent

    @property
    def variables(self) -> Array:
        return np.concatenate([self.x, self.budget.multiplier], axis=1)

    @property
    def pairs(self) -> dict[str, Pair]:
        return {name: part for name, part in vars(self).items() if isinstance(part, Pair)}

    def gap(self) -> Array:
        return reduce(np.add, (pair.gap() for pair in self.pairs.values()))

    def room(self, step: Self) -> Array:
        """The length of the longest step that stays inside."""
        falls = [pair.fall(getattr(step, name)) for name, pair in self.pairs.items()]
        return np.asarray(1 / reduce(np.maximum, falls))

    def moved(self, step: Self, length: Array) -> Self:
        parts: dict[str, Any] = {}
        for name, part in vars(self).items():
            change = getattr(step, name)
            if isinstance(part, Pair):
                parts[name] = part.moved(change, length)
            else:
                parts[name] = part + each(length, part) * change
        return type(self)(**parts)

    def only(self, radii: np.ndarray) -> Self:
        return type(self)(**{name: part[radii] for name, part in vars(self).items()})


class Proposal(NamedTuple):
    x: Array
    price: float
    bound: float  # on every decision's worst case


class Newton(ABC):
    """The optimality conditions, linearized at a point."""

    objective: Array  # roughly, for each radius

    @abstractmethod
    def step(self, pushes: Pushes) -> Point: ...

    @abstractmethod
    def bounds(self) -> Array:
        """The least mean loss under the point's distributions; −inf for one outside the ball."""


class Game(ABC):
    """The problem of one ball around one sample."""

    floor: float  # the size below which its objective counts as zero
    footprint: int  # the numbers in its largest array, for one radius

    @abstractmethod
    def start(self, radii: Array) -> Point: ...

    @abstractmethod
    def newton(self, point: Point, radii: Array) -> Newton: ...

    @abstractmethod
    def proposal(self, point: Point, place: int, bound: float) -> Proposal:
        """That of one radius, in the problem's own units."""


def follow_central_path(
    game: Game, radii: Array, accept: Callable[[float, Proposal], bool]
) -> None:
    """Step until each radius has had a proposal accepted, or has failed."""
    point = game.start(radii)
    accuracy = np.full(len(radii), _ACCURACY)
    misses = np.zeros(len(radii), dtype=int)
    for _ in range(_MOST_STEPS):
        is_last = not time_left()
        # A radius that diverges is found below, by its numbers no longer being finite.
        with np.errstate(all="ignore"):
            newton = game.newton(point, radii)
            gap = point.gap()
            relative_gap = gap / np.maximum(np.abs(newton.objective), game.floor)
            is_ready = (relative_gap <= accuracy) | is_last
            bounds = newton.bounds() if is_ready.any() else np.full(len(radii), -np.inf)
        # With no bound, the point may be running away along optima that have no end.
        proposes = (is_ready & np.isfinite(bounds)) | is_last
        is_open = np.ones(len(radii), dtype=bool)
        for place in np.flatnonzero(proposes).tolist():
            is_open[place] = not accept(radii[place], game.proposal(point, place, bounds[place]))
        misses += is_ready
        is_open &= misses < _MOST_MISSES
        if is_last or not is_open.any():
            return

        accuracy = np.where(proposes, relative_gap / 10, accuracy)
        with np.errstate(all="ignore"):
            point = _next(point, newton, gap, mends_only=is_ready & ~proposes)
            is_open &= np.isfinite(total(point.variables) + total(point.pieces.slack))
        if not is_open.any():
            return
        if not is_open.all():
            point = point.only(is_open)
            radii = radii[is_open]
            accuracy = accuracy[is_open]
            misses = misses[is_open]


def early_proposals(game: Game, eps: float) -> Iterator[Proposal]:
    """The first iterates, with no bound. Along optima that have no end, the later ones run away."""
    radii = np.array([eps])
    point = game.start(radii)
    for _ in range(_EARLY_STEPS):
        with np.errstate(all="ignore"):
            newton = game.newton(point, radii)
            point = _next(point, newton, point.gap(), mends_only=np.zeros(1, dtype=bool))
        if not np.isfinite(point.variables).all():
            return
        yield game.proposal(point, 0, -np.inf)


def _next(point: Point, newton: Newton, gap: Array, mends_only: np.ndarray) -> Point:
    """Where a step `mends_only`, it keeps the products, and takes out the equations' errors."""
    pairs = point.pairs
    trial = newton.step({name: -pair.multiplier for name, pair in pairs.items()})
    trial_length = np.minimum(point.room(trial), 1)
    gap_left = 1 - trial_length + trial_length**2 * trial.gap() / gap
    wanted_gap = np.minimum(np.maximum(gap_left**3, _GREED), 1) * gap
    target = wanted_gap / sum(pair.degree for pair in pairs.values())
    pushes = {}
    for name, pair in pairs.items():
        pushes[name] = pair.push(target, getattr(trial, name), trial_length)
        pushes[name][mends_only] = 0
    step = newton.step(pushes)
    return point.moved(step, np.minimum(_CAUTION * point.room(step), 1))
