"""Solve one method's paths on many samples at once, as folds, resamples and contexts need."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from ...problems import Problem, Unsupported
from ...scenarios import Array
from ...scenarios.checks import as_grid
from ..definitions.instance import Instance
from ..interface.clock import in_shares
from ..interface.method import Method, weighted
from ..interface.solution import Solution
from .path import PathMethod

# The samples that are held at once have at most about so many rows in all.
_MOST_ROWS = 10_000

Sample = tuple[Array, Array | None]  # the rows, and any weights


def solves_side_by_side(method: Method, problem: Problem, sample: Array) -> bool:
    """Whether `paths_side_by_side` applies. A subclass's own `decide` or `path` rules it out."""
    if not isinstance(method, PathMethod) or type(method).path is not PathMethod.path:
        return False
    with suppress(Unsupported):  # `path` then says why
        instance = Instance(problem, *weighted(problem, sample, None))
        return not method._decides_alone() and method._solves_side_by_side(instance)
    return False


def paths_side_by_side(
    method: Method, problem: Problem, samples: Sequence[Sample], grid: ArrayLike
) -> list[list[Solution]]:
    """What `path` gives on each sample. Those with the same number of rows share their steps."""
    assert isinstance(method, PathMethod)
    radii = as_grid(grid)
    checked = [weighted(problem, *sample) for sample in samples]
    first = Instance(problem, *checked[0])

    def solve(places: tuple[int, ...]) -> list[list[Solution]]:
        instances = [first.on(*checked[place]) for place in places]
        work = partial(method._paths, instances, radii)
        rows = instances[-1].sample
        flat = method._timed(problem, rows, len(places) * len(radii), lambda: [*chain(*work())])
        return [flat[start : start + len(radii)] for start in range(0, len(flat), len(radii))]

    solved = in_shares(solve, _in_groups([len(rows) for rows, _ in checked]))
    by_place = dict(zip(chain(*solved), chain(*solved.values()), strict=True))
    return [by_place[place] for place in range(len(samples))]


def padded(rows: Array, weights: Array) -> Sample:
    """The same distribution with its heaviest rows split, to a size that others are likely to have.

    The size grows by less than a quarter, or by fewer than four rows.
    """
    step = max(2 ** (len(rows).bit_length() - 3), 4)
    heaviest = np.resize(np.argsort(-weights, kind="stable"), -len(rows) % step)
    places = np.concatenate([np.arange(len(rows)), heaviest])
    return rows[places], (weights / np.bincount(places))[places]


def _in_groups(sizes: list[int]) -> list[tuple[int, ...]]:
    """The samples' places by rising size, cut into groups."""
    order = np.argsort(sizes, kind="stable")
    group = np.cumsum(np.sort(sizes)) // _MOST_ROWS
    return [tuple(order[group == own].tolist()) for own in np.unique(group)]
