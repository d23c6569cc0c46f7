"""The grid that `eps = "auto"` stands for."""

import json

import numpy as np

from ...methods.interface.grids import steps
from ...scenarios import Array, InputError, Replication
from ...scenarios.checks import as_grid
from ..plugins.importer import Importer, locate
from ..workers.job import Job, Work
from ..workers.supervisor import Supervisor
from .cases import Case
from .memory import require_memory
from .suite import MAX_GRID
from .variants import Variant

_TRIED = tuple(float(f"1e{power}") for power in range(-6, 7))
_TRIAL_SECONDS = 120
# Two decisions are alike if their losses differ by this share of the losses' deviation.
_ALIKE = 1e-3
# A decision is well past the best once its sample mean is so many deviations above SAA's.
_FAR = 2.0


def auto_grid(case: Case, variant: Variant, importer: Importer) -> list[float]:
    """It comes from the training rows of the data's first replication, whichever seeds are run."""
    method, n = variant.method, int(min(case.sizes))
    with importer.scope(case.parcel.modules, variant.parcel.modules):
        try:
            seed = int(case.generator.replications(None, case.sizes)[0][0])
            require_memory(case, seed, 1)
            sample = case.problem.check(case.generator.train(seed, n), "the training sample")
            if not method.supports(case.problem):
                return []
            with Replication(seed, case.generator.stress(seed, n)).active():
                offered = method.eps_grid(case.problem, sample)
            if offered is None:
                return _by_trial(case, variant, seed, sample)
        except InputError:
            raise
        except Exception as error:  # a user's method, problem or generator
            place = locate(error, "its grid")
            raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    if not 0 < len(grid := as_grid(offered)) <= MAX_GRID:
        raise InputError(f"eps_grid must give 1 to {MAX_GRID:,} values, but gave {len(grid):,}")
    return list(grid.tolist())


def _by_trial(case: Case, variant: Variant, seed: int, sample: Array) -> list[float]:
    """From where the decision starts to move, to where it stops, fails or has become poor."""
    parcels = {parcel.digest: parcel for parcel in (case.parcel, variant.parcel)}
    work = Work(case.parcel.digest, variant.parcel.digest, (0.0, *_TRIED), 0.05, 0, _TRIAL_SECONDS)
    supervisor = Supervisor(parcels)
    try:
        rows = supervisor.run(Job("", work, seed, len(sample)), lambda: False).rows
    finally:
        supervisor.stop()
    solved = next((k for k, row in enumerate(rows) if "decision" not in row), len(rows))
    if solved < 3:
        return [1.0]  # the run's own rows will say why it has no decisions
    decisions = [np.array(json.loads(row["decision"])) for row in rows[:solved]]
    start, *others = (case.problem.losses(x, sample) for x in decisions)
    losses, unit = np.array(others), start.std() or np.abs(start).max() or 1.0
    moved = np.sqrt(((losses - start) ** 2).mean(axis=1)) > _ALIKE * unit
    if not moved.any():
        return [1.0]
    settled = np.sqrt(((losses - losses[-1]) ** 2).mean(axis=1)) <= _ALIKE * unit
    poor = losses.mean(axis=1) - start.mean() > _FAR * unit
    first, last = max(int(moved.argmax()) - 1, 0), int(((settled | poor) & moved).argmax())
    return steps(_TRIED[first], _TRIED[last or len(losses) - 1])
