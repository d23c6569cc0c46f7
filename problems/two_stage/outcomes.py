"""A distribution of finitely many outcomes, as an SMPS file states one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios import Array, Fixed
from ...scenarios.checks import require_count
from ..forms.interface import Generator, Problem
from ..forms.region import Region

# So many outcomes are few enough to give the true mean and the true optimum.
_FEW = 3000


@dataclass(frozen=True, eq=False)
class Part:
    """Some columns of ξ, which are independent of the others."""

    columns: list[int]
    outcomes: Fixed

    @classmethod
    def single(cls, column: int, values: ArrayLike, weights: ArrayLike | None = None) -> Part:
        return cls([column], Fixed(values, weights))


@dataclass(frozen=True, eq=False)
class Outcomes(Generator):
    """Draws each of its independent parts from that part's own outcomes."""

    name = "outcomes"
    parts: Sequence[Part]
    test_size: int = 100_000

    def __post_init__(self) -> None:
        require_count(self.test_size, "test_size")

    def _rows(self, picks: Sequence[np.ndarray]) -> Array:
        """The rows of ξ, given for each part the position of its outcome in each row."""
        rows = np.empty((len(picks[0]), sum(len(part.columns) for part in self.parts)))
        for part, positions in zip(self.parts, picks, strict=True):
            rows[:, part.columns] = part.outcomes.points[positions]
        return rows

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        marginals = [part.outcomes.weights for part in self.parts]
        picks = [rng.choice(len(weights), size, p=weights) for weights in marginals]
        return self._rows(picks)

    @property
    def count(self) -> int:
        return math.prod(len(part.outcomes.weights) for part in self.parts)

    def box(self) -> Region:
        """The smallest box that holds every outcome."""
        ends = np.empty((2, sum(len(part.columns) for part in self.parts)))
        for part in self.parts:
            points = part.outcomes.points
            ends[:, part.columns] = points.min(axis=0), points.max(axis=0)
        return Region(*ends)

    def distribution(self) -> Fixed:
        """Every outcome, with its probability."""
        marginals = [part.outcomes.weights for part in self.parts]
        counts = [len(weights) for weights in marginals]
        picks = np.indices(counts).reshape(len(counts), -1)
        factors = [weights[positions] for weights, positions in zip(marginals, picks, strict=True)]
        shares = np.prod(factors, axis=0)
        return Fixed(self._rows(list(picks)), shares / shares.sum())

    def equivalent(self, problem: Problem) -> Fixed | None:
        """A few outcomes that give every decision its true mean."""
        if self.count <= _FEW:
            return self._whole
        groups = [part.columns for part in self.parts]
        if isinstance(problem, Solvable) and problem.adds_over(groups):
            return self._in_step
        return None

    @cached_property
    def _whole(self) -> Fixed:
        return self.distribution()

    @cached_property
    def _in_step(self) -> Fixed:
        """The parts at equal quantiles. A loss that adds over them has the same mean there."""
        cdfs = [np.round(part.outcomes.weights.cumsum(), 13) for part in self.parts]
        edges = np.unique(np.concatenate([[0.0], *cdfs]))
        middles = (edges[1:] + edges[:-1]) / 2
        picks = [np.minimum(np.searchsorted(cdf, middles), len(cdf) - 1) for cdf in cdfs]
        return Fixed(self._rows(picks), np.diff(edges) / edges[-1])

    def true_mean(self, problem: Problem, x: Array) -> float | None:
        rows = self.equivalent(problem)
        return None if rows is None else float(rows.weights @ problem.losses(x, rows.points))

    def true_optimum(self, problem: Problem) -> float | None:
        rows = self.equivalent(problem)
        if rows is None or not isinstance(problem, Solvable):
            return None
        return problem.least_mean(rows)


class Solvable:
    """What `Outcomes` needs of a problem to know its true optimum."""

    def adds_over(self, groups: list[list[int]]) -> bool:
        """Whether the loss is a sum of terms that each read one of these groups of columns."""
        raise NotImplementedError

    def least_mean(self, rows: Fixed) -> float | None:
        raise NotImplementedError
