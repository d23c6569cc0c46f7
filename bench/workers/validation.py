"""Score each ε on training rows that were held out. Nothing here can reach the test sample."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...scenarios import Array
from ...scenarios.folds import Rows, Split, folds, resamples
from .job import Work
from .messages import Validated

RESAMPLES = 50


class Trial(NamedTuple):
    """A path that was fitted on some rows. NaN marks an ε that has no such value."""

    means: Array  # of the loss on the held-out rows, for each ε
    objectives: Array
    reason: str  # why any mean is NaN


class OutOfTime(Exception):
    """The time limit leaves none for the next fit."""


# From the rows to fit on, those to score on, and the number of fits that share the time left.
Fit = Callable[[Rows, Rows, int], Trial]


def validations(
    work: Work, grid: tuple[float, ...], n: int, seed: int, dated: bool, fit: Fit
) -> Iterator[Validated]:
    """The columns that each of the run's rules needs, the cheapest first."""
    steps: list[tuple[list[Split], Callable[[list[Split], list[Trial]], dict[str, Array]]]] = []
    if work.folds:
        summary = _with_error if "1se" in work.rules else _cross_validated
        steps.append((folds(n, work.folds, seed, dated, work.chained), summary))
    if "holdout" in work.rules:
        steps.append((folds(n, 5, seed, dated)[-1:], _held_out))
    if "bootstrap" in work.rules:
        steps.append((resamples(n, RESAMPLES, seed), _covered))
    left = sum(len(splits) for splits, _ in steps)
    for splits, summarize in steps:
        if not splits:
            yield Validated({}, "n is too small")
            return
        try:
            trials = [fit(*split, left - done) for done, split in enumerate(splits)]
        except OutOfTime:
            yield Validated({}, "the time limit left no time for it")
            return
        left -= len(splits)
        columns = summarize(splits, trials)
        reason = next((trial.reason for trial in trials if trial.reason), "")
        if not reason and np.isnan(columns.get("bootstrap_share", 0)).any():
            reason = "the bootstrap needs the method's objective, so return Solution(x, objective)"
        scores = {
            eps: {name: float(own[k]) for name, own in columns.items() if np.isfinite(own[k])}
            for k, eps in enumerate(grid)
        }
        yield Validated(scores, reason)


def _cross_validated(splits: list[Split], trials: list[Trial]) -> dict[str, Array]:
    sizes = np.array([len(held) for _, held in splits])
    return {"cv_mean": sizes @ np.array([trial.means for trial in trials]) / sizes.sum()}


def _with_error(splits: list[Split], trials: list[Trial]) -> dict[str, Array]:
    means = np.array([trial.means for trial in trials])
    error = means.std(axis=0) / np.sqrt(max(len(means) - 1, 1))
    return _cross_validated(splits, trials) | {"cv_se": error}


def _held_out(splits: list[Split], trials: list[Trial]) -> dict[str, Array]:
    return {"holdout_mean": trials[0].means}


def _covered(splits: list[Split], trials: list[Trial]) -> dict[str, Array]:
    spare = np.array([t.objectives + 1e-9 * np.abs(t.objectives) - t.means for t in trials])
    return {"bootstrap_share": np.where(np.isnan(spare), np.nan, spare >= 0).mean(axis=0)}
