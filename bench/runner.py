"""Run a suite: compute the cells that a folder lacks."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from filelock import FileLock, Timeout

from ..scenarios import InputError
from ..scenarios.checks import require_between, require_count
from ..scenarios.files.table import Source
from .errors import RunStopped
from .planning.generators import UserData
from .planning.pending import Pending
from .planning.plan import Overrides, Plan, make_plan
from .planning.preflight import preflight
from .planning.run_record import figure_tables_of, setup_of
from .planning.suite import SuiteSource, as_seeds, load_suite
from .planning.variants import MethodSource
from .plugins.importer import Importer
from .plugins.versions import cores
from .progress import progress, say
from .results.database import Store, open_store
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
) -> pd.DataFrame:
    """Compute what `out` lacks of a suite, and return the suite's results table.

    `suite` is a built-in name, a TOML file, or a dict of the same keys. The other arguments are
    the flags of `drobench run`: `add` also takes Method objects, `data` DataFrames, and
    `data_options` the flags that say how to read it. `client` is a dask.distributed client.
    The table's `attrs` hold `out`, by default results/SUITE, and the run's number there.
    """
    if os.environ.get(IN_WORKER) or Importer.busy():
        raise InputError(
            'a file that defines a method must call run under `if __name__ == "__main__":`'
        )
    if jobs is not None:
        require_count(jobs, "--jobs")
        require_between(jobs, "--jobs", 0, MAX_JOBS + 1)
    if time_limit is not None:
        require_between(time_limit, "--time-limit", 0)
    user_data = UserData(_several(data), dict(data_options or {}))
    asked = None if seeds is None else as_seeds(seeds)
    plan = make_plan(
        load_suite(suite), Overrides(asked, _several(only), _several(add), time_limit, user_data)
    )
    folder = Path("results", plan.suite.name) if out is None else Path(out).expanduser()

    with ExitStack() as stack:
        pending = Pending(plan, folder, retry)
        remote = client or scheduler
        workers = min(jobs or cores(), pending.count)
        preflight(plan, pending.groups(), 1 if remote else workers)
        setup = setup_of(plan)
        if remote and pending.count:
            from .workers.cluster import connect

            client = connect(remote)
            if client is not remote:
                stack.callback(client.close)
        for note in [*plan.notes, *(f"{k} is not run: {why}" for k, why in plan.not_run.items())]:
            say(note)
        stack.enter_context(_alone_in(folder))
        store = stack.enter_context(open_store(folder, create=True))
        pending = Pending(plan, folder, retry)  # another run may have added cells meanwhile
        number = store.begin_run(setup)
        if pending.count:
            say(f"Running {pending.count:,} of {plan.cells:,} cells into {folder}.")
            _compute(plan, pending, store, max(workers, 1), client)
        else:
            say(f"All {plan.cells:,} cells are already in {folder}.")
        table = store.table(setup)
        store.keep_figure_tables(number, figure_tables_of(plan, table))
        _write_tracebacks(store.tracebacks(setup), folder)
        if (others := store.count() - plan.cells) > 0:
            earlier = ", ".join(f"{k} ({s.suite})" for k, s in store.runs().items() if k != number)
            say(
                f"{others:,} cells of other runs are kept in {folder}. `report --run N` "
                f"shows: {earlier}."
            )
    table.attrs = {"out": str(folder), "run": number}
    return table


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            say(f"Another run is using {folder}. Waiting for it to end.")
            lock.acquire()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}); choose another --out"
        ) from None
    try:
        yield
    finally:
        lock.release()


def _compute(
    plan: Plan, pending: Pending, store: Store, workers: int, client: Client | None
) -> None:
    if client:
        from .workers.cluster import ClusterPool

        pool: LocalPool | ClusterPool = ClusterPool(plan.parcels, pending.jobs(), client)
    else:
        pool = LocalPool(plan.parcels, pending.jobs(), workers)
    start, done, solving, scoring = time.monotonic(), 0, 0.0, 0.0
    unsaved: list[Outcome] = []
    try:
        with progress(pending.count) as show:
            while done < pending.count:
                pool.collect(unsaved)
                store.add(unsaved)
                done += len(unsaved)
                solving += sum(outcome.solving for outcome in unsaved)
                scoring += sum(outcome.scoring for outcome in unsaved)
                unsaved.clear()
                show(done)
    finally:
        pool.close(unsaved)
        store.add(unsaved)
    elapsed = time.monotonic() - start
    say(f"Took {elapsed:.1f} s. Workers spent {solving:.1f} s solving and {scoring:.1f} s scoring.")


def _write_tracebacks(entries: list[str], folder: Path) -> None:
    path = folder / "errors.log"
    try:
        if entries:
            path.write_text("".join(entries), encoding="utf-8")
            say(f"The tracebacks of {len(entries):,} cells are in {path}.")
        else:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise RunStopped(f"cannot write {path} ({error.strerror})") from None
