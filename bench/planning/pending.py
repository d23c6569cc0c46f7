"""The cells of a plan that a folder lacks, and the order in which they run."""

from collections.abc import Iterator
from pathlib import Path

from ..results.database import FILE, open_store
from ..workers.job import Job
from .plan import Case, Plan, Series


class Pending:
    def __init__(self, plan: Plan, folder: Path, retry: bool) -> None:
        self._plan = plan
        self._keys = {series: series.key for series in plan.series}
        self._done: dict[Series, set[tuple[int, int]]] = {series: set() for series in plan.series}
        # An empty file is a store that another run is just creating.
        if (folder / FILE).is_file() and (folder / FILE).stat().st_size:
            with open_store(folder) as store:
                for series, key in self._keys.items():
                    seeds, sizes = set(series.case.seeds), series.case.sizes
                    stored = store.finished(key, series.work.time_limit, retry)
                    self._done[series] = {(s, n) for s, n in stored if s in seeds and n in sizes}
        self.count = plan.cells - sum(map(len, self._done.values()))

    def groups(self) -> Iterator[tuple[Case, int, int, list[Series]]]:
        """Each replication with the series that it lacks. The problems take turns, seed by seed."""
        members = {
            case: [s for s in self._plan.series if s.case is case] for case in self._plan.cases
        }
        for turn in range(max(len(case.seeds) for case in members)):
            for case in (case for case in members if turn < len(case.seeds)):
                seed = int(case.seeds[turn])
                # The method that goes first meets cold caches, so they take turns at it.
                first = turn % len(members[case])
                rotated = members[case][first:] + members[case][:first]
                for n in map(int, case.sizes):
                    if due := [series for series in rotated if (seed, n) not in self._done[series]]:
                        yield case, seed, n, due

    def jobs(self) -> Iterator[list[Job]]:
        for _, seed, n, due in self.groups():
            yield [Job(self._keys[series], series.work, seed, n) for series in due]
