"""Compute the archive, or the part of it that has changed."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...scenarios import InputError
from ...scenarios.errors import unknown
from ..errors import RunStopped
from ..planning.overrides import Overrides
from ..planning.plan import Plan
from ..progress import say
from ..runner import checked_plan, run_plan
from . import files
from .cells import chosen_cells, median_seconds
from .design import BASELINE, Part, plan_of, rivals, with_league_grids
from .samples import are_same, fingerprints

# A cell's rows are often alike, and so compress well side by side.
_ORDER = ["place", "n", "seed", "selection"]


def build(part: Part, methods: Sequence[str], work: Path, folder: Path = files.FOLDER) -> None:
    """Write each instance as it is finished. The cells wait in `work`, so a build resumes.

    With `methods`, only those are computed, and the other methods' rows stay as they are.
    """
    for label in methods:
        if label not in rivals():
            raise unknown("method of the league", label, rivals())
    for instance, seeds in part.seeds.items():
        say(f"Building {instance}.")
        _build_instance(Part({instance: seeds}, part.sizes), methods, work / instance, folder)


def _build_instance(part: Part, methods: Sequence[str], work: Path, folder: Path) -> None:
    (instance,) = part.seeds
    if methods and not part.rival_entries(methods):
        return
    record = _record_of(plan_of(part, methods or rivals()))
    if methods:
        earlier = files.read_record(instance, folder)
        if not are_same(record.fingerprints, earlier.fingerprints):
            raise InputError(f"the samples of {instance} have changed, so build all its methods")
    cells = computed(part, methods or rivals(), work)
    _require_no_failure(cells, work)
    if methods:
        stored = files.read_cells(instance, folder)
        others = stored[~stored["label"].isin(methods)]
        cells = pd.concat([others, cells]) if len(cells) else others
        record.methods = earlier.methods | record.methods
    error = cells["optimum_error"].max()
    record.optimum_error = None if pd.isna(error) else float(error)
    files.write(instance, _in_order(cells), record, folder)


def computed(part: Part, methods: Sequence[str], work: Path) -> pd.DataFrame:
    """The cells of these methods of the league, as today's code finds them."""
    suite = part.suite(part.rival_entries(methods))
    given = with_league_grids(Overrides(out=work, retry=True))
    plan = checked_plan(suite, given)
    results = run_plan(plan, given, command=None)
    return chosen_cells(results, plan, median_seconds(results[results["label"] == BASELINE]))


def origins_of(plan: Plan) -> dict[str, files.Origin]:
    """What each method's cells are computed with, by label, for a plan of one instance."""
    origins: dict[str, files.Origin] = {}
    for series in plan.series:
        corrections = [correction.name for correction in series.corrections]
        first = files.Origin(keys=[], folds=series.work.validation.folds, corrections=corrections)
        origins.setdefault(series.variant.label, first).keys.append(series.key)
    return origins


def _record_of(plan: Plan) -> files.Record:
    (case,) = plan.cases
    return files.Record(
        numpy=np.__version__,
        fingerprints=fingerprints(case.generator),
        optimum_error=None,
        methods=origins_of(plan),
    )


def _require_no_failure(cells: pd.DataFrame, work: Path) -> None:
    failed = cells[cells["regret"].isna()]
    if len(failed):
        raise RunStopped(
            f"{len(failed):,} cells have no regret, such as one of {failed['label'].iloc[0]}, so "
            f"the archive stays as it was. `drobench table {work} failures` says why."
        )


def _in_order(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells in the suite's order of methods, without any method that the suite lacks."""
    places = cells["label"].map({label: place for place, label in enumerate(rivals())})
    return cells.assign(place=places).dropna(subset="place").sort_values(_ORDER)
