"""Mehrotra's (1992) predictor-corrector method, for many radii and samples side by side."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import compress, groupby
from typing import Any, NamedTuple, Self

import numpy as np

from ....scenarios import Array
from ...interface.clock import time_left
from .complementarity import Pair, per_radius, total
from .stacking import Stackable, stacked

_MOST_STEPS = 60
_EARLY_STEPS = 10
# A radius makes its first proposal at a gap of this share of its objective.
_ACCURACY = 1e-9
# A radius is abandoned after so many steps at that gap with no proof.
_MOST_MISSES = 6
# A step goes this share of the way to the nearest boundary.
_FRACTION_TO_BOUNDARY = 0.99
# The least centring parameter: no step aims below this share of the gap.
_LEAST_CENTRING = 1e-4

# The right-hand side r of Δz = r − Θ Δs for each complementary pair, by its name in `Point`.
RightSides = dict[str, Array]


@dataclass(eq=False)
class Point:
    """An iterate, or a step. A ball's own kind of point has further arrays and pairs."""

    x: Array  # (E, N)
    equation_multipliers: Array  # ν, (E, equations)
    inequalities: Pair  # y and its slack, (E, inequalities)
    pieces: Pair  # the mass p on each piece at each row, and its slack s = t − h, (E, B, K, n)
    budget: Pair  # the price λ of the ball's budget, and the unspent budget σ, (E, 1)

    @property
    def variables(self) -> Array:
        """u = (x, λ), of shape (E, N + 1)."""
        return np.concatenate([self.x, self.budget.multiplier], axis=1)

    @property
    def pairs(self) -> dict[str, Pair]:
        return {name: part for name, part in vars(self).items() if isinstance(part, Pair)}

    def gap(self) -> Array:
        return reduce(np.add, (pair.gap() for pair in self.pairs.values()))

    def max_step(self, step: Self) -> Array:
        """The longest length of `step` that keeps every pair inside its cone."""
        inverses = [pair.inverse_max_step(getattr(step, name)) for name, pair in self.pairs.items()]
        return np.asarray(1 / reduce(np.maximum, inverses))

    def stepped(self, step: Self, length: Array) -> Self:
        parts: dict[str, Any] = {}
        for name, part in vars(self).items():
            change = getattr(step, name)
            if isinstance(part, Pair):
                parts[name] = part.stepped(change, length)
            else:
                parts[name] = part + per_radius(length, part) * change
        return type(self)(**parts)

    def followed_by(self, *others: Self) -> Self:
        """The point with the radii of the others after its own."""
        parts: dict[str, Any] = {}
        for name, part in vars(self).items():
            more = [getattr(other, name) for other in others]
            is_pair = isinstance(part, Pair)
            parts[name] = part.followed_by(*more) if is_pair else np.concatenate([part, *more])
        return type(self)(**parts)

    def for_radii(self, radii: np.ndarray) -> Self:
        return type(self)(**{name: part[radii] for name, part in vars(self).items()})


class Proposal(NamedTuple):
    x: Array
    price: float
    bound: float  # a lower bound on every decision's worst case


class NewtonSystem(ABC):
    """The KKT conditions, linearized at a point."""

    objective: Array  # an estimate for each radius, which makes the gap relative

    @abstractmethod
    def step(self, rhs: RightSides) -> Point:
        """Newton's direction for these right-hand sides."""

    @abstractmethod
    def bounds(self) -> Array:
        """The least mean loss under the point's distributions; −inf for one outside the ball."""


class KKTSystem(Stackable, ABC):
    """The optimality conditions of the least worst case over one ball around one sample."""

    floor: float  # the size below which its objective counts as zero
    array_size: int  # the count of numbers in its largest array, for one radius
    layout: Hashable  # systems of one ball and problem can be stacked if it is the same

    @abstractmethod
    def start(self, radii: Array) -> Point: ...

    @abstractmethod
    def linearized(self, point: Point, radii: Array) -> NewtonSystem: ...

    @abstractmethod
    def proposal(self, point: Point, place: int, bound: float) -> Proposal:
        """The decision, price and bound of the radius at `place`, in the problem's own units."""


class Radius(NamedTuple):
    """One ε around one sample."""

    kkt: KKTSystem
    eps: float
    accept: Callable[[Proposal], bool]  # says whether the proposal proves it


def follow_central_path(batch: Sequence[Radius]) -> None:
    """Step until each radius has had a proposal accepted, or has failed."""
    kkt = stacked([radius.kkt for radius in batch])
    radii = np.array([radius.eps for radius in batch])
    point = _start(batch)
    accuracy = np.full(len(radii), _ACCURACY)
    misses = np.zeros(len(radii), dtype=int)
    for _ in range(_MOST_STEPS):
        is_last = not time_left()
        # A radius that diverges is found below, by its numbers no longer being finite.
        with np.errstate(all="ignore"):
            newton = kkt.linearized(point, radii)
            gap = point.gap()
            relative_gap = gap / np.maximum(np.abs(newton.objective), kkt.floor)
            is_ready = (relative_gap <= accuracy) | is_last
            bounds = newton.bounds() if is_ready.any() else np.full(len(radii), -np.inf)
        # With no bound, the point may be running away along an unbounded optimal set.
        proposes = (is_ready & np.isfinite(bounds)) | is_last
        is_open = np.ones(len(radii), dtype=bool)
        for place in np.flatnonzero(proposes).tolist():
            own = batch[place]
            is_open[place] = not own.accept(own.kkt.proposal(point, place, bounds[place]))
        misses += is_ready
        is_open &= misses < _MOST_MISSES
        if is_last or not is_open.any():
            return

        accuracy = np.where(proposes, relative_gap / 10, accuracy)
        with np.errstate(all="ignore"):
            point = _predictor_corrector(point, newton, gap, feasibility_only=is_ready & ~proposes)
            is_open &= np.isfinite(total(point.variables) + total(point.pieces.slack))
        if not is_open.any():
            return
        if not is_open.all():
            batch = list(compress(batch, is_open))
            kkt = stacked([radius.kkt for radius in batch])
            point = point.for_radii(is_open)
            radii = radii[is_open]
            accuracy = accuracy[is_open]
            misses = misses[is_open]


def _start(batch: Sequence[Radius]) -> Point:
    by_sample = groupby(batch, lambda radius: radius.kkt)
    starts: list[Point] = [
        kkt.start(np.array([own.eps for own in radii])) for kkt, radii in by_sample
    ]
    return starts[0].followed_by(*starts[1:])


def early_proposals(kkt: KKTSystem, eps: float) -> Iterator[Proposal]:
    """The first iterates, with no bound. Where the optimal set is unbounded, later ones diverge."""
    radii = np.array([eps])
    point = kkt.start(radii)
    for _ in range(_EARLY_STEPS):
        with np.errstate(all="ignore"):
            newton = kkt.linearized(point, radii)
            point = _predictor_corrector(
                point, newton, point.gap(), feasibility_only=np.zeros(1, dtype=bool)
            )
        if not np.isfinite(point.variables).all():
            return
        yield kkt.proposal(point, 0, -np.inf)


def _predictor_corrector(
    point: Point, newton: NewtonSystem, gap: Array, feasibility_only: np.ndarray
) -> Point:
    """The next iterate. Radii in `feasibility_only` keep their products, and lose residuals."""
    pairs = point.pairs
    predictor = newton.step({name: -pair.multiplier for name, pair in pairs.items()})
    predictor_length = np.minimum(point.max_step(predictor), 1)
    gap_left = 1 - predictor_length + predictor_length**2 * predictor.gap() / gap
    wanted_gap = np.minimum(np.maximum(gap_left**3, _LEAST_CENTRING), 1) * gap
    target = wanted_gap / sum(pair.degree for pair in pairs.values())
    rhs = {}
    for name, pair in pairs.items():
        rhs[name] = pair.corrector_rhs(target, getattr(predictor, name), predictor_length)
        rhs[name][feasibility_only] = 0
    step = newton.step(rhs)
    return point.stepped(step, np.minimum(_FRACTION_TO_BOUNDARY * point.max_step(step), 1))
