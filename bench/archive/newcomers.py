"""Compute the methods that a user adds, on the league's samples and by its rules."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import pandas as pd

from ...reports.layout.wording import counted
from ...reports.statistics.inference import LEAST_BLOCKS
from ...scenarios import InputError
from ..planning.overrides import Overrides
from ..planning.paths import method_with_paths
from ..planning.plan import Plan
from ..planning.suite import AUTO, MethodEntry, at, load_suite
from ..planning.variants import MethodSource
from ..progress import say
from ..results.looks import with_looks
from ..results.store import reading
from ..runner import checked_plan, run_plan
from ..workers.job import Job
from ..workers.supervisor import Supervisor
from .cells import chosen_cells, median_seconds, refusals
from .design import BASELINE, Part, plan_of, with_league_grids
from .entries import Entry
from .samples import require_same_samples

# A method as `run` takes it, the keys of a [[methods]] entry, or a TOML file of such entries.
Entrant = MethodSource | Mapping[str, object]

_TIMED_SEEDS = 7  # of SAA, whose median time is the unit


def computed_entry(
    entrants: Sequence[Entrant], part: Part, folder: Path, given: Overrides
) -> Entry:
    entries = [entry for entrant in entrants for entry in _entries_of(entrant)]
    sources = [own for own in entrants if not (isinstance(own, Mapping) or _is_toml(own))]
    given = with_league_grids(replace(given, out=folder, add=sources))
    plan = checked_plan(part.suite(part.here(entries)), given)
    require_same_samples(part)
    if min(part.seed_counts) < LEAST_BLOCKS:
        say(f"warning: fewer than {LEAST_BLOCKS} seeds give no interval, and settle nothing")
    _say_grids(plan)

    results = run_plan(plan, given, command=None)
    cells = chosen_cells(results, plan, _saa_seconds(part))
    looks = _looks(folder, results.attrs["run"])
    cells["looks"] = [looks.get(key, 1) for key in zip(cells["problem"], cells["n"], strict=True)]
    return Entry(cells, refusals(results, cells), labels=list(results["label"].unique()))


def _is_toml(entrant: Entrant) -> bool:
    return isinstance(entrant, str | Path) and Path(entrant).suffix.lower() == ".toml"


def _entries_of(entrant: Entrant) -> list[MethodEntry]:
    """The entries that a dict or a file states. A file's own `eps` is their default grid."""
    if isinstance(entrant, Mapping):
        with at("add"):
            return [MethodEntry.of(entrant)]
    if not _is_toml(entrant):
        return []
    suite = load_suite(str(entrant), needs_problems=False)
    if not suite.settings.methods:
        raise InputError(f"{entrant}: has no [[methods]] entry")
    grid = {key: value for key, value in suite.settings.written.items() if key == "eps"}
    typed = [method_with_paths(own.written, suite.folder) for own in suite.settings.methods]
    return [MethodEntry.of(grid | keys) for keys in typed]


def _say_grids(plan: Plan) -> None:
    """Print each grid that was found automatically, with the instances that have it."""
    instances = defaultdict(list)
    for series in plan.series:
        grid = series.work.grid
        if len(grid) > 1 and series.variant.entry.eps in (None, AUTO):
            instances[series.variant.label, grid].append(series.case.label)
    for (label, grid), own in instances.items():
        values = ", ".join(f"{eps:g}" for eps in grid)
        places = ", ".join(dict.fromkeys(own))
        say(f"{label} on {places} gets {counted(len(grid), 'value')} of ε: {values}.")


def _saa_seconds(part: Part) -> pd.Series:
    """SAA's median time here, in a worker as a cell's is taken, by problem and n."""
    plan = plan_of(part, [BASELINE])
    supervisor = Supervisor(plan.parcels)
    times = []
    try:
        for series in plan.series:
            for n, seed in product(part.sizes, range(_TIMED_SEEDS)):
                (row,) = supervisor.run(Job(series.work, seed, n), abandoned=lambda: False).rows
                times.append({"problem": series.case.label, "n": n, "seconds": row["seconds"]})
    finally:
        supervisor.stop()
    return median_seconds(pd.DataFrame(times))


def _looks(folder: Path, run: int) -> dict[tuple[str, int], int]:
    """The looks by instance and n. Each run with fewer seeds was compared with the archive."""
    with reading(folder) as store:
        setup = with_looks(store.runs()[run], store, fewest_methods=1)
    return {(case.label, n): looks for case in setup.problems for n, looks in case.looks.items()}
