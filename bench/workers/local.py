"""Run cells on this machine."""

import queue
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import chain, groupby

from ..plugins.parcel import Parcel
from .job import Job, Outcome
from .supervisor import Abandoned, Supervisor

# How often finished cells are handed over to be stored.
_SAVE_SECONDS = 0.25
# Further workers start once the first has computed for about as long as one takes to start.
_SOLO_SECONDS = 0.5
_POLL_SECONDS = 0.05


class LocalPool:
    """A thread for each worker process.

    A worker takes all the cells of one problem and seed, so that its samples are drawn once and its
    methods interleave. When none are left, it helps with the others'.
    """

    def __init__(self, parcels: Mapping[str, Parcel], jobs: int) -> None:
        self._supervisors = [Supervisor(parcels) for _ in range(jobs)]
        self._backlogs: list[deque[Job]] = [deque() for _ in range(jobs)]
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._finished: queue.SimpleQueue[Outcome | BaseException] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []

    def begin(self, groups: Iterator[list[Job]]) -> None:
        """Start on a batch of cells, once the last is collected. The processes stay the same."""
        for thread in self._threads:
            thread.join()
        self._groups = groupby(chain.from_iterable(groups), lambda job: (job.work.case, job.seed))
        self._threads = [
            threading.Thread(target=self._work, args=(supervisor, backlog), daemon=True)
            for supervisor, backlog in zip(self._supervisors, self._backlogs, strict=True)
        ]
        for thread in self._threads:
            thread.start()

    def _next(self, backlog: deque[Job]) -> Job | None:
        with self._lock:
            if not backlog:
                _, jobs = next(self._groups, (None, ()))
                backlog.extend(jobs)
            source = backlog or max(self._backlogs, key=len)
            return source.popleft() if source and not self._closing.is_set() else None

    def _work(self, supervisor: Supervisor, backlog: deque[Job]) -> None:
        try:
            self._wait_until_needed(supervisor)
            while job := self._next(backlog):
                self._finished.put(supervisor.run(job, self._closing.is_set))
        except Abandoned:
            pass
        except BaseException as error:  # raised again in the main thread
            self._finished.put(error)

    def _wait_until_needed(self, supervisor: Supervisor) -> None:
        first = self._supervisors[0]
        while supervisor is not first and self._threads[0].is_alive():
            if time.monotonic() > first.ready_at + _SOLO_SECONDS:
                return
            self._threads[0].join(_POLL_SECONDS)

    def collect(self, into: list[Outcome]) -> None:
        """Wait a moment, and add the cells that have finished."""
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join(_SAVE_SECONDS / len(self._threads))
        while not self._finished.empty():
            result = self._finished.get()
            if isinstance(result, BaseException):
                raise result
            into.append(result)

    def close(self, into: list[Outcome]) -> None:
        """Stop every worker, and add what had finished."""
        self._closing.set()
        for thread in self._threads:
            if thread.is_alive():  # Ctrl-C may have come before it started
                thread.join()
        for supervisor in self._supervisors:
            supervisor.stop()
        self.collect(into)
