"""The grid that `eps = "auto"` stands for."""

import json
from collections.abc import Callable
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from ...methods import Method
from ...methods.interface.grids import steps
from ...problems import ChanceConstrained, Problem
from ...scenarios import Array, InputError, Replication
from ...scenarios.checks import as_grid
from ..plugins.importer import Importer, as_bad_input
from ..workers.job import Row
from ..workers.supervisor import try_cell
from .cases import Case
from .memory import require_memory
from .suite import MAX_GRID
from .variants import Variant

Trial = Callable[[tuple[float, ...]], list[Row]]  # solves a path on the sample

_TRIAL_EPS = tuple(float(f"1e{power}") for power in range(-6, 7))
_NEAR_ZERO = _TRIAL_EPS[0] / 10
# Two decisions are alike if their losses differ by this share of the losses' deviation.
_TOLERANCE = 1e-3
# A decision has stopped once it moves by this share of the way that it has come.
_LAST_PART = 0.02
# A decision is well past the best once its sample mean is so many deviations above SAA's.
_FAR = 2.0


def auto_grid(case: Case, variant: Variant, importer: Importer) -> list[float]:
    """The grid for the training sample of the data's first seed, whichever seeds are run."""
    n = case.grid_n
    with importer.scope(case.parcel.modules, variant.parcel.modules), as_bad_input("its grid"):
        default_seeds, _ = case.generator.replications(None, case.sizes)
        seed = int(default_seeds[0])
        require_memory(case, seed, jobs=1)
        sample = case.problem.check(case.generator.train(seed, n), "the training sample")

        def trial(grid: tuple[float, ...]) -> list[Row]:
            return try_cell(case.parcel, variant.parcel, grid=grid, seed=seed, n=len(sample)).rows

        with Replication(seed, case.generator.stress(seed, n)).active():
            return grid_for(variant.method, case.problem, sample, trial, variant.has_zero)


def grid_for(
    method: Method, problem: Problem, sample: Array, trial: Trial, has_zero: bool = True
) -> list[float]:
    """The grid that the method offers, or else one from the rows that `trial` gives."""
    if not method.supports(problem):
        return []
    offered = method.eps_grid(problem, sample)
    if offered is None:
        return _by_trial(problem, sample, trial((0.0 if has_zero else _NEAR_ZERO, *_TRIAL_EPS)))
    grid = as_grid(offered)
    if not 0 < len(grid) <= MAX_GRID:
        raise InputError(f"eps_grid must give 1 to {MAX_GRID:,} values, but gave {len(grid):,}")
    return list(grid.tolist())


def _by_trial(problem: Problem, sample: Array, rows: list[Row]) -> list[float]:
    """A grid from the ε at which the decision first moves, to where it stops, fails or is poor."""
    solved = list(takewhile(lambda row: "decision" in row, rows))
    if len(solved) < 3:
        return [1.0]  # the run's own rows will say why it has no decisions
    decisions = [np.array(json.loads(row["decision"])) for row in solved]
    if isinstance(problem, ChanceConstrained):
        return _until_safe(problem, decisions, sample)
    at_zero = problem.losses(decisions[0], sample)
    losses = np.array([problem.losses(x, sample) for x in decisions[1:]])
    unit = at_zero.std() or np.abs(at_zero).max() or 1.0

    moved = _distances(losses, at_zero) > _TOLERANCE * unit
    if not moved.any():
        return [1.0]
    settled = _has_stopped(losses, at_zero, _TOLERANCE * unit)
    poor = losses.mean(axis=1) - at_zero.mean() > _FAR * unit
    last_unmoved = max(int(moved.argmax()) - 1, 0)
    first_done = int((moved & (settled | poor)).argmax())
    return steps(_TRIAL_EPS[last_unmoved], _TRIAL_EPS[first_done or len(losses) - 1])


def _has_stopped(losses: Array, at_zero: Array, tolerance: float) -> NDArray[np.bool_]:
    """The trials after which the decision all but stays for two decades, most of its way done.

    The largest trials are no guide alone, since a solver's noise often grows with ε.
    """
    travelled = _distances(losses, at_zero)
    stopped = np.ones(len(losses), dtype=bool)
    for k in range(len(losses) - 1):
        further = _distances(losses[k + 1 : k + 3], losses[k]).max()
        is_still = further <= max(tolerance, _LAST_PART * travelled[k])
        stopped[k] = is_still and 2 * travelled[k] >= np.median(travelled[k:])
    return stopped


def _until_safe(problem: ChanceConstrained, decisions: list[Array], sample: Array) -> list[float]:
    """A grid from the ε at which the cost first moves, to a step past where no row is unsafe."""
    at_zero, *costs = (problem.losses(x, sample).mean() for x in decisions)
    moved = np.abs(np.array(costs) - at_zero) > _TOLERANCE * (abs(at_zero) or np.ptp(costs))
    if not moved.any():
        return [1.0]
    is_done = moved & [not problem.unsafe(x, sample).any() for x in decisions[1:]]
    last_unmoved = max(int(moved.argmax()) - 1, 0)
    first_done = int(is_done.argmax()) if is_done.any() else len(costs) - 1
    return steps(_TRIAL_EPS[last_unmoved], _TRIAL_EPS[min(first_done + 1, len(_TRIAL_EPS) - 1)])


def _distances(losses: Array, reference: Array) -> Array:
    """The root mean square difference of each decision's losses from the reference's."""
    return np.asarray(np.sqrt(((losses - reference) ** 2).mean(axis=1)))
