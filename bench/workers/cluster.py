"""Run cells on a dask.distributed cluster.

Each Dask worker supervises processes of its own, so limits and statuses mean what they do locally.
"""

import itertools
import sys
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress

from ...scenarios import InputError
from ..errors import RunStopped
from ..plugins.parcel import Parcel
from ..plugins.versions import software
from ..progress import say
from .job import Job, Outcome
from .supervisor import Supervisor

try:
    import distributed
except ImportError:
    raise InputError(
        "a scheduler needs the cluster extra: in drobench's folder run pip install '.[cluster]'"
    ) from None

_CONNECT_SECONDS = 5
_IDLE_SECONDS = 20


class Mismatch(InputError):
    """A worker's software differs from the client's."""


def _signature() -> dict[str, str]:
    return {"python": "{}.{}".format(*sys.version_info), **software()}


def _require_same(expected: dict[str, str]) -> None:
    found = _signature()
    differences = [
        f"{'drobench' if name == 'source' else name} is {found.get(name, 'absent')} there and "
        f"{expected.get(name, 'absent')} here"
        for name in sorted(expected.keys() | found.keys())
        if found.get(name) != expected.get(name)
    ]
    if differences:
        raise Mismatch(
            f"a Dask worker has other versions: {'; '.join(differences)}. Install the same on both"
        )


class _Depot(distributed.WorkerPlugin):  # type: ignore[misc]
    """A run's parcels and processes on one worker. The scheduler hands it to late joiners too."""

    def __init__(self, parcels: Mapping[str, Parcel], signature: dict[str, str]) -> None:
        self.parcels, self.signature = parcels, signature

    def setup(self, worker: distributed.Worker) -> None:
        self.idle: dict[Supervisor, threading.Timer] = {}
        self.closed = False

    def teardown(self, worker: distributed.Worker) -> None:
        self.closed = True
        for supervisor in list(self.idle):
            self._retire(supervisor)

    def _retire(self, supervisor: Supervisor) -> None:
        if timer := self.idle.pop(supervisor, None):
            timer.cancel()
            supervisor.stop()

    def run(self, job: Job, worker: distributed.Worker) -> Outcome:
        _require_same(self.signature)
        try:
            supervisor, timer = self.idle.popitem()
            timer.cancel()
        except KeyError:
            supervisor = Supervisor(self.parcels)
        task = worker.state.tasks[worker.get_current_task()]
        outcome = supervisor.run(job, lambda: self.closed or task.state == "cancelled")
        # A client that is killed cannot ask for the teardown.
        self.idle[supervisor] = timer = threading.Timer(_IDLE_SECONDS, self._retire, [supervisor])
        timer.daemon = True
        timer.start()
        return outcome


def _run_cell(depot: str, job: Job) -> Outcome:
    worker = distributed.get_worker()
    outcome: Outcome = worker.plugins[depot].run(job, worker)
    return outcome


def connect(scheduler: str | distributed.Client) -> distributed.Client:
    """A client for an address, or the client given, once its workers are known to match."""
    client: distributed.Client = scheduler
    if isinstance(scheduler, str):
        try:
            client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask has no one error for a bad address
            raise InputError(
                f"cannot reach a Dask scheduler at {scheduler} ({error}): check the address, "
                "and that `dask scheduler` runs there with this version of Dask"
            ) from None
    try:
        client.run(_require_same, _signature())
    except Exception as error:
        if client is not scheduler:
            client.close()
        if isinstance(error, Mismatch):
            raise
        raise InputError(
            f"a Dask worker cannot run drobench ({error!r}): install the same version there"
        ) from None
    return client


class ClusterPool:
    def __init__(
        self, parcels: Mapping[str, Parcel], groups: Iterator[list[Job]], client: distributed.Client
    ) -> None:
        self._client, self._jobs = client, itertools.chain.from_iterable(groups)
        self._name = f"drobench-{uuid.uuid4().hex}"
        self._running: dict[distributed.Future, Job] = {}
        self._threads, self._counted = -1, 0.0
        self._news = threading.Event()
        try:
            client.register_plugin(_Depot(parcels, _signature()), name=self._name)
        except Exception as error:
            raise InputError(
                f"the cluster cannot load drobench ({error!r}): install it there"
            ) from None

    def _window(self) -> int:
        """How many cells may be with the scheduler at once: a few for each thread."""
        if time.monotonic() - self._counted > 2:
            threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
            if threads == 0 != self._threads:
                say("Waiting for workers to join the scheduler.")
            self._threads = threads
        return 4 * self._threads + 4

    def collect(self, into: list[Outcome]) -> None:
        """Top up the scheduler, wait a moment, and add the cells that have finished."""
        try:
            if self._client.status != "running":
                raise OSError("the connection is closed")
            for job in itertools.islice(self._jobs, max(self._window() - len(self._running), 0)):
                future = self._client.submit(_run_cell, self._name, job, pure=False)
                future.add_done_callback(lambda _: self._news.set())
                self._running[future] = job
            self._news.wait(0.5)
            self._news.clear()
            for future in [future for future in self._running if future.done()]:
                into.append(self._outcome(future))
                del self._running[future]
        except InputError:
            raise
        except Exception as error:
            raise RunStopped(f"the cluster failed ({error!r})") from None

    def _outcome(self, future: distributed.Future) -> Outcome:
        try:
            outcome: Outcome = future.result(timeout=30)
        except distributed.KilledWorker:
            outcome = Outcome(self._running[future])
            outcome.end("crashed", "every Dask worker that took this cell died")
        return outcome

    def close(self, into: list[Outcome]) -> None:
        """Withdraw the cells that are still out, and add what had finished."""
        with suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                into += [f.result(timeout=5) for f in self._running if f.status == "finished"]
                self._client.cancel(list(self._running))
                self._client.unregister_worker_plugin(self._name)
