"""Take cells from the workers as they finish, and store them."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from .planning.plan import Plan
from .plugins.declared import contents_of
from .plugins.inputs import ABSENT, MIXED
from .plugins.parcel import Parcel
from .progress import progress, say
from .results.database import Held
from .results.folder import save_last
from .results.store import Store
from .workers.job import Outcome


class Pool(Protocol):
    def collect(self, into: list[Outcome]) -> None: ...

    def close(self, into: list[Outcome]) -> None: ...


def compute(plan: Plan, pool: Pool, count: int, *, store: Store, run: int) -> None:
    start = time.monotonic()
    finished = _Finished(plan)
    try:
        with progress(count) as show:
            while finished.count < count:
                pool.collect(finished.arriving)
                finished.take_arrivals()
                with suppress(Held):  # the workers go on, and their cells wait for the next try
                    store.add(run, finished.unsaved, seconds=0)
                    finished.unsaved.clear()
                show(finished.count)
    except BaseException:
        pool.close(finished.arriving)
        finished.take_arrivals()
        with suppress(Held):
            save_last(store, run, finished.unsaved, seconds=1)
        raise
    pool.close(finished.arriving)
    save_last(store, run, finished.unsaved, seconds=None)
    say(
        f"Took {time.monotonic() - start:.1f} s. Workers spent {finished.solving:.1f} s solving "
        f"and {finished.scoring:.1f} s scoring."
    )


class _Finished:
    def __init__(self, plan: Plan) -> None:
        self.arriving: list[Outcome] = []
        self.unsaved: list[Outcome] = []
        self.count = 0
        self.solving = 0.0  # seconds
        self.scoring = 0.0
        self._plan = plan
        self._edited: set[str] = set()  # the parcels whose declared files have changed
        self._digests: dict[tuple[str, str, str], str] = {}  # of each file that a series has read
        self._warned_of: set[str] = set()

    def take_arrivals(self) -> None:
        names = {name for o in self.arriving for name in (o.job.work.case, o.job.work.method)}
        parcels = self._plan.parcels
        for name in names - self._edited:
            self._check_declared_files(parcels[name])
        while self.arriving:
            outcome = self.arriving[0]
            self._check_files_read(outcome)
            self._complete(outcome)
            self.unsaved.append(self.arriving.pop(0))
            self.count += 1
            self.solving += outcome.solving
            self.scoring += outcome.scoring

    def _check_declared_files(self, parcel: Parcel) -> None:
        changed = set(contents_of(parcel.declarations)) ^ set(parcel.declared_files)
        if changed:
            self._edited.add(parcel.name)
            name, _ = min(changed)
            self._warn_of_edit(name)

    def _check_files_read(self, outcome: Outcome) -> None:
        for file in outcome.inputs.files:
            if file.digest == ABSENT:  # code may look for a cache, and then write it
                continue
            place = outcome.job.series, file.anchor, file.path
            first_digest = self._digests.setdefault(place, file.digest)
            if file.digest != first_digest or file.digest == MIXED:
                self._warn_of_edit(file.name)

    def _warn_of_edit(self, name: str) -> None:
        if name not in self._warned_of:
            self._warned_of.add(name)
            say(
                f"warning: {name} has changed during the run, which may now mix two versions of "
                "it. Run the same command again."
            )

    def _complete(self, outcome: Outcome) -> None:
        """Add what only the run knows of whether the cell may be reused."""
        work = outcome.job.work
        outcome.superseded = not self._edited.isdisjoint([work.case, work.method])
        if outcome.traceback:  # 10.0 may fail where 10 works
            series = self._plan.series[outcome.job.place]
            outcome.inputs = replace(outcome.inputs, spelling=series.spelling)
