"""The cells of a plan that a folder lacks, and the order in which they run."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ...reports.text.wording import counted
from ..plugins.inputs import present
from ..plugins.versions import differences, hardware, software
from ..results.database import FILE, Store, open_store
from ..workers.job import Job
from .cases import Case
from .plan import Plan
from .series import Series

_KEPT = "Keeping {}, although {}. --fresh computes them again."
_AGAIN = "Replacing {}, since {}."


class Pending:
    def __init__(self, plan: Plan, folder: Path, retry: bool = False, fresh: bool = False) -> None:
        self._plan = plan
        self._keys = {series: series.key for series in plan.series}
        self._done: dict[Series, set[tuple[int, int]]] = {series: set() for series in plan.series}
        self._counts: Counter[tuple[str, str]] = Counter()  # of cells, by what happens and why
        self._of_other_versions = 0
        self._versions: dict[tuple[str, str, str], None] = {}  # how those cells differ, in order
        # An empty file is a store that another run is just creating.
        if (folder / FILE).is_file() and (folder / FILE).stat().st_size:
            with open_store(folder) as store:
                for series in plan.series:
                    self._sort_out(series, store, retry, fresh)
        listed = ", ".join(f"{what} {then} (now {own})" for what, then, own in self._versions)
        why = f"they were computed with {listed}"
        self._counts[_AGAIN if fresh else _KEPT, why] = self._of_other_versions
        self.count = plan.cells - sum(map(len, self._done.values()))

    def _sort_out(self, series: Series, store: Store, retry: bool, fresh: bool) -> None:
        seeds, sizes, done = set(series.case.seeds), series.case.sizes, self._done[series]
        now = {"python": hardware()["python"], **software(series.work.software)}
        limit, seen = series.work.time_limit or math.inf, set()
        for cell in store.stored(self._keys[series]):
            if cell.seed not in seeds or cell.n not in sizes:
                continue
            seen.add((cell.seed, cell.n))
            if (retry and cell.incomplete) or (cell.cut_short_at or math.inf) < limit:
                continue
            if changed := next((k for k, held in cell.inputs.items() if present(k) != held), None):
                self._counts[_AGAIN, f"{changed}, which their code read, has changed"] += 1
                continue
            if other := differences(cell.machine, now):
                self._of_other_versions += 1
                self._versions |= dict.fromkeys(other)
            if not (other and fresh):
                done.add((cell.seed, cell.n))
        for count, correction in reversed(list(enumerate(series.corrections))):
            cells = {(cell.seed, cell.n) for cell in store.stored(series.key_after(count))}
            outdated = {(seed, n) for seed, n in cells - seen if seed in seeds and n in sizes}
            self._counts[_AGAIN, correction.reason] += len(outdated)
            seen |= outdated
        if not seen and (series.case.parcel.is_users or series.variant.parcel.is_users):
            count = store.first_format_cells(series.case.label, series.variant.label)
            self._counts[_AGAIN, "format 1 did not record all that a user's code depends on"] += (
                count
            )

    @property
    def notes(self) -> list[str]:
        """What the user should know, before any work, of the cells that the folder holds."""
        return [
            form.format(counted(count, "stored cell"), why)
            for (form, why), count in self._counts.items()
            if count
        ]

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
