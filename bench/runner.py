"""Run a suite: compute the cells that a folder lacks."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..scenarios import InputError
from ..scenarios.checks import require_between, require_count
from ..scenarios.files.table import Source
from .planning.overrides import Overrides
from .planning.pending import Pending
from .planning.plan import Plan, make_plan
from .planning.preflight import preflight
from .planning.run_record import figure_tables_of, setup_of
from .planning.suite import SuiteSource, load_suite
from .planning.variants import MethodSource
from .plugins.importer import Importer
from .plugins.versions import cores
from .progress import progress, say
from .results.database import Held, Store
from .results.folder import save_last, write_tracebacks, writing
from .workers.job import Outcome
from .workers.local import LocalPool
from .workers.supervisor import IN_WORKER

if TYPE_CHECKING:
    from distributed import Client

MAX_JOBS = 1024


def run(
    suite: SuiteSource = "quick",
    out: str | os.PathLike[str] | None = None,
    *,
    seeds: int | Sequence[int] | None = None,
    jobs: int | None = None,
    data: Source | Sequence[Source] | None = (),
    data_options: dict[str, Any] | None = None,
    only: str | Sequence[str] = (),
    add: MethodSource | Sequence[MethodSource] | None = (),
    time_limit: float | None = None,
    retry: bool = False,
    scheduler: str | None = None,
    client: Client | None = None,
    fresh: bool = False,
    n: int | Sequence[int] | None = None,
) -> pd.DataFrame:
    """Run a suite, as `drobench run` does, but write no report.

    Results that the folder already holds are reused.

    Args:
        suite: A built-in name, a TOML file, or a dict of a suite's keys. In a dict, a method, a
            problem or its `data` may be the object itself, and `path` may be a DataFrame.
        out: The folder for the results. The default is results/SUITE.
        seeds: A number of seeds, or a list of them, in place of the suite's.
        jobs: The number of worker processes. The default is one for each core.
        data: Files or DataFrames to use in place of the suite's data.
        data_options: How to read them, as in `{"kind": "returns"}`.
        only: The names or labels of the methods to keep. Those of `add` are always kept.
        add: Further methods, as objects, built-in names or "FILE.py:Class".
        time_limit: The most seconds that one method may spend on one sample.
        retry: Whether to try again what failed before.
        scheduler: The address of a Dask scheduler to run on.
        client: A `dask.distributed.Client` to run on.
        fresh: Whether to replace results that came from other versions of the software.
        n: Training sample sizes, in place of the suite's.

    Returns:
        The results table. Its `attrs` hold the folder as `out`, and the number of the `run`.
    """
    overrides = Overrides.of(
        seeds=seeds,
        n=n,
        only=only,
        add=add,
        time_limit=time_limit,
        data=data,
        data_options=data_options,
    )
    return run_suite(
        suite, out, overrides, jobs=jobs, retry=retry, fresh=fresh, remote=client or scheduler
    )


def run_suite(
    suite: SuiteSource,
    out: str | os.PathLike[str] | None,
    overrides: Overrides,
    *,
    jobs: int | None,
    retry: bool,
    fresh: bool,
    remote: Client | str | None,
) -> pd.DataFrame:
    """The work of `run`."""
    if os.environ.get(IN_WORKER) or Importer.busy():
        raise InputError(
            'a file that defines a method must call run under `if __name__ == "__main__":`'
        )
    if jobs is not None:
        require_count(jobs, "--jobs")
        require_between(jobs, "--jobs", 0, MAX_JOBS + 1)
    plan = make_plan(load_suite(suite), overrides)
    folder = Path("results", plan.suite.name) if out is None else Path(out).expanduser()

    with ExitStack() as stack:
        pending = Pending(plan, folder, retry, fresh)
        workers = min(jobs or cores(), pending.count)
        preflight(plan, pending.groups(), 1 if remote else workers)
        setup = setup_of(plan)
        client = None
        if remote and pending.count:
            from .workers.cluster import connect

            client = connect(remote, plan.software)
            if client is not remote:
                stack.callback(client.close)
        for note in [*plan.notes, *(f"{k} is not run: {why}" for k, why in plan.not_run.items())]:
            say(note)
        store = stack.enter_context(writing(folder))
        pending = Pending(plan, folder, retry, fresh)  # another run may have added cells meanwhile
        for note in pending.notes:
            say(note)
        number = store.begin_run(setup)
        stack.callback(lambda: write_tracebacks(store.tracebacks(setup), folder))
        if pending.count:
            say(f"Running {pending.count:,} of {plan.cells:,} cells into {folder}.")
            _compute(plan, pending, store, max(workers, 1), client)
        else:
            say(f"All {plan.cells:,} cells are already in {folder}.")
        table = store.table(setup)
        store.keep_figure_tables(number, figure_tables_of(plan, table))
        if (others := store.count() - plan.cells) > 0:
            earlier = ", ".join(f"{k} ({s.suite})" for k, s in store.runs().items() if k != number)
            say(
                f"{others:,} cells of other runs are kept in {folder}. To see one of those runs, "
                f"give `drobench report --run` its number: {earlier}."
            )
    table.attrs |= {"out": str(folder), "run": number}
    return table


def _compute(
    plan: Plan, pending: Pending, store: Store, workers: int, client: Client | None
) -> None:
    if client:
        from .workers.cluster import ClusterPool

        pool: LocalPool | ClusterPool = ClusterPool(
            plan.parcels, pending.jobs(), client, plan.software
        )
    else:
        pool = LocalPool(plan.parcels, pending.jobs(), workers)
    start, done, solving, scoring = time.monotonic(), 0, 0.0, 0.0
    unsaved: list[Outcome] = []
    try:
        with progress(pending.count) as show:
            while done < pending.count:
                known = len(unsaved)
                pool.collect(unsaved)
                done += len(unsaved) - known
                solving += sum(outcome.solving for outcome in unsaved[known:])
                scoring += sum(outcome.scoring for outcome in unsaved[known:])
                with suppress(Held):  # the workers go on, and their cells wait for the next try
                    store.add(unsaved, seconds=0)
                    unsaved.clear()
                show(done)
    except BaseException:
        pool.close(unsaved)
        with suppress(Held):
            save_last(store, unsaved, seconds=1)
        raise
    pool.close(unsaved)
    save_last(store, unsaved, seconds=None)
    elapsed = time.monotonic() - start
    say(f"Took {elapsed:.1f} s. Workers spent {solving:.1f} s solving and {scoring:.1f} s scoring.")
