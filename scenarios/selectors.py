"""Ways to choose the regularizer's scenarios ζⱼ and their weights rⱼ."""

import hashlib
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import Array, as_sample, as_weights, require_between, require_count
from .errors import InputError
from .replication import Replication, Stress, stream

# Beyond this many distinct rows, k-medoids keeps the best of a few subsamples, as CLARA does.
_CLUSTERED_ROWS = 1000
_SUBSAMPLES = 5
_REMEMBERED = 500
_OF_FOLDS: dict[object, "Fixed"] = {}


class Selector(ABC):
    """The base class of the ways to choose scenarios for `SBRSAA`.

    A subclass needs a `name` and the method `select`.
    """

    name: ClassVar[str]

    @abstractmethod
    def select(self, sample: Array) -> "Fixed":
        """The scenarios for a training sample of shape (n, d)."""

    def depends_on(self) -> Iterable[str | os.PathLike[str]]:
        """The files that its results depend on, as paths or globs from the class's own file.

        Their names and contents are part of a stored cell's identity.
        """
        return ()

    def count(self, sample: Array) -> int:
        """m, the number of scenarios that `select` gives."""
        return len(self.select(sample).points)

    @property
    def label(self) -> str:
        """What a method's label shows of this selector."""
        shown = [f"{k}={v}" for k, v in vars(self).items() if isinstance(v, int | float | str)]
        return ", ".join([getattr(self, "name", type(self).__name__), *shown])


@dataclass(frozen=True, eq=False, init=False)
class Fixed(Selector):
    """Given scenarios with their probabilities. Every selector returns one.

    Args:
        points: The scenarios, of shape (m, d).
        weights: Their probabilities, which sum to one. They are equal by default.
    """

    name = "fixed"
    points: Array
    weights: Array

    def __init__(self, points: ArrayLike, weights: ArrayLike | None = None) -> None:
        points = as_sample(points, "the scenario table")
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "weights", as_weights(weights, len(points), "scenarios"))

    def select(self, sample: Array) -> "Fixed":
        return self

    @property
    def label(self) -> str:
        return f"fixed={len(self.points)}"


def _distinct(sample: Array) -> tuple[Array, NDArray[np.intp]]:
    """The distinct rows in order, and each row's place among them: np.unique's, but quicker."""
    order = np.lexsort(sample.T[::-1])
    ranked, places = sample[order], np.empty(len(sample), dtype=np.intp)
    new = np.append(True, (ranked[1:] != ranked[:-1]).any(axis=1))
    places[order] = new.cumsum() - 1
    return ranked[new], places


@lru_cache(maxsize=8)
def _subsamples(seed: int, count: int, most: int) -> list[NDArray[np.intp]]:
    """The positions of the rows to cluster, in a random order: all, or a few sets of `most`."""
    rng, tries = stream(seed, "scenarios"), 1 if count <= most else _SUBSAMPLES
    return [rng.choice(count, min(count, most), replace=False) for _ in range(tries)]


@dataclass(frozen=True)
class KMedoids(Selector):
    """Scenarios that are m central rows of the sample, its medoids.

    Each is weighted by the share of the rows nearest to it, which minimizes the 1-Wasserstein
    distance to the sample. The medoids are a local optimum of FasterPAM from a random start.

    Source: Fonseca and Junca (2025).

    Args:
        m: The number of scenarios.
        seed: The seed of that start. It defaults to the replication's.
    """

    name = "k-medoids"
    m: int
    seed: int | None = None

    def __post_init__(self) -> None:
        require_count(self.m, "m")
        if self.seed is not None:
            require_count(self.seed, "seed", least=0)

    def count(self, sample: Array) -> int:
        rows = as_sample(sample)
        plenty = len(set(rows[: 2 * self.m, 0].tolist())) >= self.m
        return self.m if plenty else self._count(len(_distinct(rows)[0]))

    def _count(self, distinct: int) -> int:
        if self.m > distinct and not Replication.current().fold:
            raise InputError(
                f"m = {self.m} is more than the sample's {distinct} distinct rows: "
                "lower m or raise n"
            )
        return min(self.m, distinct)

    def select(self, sample: Array, weights: ArrayLike | None = None) -> Fixed:
        """`weights` are the probabilities of the rows, where these are not equally likely."""
        sample, replication = as_sample(sample), Replication.current()
        seed = replication.seed if self.seed is None else self.seed
        if weights is not None or not replication.fold:
            return self._medoids(sample, weights, seed)
        # Methods that share a selector meet the same folds, whose time is not reported.
        key = type(self), self.m, seed, sample.shape, hashlib.blake2b(sample.tobytes()).digest()
        if key not in _OF_FOLDS:
            if len(_OF_FOLDS) >= _REMEMBERED:
                _OF_FOLDS.clear()
            _OF_FOLDS[key] = self._medoids(sample, None, seed)
        return _OF_FOLDS[key]

    def _medoids(self, sample: Array, weights: ArrayLike | None, seed: int) -> Fixed:
        from kmedoids import fasterpam
        from scipy.spatial.distance import cdist

        rows, same = _distinct(sample)
        shares = None if weights is None else as_weights(weights, len(sample), "rows")
        repeats, m, tries = np.bincount(same, shares), self._count(len(rows)), []
        for part in _subsamples(seed, len(rows), max(_CLUSTERED_ROWS, 2 * m)):
            # Clustering the distinct rows keeps the medoids distinct; a repeated row pulls harder.
            cost = cdist(rows[part], rows[part])
            if (repeats != 1).any():
                cost *= repeats[part, None]
            else:
                cost = cost.T  # the same numbers, in the order in which FasterPAM reads them
            medoids = np.sort(part[fasterpam(cost, np.arange(m), n_cpu=1).medoids])
            tries.append((medoids, cdist(rows, rows[medoids])))
        medoids, distance = min(tries, key=lambda found: float(repeats @ found[1].min(axis=1)))
        return Fixed(
            rows[medoids], np.bincount(distance.argmin(axis=1), repeats, m) / repeats.sum()
        )

    @property
    def label(self) -> str:
        return f"m={self.m}" + ("" if self.seed is None else f", seed={self.seed}")


@dataclass(frozen=True, eq=False)
class AdverseDays(Selector):
    """Scenarios from the market's bad days in a stress period, with equal weights.

    Give either `threshold` or `m`. In a run, the problem's data supplies the stress period.

    Source: Fonseca and Junca (2025).

    Args:
        threshold: Take the days on which the index returned less than this, such as -0.02.
        m: Take so many of the worst days instead.
        returns: Outside a run, the assets' returns in the stress period, of shape (days, d).
        index: The index's returns on those days. It defaults to the mean of the assets'.
    """

    name = "adverse-days"
    threshold: float | None = None
    m: int | None = None
    _: KW_ONLY
    returns: ArrayLike | None = field(default=None, repr=False)
    index: ArrayLike | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if (self.threshold is None) == (self.m is None):
            raise InputError("adverse days need either a threshold or m, and not both")
        if self.m is None:
            require_between(self.threshold, "threshold (a return: -0.02 for -2%)", -1, 1)
        else:
            require_count(self.m, "m")
        if self.returns is None and self.index is not None:
            raise InputError("adverse days need the returns that go with the index")

    def _stress(self) -> Stress:
        if self.returns is None:
            stress = Replication.current().stress
            if stress is None:
                raise InputError(
                    "adverse days need a stress period, and this data has none: use market data "
                    "with a stress_size, or pass AdverseDays(..., returns=..., index=...)"
                )
            return stress
        returns = as_sample(self.returns, "the stress returns")
        if self.index is None:
            return Stress(returns, returns.mean(axis=1))
        index = as_sample(self.index, "the index")
        if index.shape != (len(returns), 1):
            raise InputError(f"the index must have one value for each of {len(returns)} days")
        return Stress(returns, index[:, 0])

    def select(self, sample: Array) -> Fixed:
        stress = self._stress()
        if self.threshold is not None:
            days = np.flatnonzero(stress.index < self.threshold)
            if not days.size:
                raise InputError(
                    f"threshold {self.threshold:g} selects no day: the stress period's worst index "
                    f"return is {stress.index.min():.4g}; raise the threshold"
                )
        else:
            days = np.sort(np.argsort(stress.index, kind="stable")[: self.m])
            if len(days) != self.m:
                raise InputError(f"m = {self.m} is more than the stress period's {len(days)} days")
        return Fixed(stress.returns[days])

    @property
    def label(self) -> str:
        return f"threshold={self.threshold:g}" if self.m is None else f"worst={self.m}"
