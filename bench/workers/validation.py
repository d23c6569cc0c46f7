"""Score each ε on training rows that were held out. Nothing here can reach the test sample."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...reports.rules import RULES
from ...reports.rules.rule import Fits, Rule
from ...scenarios import Array
from ...scenarios.folds import Split, Splitter
from .messages import Validated


class Fit(NamedTuple):
    """A path that was fitted on one split. NaN marks an ε that has no such value."""

    held_out_means: Array  # for each ε
    objectives: Array
    failure: str  # why any mean is NaN


class OutOfTime(Exception):
    """The time limit leaves none for the next fit."""


# From a split, and the number of fits that share the time left.
Fitter = Callable[[Split, int], Fit]


def validations(
    rules: tuple[str, ...], grid: tuple[float, ...], splitter: Splitter, fit: Fitter
) -> Iterator[Validated]:
    """The scores of the named rules. Those with the same splits come together."""
    sharing: dict[object, list[Rule]] = {}
    for rule in RULES.values():
        if rule.name in rules:
            sharing.setdefault(rule.splits, []).append(rule)
    steps = [(group, group[0].splits(splitter)) for group in sharing.values()]

    fits_left = sum(len(splits) for _, splits in steps)
    for group, splits in steps:
        names = [rule.name for rule in group]
        if not splits:
            yield Validated(names, {}, "n is too small")
            continue
        try:
            fits = [fit(split, fits_left - done) for done, split in enumerate(splits)]
        except OutOfTime:
            yield Validated(names, {}, "the time limit left no time for it")
            continue
        fits_left -= len(splits)
        yield _scored(group, grid, splits, fits)


def _scored(
    rules: list[Rule], grid: tuple[float, ...], splits: list[Split], fits: list[Fit]
) -> Validated:
    together = Fits(
        held_out_means=np.array([fit.held_out_means for fit in fits]),
        objectives=np.array([fit.objectives for fit in fits]),
        held_out_sizes=np.array([len(held_out) for _, held_out in splits]),
    )
    reason = next((fit.failure for fit in fits if fit.failure), "")
    scores: dict[float, dict[str, float]] = {eps: {} for eps in grid}
    for rule in rules:
        for column, score in rule.scores.items():
            for eps, value in zip(grid, score(together), strict=True):
                if np.isfinite(value):
                    scores[eps][column] = float(value)
                else:
                    reason = reason or rule.why_unscored
    return Validated([rule.name for rule in rules], scores, reason)
