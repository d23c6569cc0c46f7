"""Keep one worker process, and turn its hangs and crashes into rows.

The worker is a fresh interpreter started with `subprocess`, which behaves alike on every system,
needs no `__main__` guard in the caller, and is allowed inside Dask's daemonic workers. A pool from
`multiprocessing` offers none of these, nor the points of a path that it had to kill.
"""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ..plugins.parcel import Parcel
from ..plugins.variables import THREAD_VARIABLES
from .job import Job, Outcome, Reference, Work
from .messages import Done, Failed, Message, Raised, Read, Rows, Started, Validated, Yielded

IN_WORKER = "DROBENCH_WORKER"
# Under a time limit, imports and sampling get at least this many seconds of their own.
_PREPARATION = 60.0
_TRIAL_SECONDS = 120.0
_POLL_SECONDS = 0.2
# A worker's exit codes when the system kills it, or an allocation fails.
_OUT_OF_MEMORY = (-9, -6, 1)
# A process group of its own, which Ctrl-C does not reach and which takes in its children.
_APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}

# Waits for its input to close, which happens however we end, kill -9 included. Being a process of
# its own, it can kill a worker that is stuck in C code.
_WATCHDOG = """
import os, shutil, sys
sys.stdin.buffer.read()
try:
    getattr(os, "killpg", os.kill)(int(sys.argv[1]), 9)
except OSError:
    pass
shutil.rmtree(sys.argv[2], ignore_errors=True)
"""


class Abandoned(Exception):
    """Nobody wants the cell any more."""


class Supervisor:
    def __init__(self, parcels: Mapping[str, Parcel]) -> None:
        self._parcels = parcels
        self._processes: tuple[subprocess.Popen[bytes], subprocess.Popen[bytes]] | None = None
        self._messages: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._sent: set[str] = set()
        self.ready_at = math.inf  # the time of the first answer, which follows a worker's imports

    def _start(self) -> subprocess.Popen[bytes]:
        environment = {**os.environ, **dict.fromkeys(THREAD_VARIABLES, "1"), IN_WORKER: "1"}
        # The worker makes this folder if it needs one, and the watchdog removes it.
        scratch = str(Path(tempfile.gettempdir(), f"drobench-{uuid.uuid4().hex}"))
        worker = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", "drobench.bench.workers.process", scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            **_APART,
        )
        watchdog = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(worker.pid), scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **_APART,
        )
        self._processes = worker, watchdog
        self._messages = queue.SimpleQueue()
        self._sent = set()
        threading.Thread(target=_listen, args=(worker.stdout, self._messages), daemon=True).start()
        _tell(worker, sys.path)
        return worker

    def stop(self) -> int:
        """Kill the worker and all that it started. Returns its exit code."""
        if self._processes is None:
            return 0
        worker, watchdog = self._processes
        self._processes = None
        watchdog.communicate()
        worker.kill()
        with suppress(OSError):
            assert worker.stdin
            worker.stdin.close()
        return worker.wait()

    def run(self, job: Job, abandoned: Callable[[], bool]) -> Outcome:
        """Run one cell, polling `abandoned` while it lasts."""
        if self._processes and self._processes[0].poll() is not None:
            self.stop()
        ran_others = self._sent - {job.work.case, job.work.method}
        shared = self._processes is not None and bool(ran_others)
        outcome, out_of_memory = self._attempt(job, abandoned)
        if out_of_memory:
            self.stop()
            if shared:  # another method may have leaked it, so this one gets a fresh worker
                return self.run(job, abandoned)
        return outcome

    def _attempt(self, job: Job, abandoned: Callable[[], bool]) -> tuple[Outcome, bool]:
        """The outcome, and whether memory ran out."""
        worker = self._processes[0] if self._processes else self._start()
        new = {job.work.case, job.work.method} - self._sent
        _tell(worker, (job, {name: self._parcels[name] for name in new}))
        self._sent |= new

        outcome = Outcome(job)
        limit = job.work.time_limit or math.inf
        since = time.monotonic()
        deadline = since + max(limit, _PREPARATION)
        while True:
            message, closed = self._receive(worker, deadline)
            now = time.monotonic()
            if message or closed:
                self.ready_at = min(self.ready_at, now)
            if isinstance(message, Done):
                outcome.solving = message.solving
                outcome.scoring = message.scoring
                outcome.cut_short |= message.cut_short
                return outcome, message.out_of_memory
            if closed:
                with suppress(subprocess.TimeoutExpired):
                    if worker.wait(1) == -signal.SIGTERM:
                        time.sleep(1)  # a batch system signals every process: ours may be next
            if abandoned():
                self.stop()
                raise Abandoned
            if closed:
                code = self.stop()
                outcome.end("crashed", _obituary(code), now - since)
                return outcome, code in _OUT_OF_MEMORY
            if message is None and now >= deadline:
                self.stop()
                outcome.end("timeout", f"stopped at the time limit of {limit:g} s", now - since)
                return outcome, False
            if isinstance(message, Started | Yielded):
                deadline = now + limit
            if message is not None:
                since = now
                record(outcome, message)

    def _receive(
        self, worker: subprocess.Popen[bytes], deadline: float
    ) -> tuple[Message | None, bool]:
        """The next message if one comes soon, and whether the worker has ended."""
        time_left = max(deadline - time.monotonic(), 0)
        try:
            message = self._messages.get(timeout=min(time_left, _POLL_SECONDS))
        except queue.Empty:
            return None, worker.poll() is not None  # a child of a dead worker may hold the pipe
        return message, message is None


def try_cell(
    case: Parcel, method: Parcel, *, grid: tuple[float, ...], seed: int, n: int
) -> Outcome:
    """One path outside any run, in a worker of its own, which may crash or hang."""
    work = Work(case.name, method.name, grid, time_limit=_TRIAL_SECONDS)
    supervisor = Supervisor({case.name: case, method.name: method})
    try:
        return supervisor.run(Job(work, seed, n), abandoned=lambda: False)
    finally:
        supervisor.stop()


def record(outcome: Outcome, message: Message) -> None:
    limited = outcome.job.work.time_limit is not None
    match message:
        case Started(machine, m):
            outcome.machine = machine
            outcome.m = m
        case Rows(rows):
            outcome.rows += rows
        case Validated(rules, scores, reason):
            for row in outcome.rows:
                row["validation"] = row.get("validation", {}) | scores.get(row["eps"], {})
            if reason:
                outcome.mark_unscored(rules, reason)
                outcome.cut_short |= limited
        case Reference():
            outcome.reference = message
        case Yielded(value):
            outcome.yielded.append(value)
        case Read(inputs):
            outcome.inputs = inputs
        case Raised(traceback):
            outcome.traceback = outcome.traceback or traceback
        case Failed(status, reason):
            outcome.end(status, reason)


def _tell(worker: subprocess.Popen[bytes], message: object) -> None:
    assert worker.stdin
    with suppress(OSError):  # a dead worker shows as a closed output
        pickle.dump(message, worker.stdin)
        worker.stdin.flush()


def _listen(pipe: IO[bytes], messages: "queue.SimpleQueue[Message | None]") -> None:
    with pipe, suppress(Exception):  # a message cut off by a crash fails in many ways
        while True:
            messages.put(pickle.load(pipe))
    messages.put(None)  # the pipe has closed


def _obituary(code: int) -> str:
    if code >= 0:
        return f"the worker exited with code {code}"
    cause = ", as when memory runs out" if code == -9 else ""
    return f"the worker was ended by signal {-code} ({signal.strsignal(-code)}){cause}"
