"""Replications of a table of features and a target, standardized on their training rows alone."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...scenarios import Array, InputError, stream
from ..forms.interface import Problem
from .splits import RandomSplits


class FeatureSplits(RandomSplits):
    """The target is the last column."""

    _fixed_test = False

    def __init__(self, problem: Problem, rows: pd.DataFrame, test_size: int | None = None) -> None:
        super().__init__(rows, test_size)
        self._problem = problem

    def tested_on(self, tested: pd.DataFrame) -> "FeatureSplits":
        """With another table as every seed's test, so that all of this one may be trained on."""
        rows = pd.DataFrame(self._rows, columns=self._columns)
        unshared = set(tested.columns) ^ set(rows.columns)
        if unshared:
            raise InputError(
                f"only one of the training and test tables has the column '{min(unshared)}'"
            )
        both = pd.concat([rows, tested[rows.columns]])
        joined = FeatureSplits(self._problem, both, test_size=len(tested))
        joined._fixed_test = True
        return joined

    def _prepared(self, seed: int, n: int) -> Array:
        rows = self._shuffled(seed)
        if self._fixed_test:
            training, tested = np.split(self._rows, [-self.test_size])
            rows = np.vstack([stream(seed, "split").permutation(training), tested])
        features, target = rows[:, :-1], rows[:, -1]
        trained_on = features[:n]
        varies = np.ptp(trained_on, axis=0) > 0
        deviations = np.where(varies, trained_on.std(axis=0), 1.0)
        standardized = (features - trained_on.mean(axis=0)) / deviations
        return self._problem.from_features(standardized, target)

    def replications(
        self, seeds: Sequence[int] | None, sizes: Sequence[int]
    ) -> tuple[Sequence[int], Sequence[int]]:
        trains_on_all = self._fixed_test and list(sizes) == [len(self._rows) - self.test_size]
        if trains_on_all and seeds is None:
            seeds = [0]  # every seed would have the same rows
        return super().replications(seeds, sizes)

    def train(self, seed: int, n: int) -> Array:
        return self._prepared(seed, n)[:n]

    def test(self, seed: int, n: int) -> Array:
        return self._prepared(seed, n)[-self.test_size :]
