"""The one test of a mean difference, and the interval of the values that it does not reject.

A value is rejected where both Student's t-test and Hall's (1992) correction of it for skewness
reject it. docs/evidence.md gives the method and its error rates.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .inference import LEAST_BLOCKS, Array

LEVEL = 0.05  # the chance of any false claim among the methods of one problem, n and rule
TESTED_SKEWNESS = 4  # up to which a simulation shows the test to keep near that level


@dataclass(frozen=True)
class Estimate:
    """A mean and its sampling distribution. The fields are numbers, or arrays of one shape."""

    mean: Array
    error: Array  # the mean's standard error
    skewnesses: tuple[Array, ...]  # of the mean, in each way of estimating it. All must pass
    units: Array  # the independent seeds or blocks behind it
    fewest_units: int = LEAST_BLOCKS  # with fewer, it has no interval

    @classmethod
    def of(cls, values: ArrayLike, untied: NDArray[np.bool_] | None = None) -> "Estimate":
        """From at least one independent value, along the last axis. By default, zeros are ties."""
        sample = np.asarray(values, dtype=float)
        if untied is None:
            untied = sample != 0
        count = sample.shape[-1]
        return cls(
            mean=sample.mean(axis=-1),
            error=sample.std(axis=-1) / math.sqrt(max(count - 1, 1)),
            # Where a sample has missed a long tail, ties lie on that side and hide its skewness.
            skewnesses=(
                _skewness_of_mean(sample, among=np.ones(sample.shape, dtype=bool)),
                _skewness_of_mean(sample, among=untied),
            ),
            units=np.asarray(count, dtype=float),
        )

    @classmethod
    def of_resamples(
        cls, observed: float, resampled: Array, blocks: float, fewest: int = LEAST_BLOCKS
    ) -> "Estimate":
        """From a bootstrap of `blocks` blocks, whose variance is short by one block's share."""
        error = resampled.std() * math.sqrt(blocks / max(blocks - 1, 1))
        everywhere = np.ones(len(resampled), dtype=bool)
        skewness = _skewness_of_mean(resampled, everywhere) * math.sqrt(len(resampled))
        return cls(np.asarray(observed), np.asarray(error), (skewness,), np.asarray(blocks), fewest)

    def grown(self, units: Array) -> "Estimate":
        """What so many units would give, if they were like these."""
        shrinkage = np.sqrt(self.units / units)
        skewnesses = tuple(skewness * shrinkage for skewness in self.skewnesses)
        return Estimate(self.mean, self.error * shrinkage, skewnesses, units, self.fewest_units)

    @property
    def skewness_of_one(self) -> float:
        """The skewness of the values themselves, ties included."""
        return float(self.skewnesses[0] * np.sqrt(self.units))

    @property
    def _freedom(self) -> Array:
        """NaN where there are too few units, which withholds both the interval and p."""
        return np.where(self.units >= self.fewest_units, self.units - 1, np.nan)

    def interval(self, level: float) -> tuple[Array, Array]:
        """It leaves out zero exactly where `p` is below `level`."""
        from scipy.special import stdtrit

        quantile = -stdtrit(self._freedom, level / 2)
        below = above = quantile
        for skewness in self.skewnesses:
            below = np.maximum(below, _hall_inverse(quantile, skewness))
            above = np.maximum(above, -_hall_inverse(-quantile, skewness))
        return self.mean - below * self.error, self.mean + above * self.error

    def p(self) -> Array:
        """The two-sided p-value of a mean of zero: the largest of Student's and Hall's."""
        from scipy.special import stdtr

        varies = self.error > 0
        t = self.mean / np.where(varies, self.error, 1)
        weakest = np.abs(t)
        for skewness in self.skewnesses:
            weakest = np.minimum(weakest, np.sign(t) * _hall(t, skewness))
        if_constant = np.where(self.mean == 0, 0, np.inf)
        statistic = np.where(varies, np.maximum(weakest, 0), if_constant)
        return np.asarray(2 * stdtr(self._freedom, -statistic))


def _skewness_of_mean(sample: Array, among: NDArray[np.bool_]) -> Array:
    """That of the mean of some values along the last axis: their own, over √ of their number."""
    count = np.maximum(among.sum(axis=-1, keepdims=True), 1)
    mean = (sample * among).sum(axis=-1, keepdims=True) / count
    centred = (sample - mean) * among
    squares = centred * centred
    scale = squares.sum(axis=-1) ** 1.5
    return np.asarray((squares * centred).sum(axis=-1) / np.where(scale > 0, scale, 1))


def _hall(t: Array, skewness: Array) -> Array:
    """The rising cubic that takes the skewness out of a t statistic."""
    a = skewness / 3
    return t + a * t**2 + a**2 * t**3 / 3 + a / 2


def _hall_inverse(value: Array, skewness: Array) -> Array:
    """In a form that does not divide by the skewness."""
    a = skewness / 3
    shifted = value - a / 2
    root = np.cbrt(1 + 3 * a * shifted)
    return np.asarray(3 * shifted / (root**2 + root + 1))
