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
        for odd in sorted(set(tested.columns) ^ set(rows.columns)):
            raise InputError(f"only one of the training and test tables has the column '{odd}'")
        joined = FeatureSplits(self._problem, pd.concat([rows, tested[rows.columns]]), len(tested))
        joined._fixed_test = True
        return joined

    def _prepared(self, seed: int, n: int) -> Array:
        rows = self._shuffled(seed)
        if self._fixed_test:
            training, tested = np.split(self._rows, [-self.test_size])
            rows = np.vstack([stream(seed, "split").permutation(training), tested])
        features, known = rows[:, :-1], rows[:n, :-1]
        deviations = np.where(np.ptp(known, axis=0) > 0, known.std(axis=0), 1.0)
        return self._problem.from_features(
            (features - known.mean(axis=0)) / deviations, rows[:, -1]
        )

    def replications(
        self, seeds: Sequence[int] | None, sizes: Sequence[int]
    ) -> tuple[Sequence[int], Sequence[int]]:
        whole = self._fixed_test and list(sizes) == [len(self._rows) - self.test_size]
        return super().replications([0] if whole and seeds is None else seeds, sizes)

    def train(self, seed: int, n: int) -> Array:
        return self._prepared(seed, n)[:n]

    def test(self, seed: int, n: int) -> Array:
        return self._prepared(seed, n)[-self.test_size :]
