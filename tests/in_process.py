"""A pool and a command line that run in the test's own process, which saves their start-up.

A test that is about processes themselves has the mark `processes`, and gets the real ones.
"""

import io
import signal
import sys
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from itertools import chain, repeat
from pathlib import Path
from subprocess import CompletedProcess
from unittest import mock

from drobench.bench import cli
from drobench.bench.workers.isolation import globals_seeded
from drobench.bench.workers.job import Outcome
from drobench.bench.workers.local import LocalPool
from drobench.bench.workers.messages import Done
from drobench.bench.workers.supervisor import record
from drobench.bench.workers.worker import Worker


class Pool:
    """Computes built-in cells at once. A user's code or a time limit needs a real worker."""

    def __init__(self, parcels, jobs):
        self._parcels = parcels
        self._workers = LocalPool(parcels, jobs)
        self._worker = Worker(self._receive, scratch=Path())
        self._worker.parcels = dict(parcels)
        self._finished = []

    def begin(self, groups):
        jobs = list(chain.from_iterable(groups))
        self._workers.begin(iter([[job for job in jobs if self._needs_a_worker(job)]]))
        for job in jobs:
            if not self._needs_a_worker(job):
                self._finished.append(Outcome(job))
                with globals_seeded(0, "tests"):
                    self._worker.run(job)

    def _needs_a_worker(self, job):
        parcels = self._parcels[job.work.case], self._parcels[job.work.method]
        return job.work.time_limit or any(parcel.is_users for parcel in parcels)

    def _receive(self, message):
        outcome = self._finished[-1]
        if isinstance(message, Done):
            outcome.solving, outcome.scoring = message.solving, message.scoring
        record(outcome, message)

    def collect(self, into):
        into += self._finished
        self._finished = []
        self._workers.collect(into)

    def close(self, into):
        self._workers.close(into)


def command(arguments, cwd):
    """What `subprocess.run` gives for the command `drobench`."""
    streams = [io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2)]
    with (
        chdir(cwd or "."),
        redirect_stdout(streams[0]),
        redirect_stderr(streams[1]),
        mock.patch.object(sys, "argv", ["drobench", *arguments]),
        mock.patch.object(signal, "signal"),
    ):
        try:
            cli.main()
        except SystemExit as end:
            code = end.code or 0
    return CompletedProcess(arguments, code, *(own.buffer.getvalue().decode() for own in streams))


@contextmanager
def nothing_drawn(charts, jobs):
    """Each figure is still described, and is in the page. It gets no PNG or PDF file."""
    yield repeat({}, len(charts))
