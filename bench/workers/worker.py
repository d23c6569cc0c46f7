"""A worker's life: unpack each job's classes, keep them apart from the others, and run its cell."""

import importlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...methods import Method
from ...methods.interface.clock import watching_limit
from ...problems import Problem
from ..plugins.importer import Importer
from ..plugins.inputs import Inputs, Watcher
from ..plugins.parcel import Parcel
from ..plugins.versions import hardware, software
from .cell import Cell, failure
from .draws import Draw, draw
from .isolation import Sandbox, offer_to_children, seed_globals
from .job import Job
from .messages import Done, Failed, Message, Read, Send, Started


class Worker:
    def __init__(self, send: Send, scratch: Path) -> None:
        self.parcels: dict[str, Parcel] = {}
        self._send = send
        self._scratch = scratch
        self._importer = Importer()
        self._sandboxes: defaultdict[tuple[str, str], Sandbox] = defaultdict(Sandbox)
        self._warmed_up: set[tuple[str, str]] = set()
        self._last_draw: Draw | None = None
        self._watcher = Watcher()
        # A module reads some things once, so its inputs are kept for all its later cells.
        self._inputs: defaultdict[object, Inputs] = defaultdict(dict)
        self._read: Inputs = {}
        self._told = 0

    def run(self, job: Job) -> None:
        """Send the cell's rows as they finish, and always end with `Done`."""
        account = Done()
        self._told = 0
        self._read = {}
        try:
            with self._isolated(job):
                self._compute(job, account)
        except (Exception, SystemExit) as error:
            failed = failure(error, account, self.send)
            self.send(Failed(failed.status, failed.message))
        self.send(account)

    @contextmanager
    def _isolated(self, job: Job) -> Iterator[None]:
        case = self.parcels[job.work.case]
        method = self.parcels[job.work.method]
        with ExitStack() as stack:
            stack.enter_context(self._importer.scope(case.modules, method.modules))
            if case.is_users or method.is_users:
                snapshot = case.modules | method.modules
                offer_to_children(snapshot, self._scratch)
                stack.enter_context(self._sandboxes[case.digest, method.digest].entered(snapshot))
            yield

    def _compute(self, job: Job, account: Done) -> None:
        case = self.parcels[job.work.case]
        packed_method = self.parcels[job.work.method]
        method: Method = packed_method.open()
        with self._watching(case):
            drawn = self._draw(job)
        with (
            self._watching(packed_method if packed_method.is_users else case),
            drawn.replication.active(),
            watching_limit() as limit_mattered,
        ):
            supported = method.supports(drawn.problem)
            self._warm_up(job, method, drawn.problem, supported)
            seed_globals(job.seed, "method")
            m = method.scenario_count(drawn.sample) if supported else None
            self.send(Started(hardware() | software(job.work.software), m))
            cell = Cell(job, drawn, method, self.send, account)
            cell.compute()
        account.cut_short = bool(limit_mattered) and cell.has_unproved_point

    def _draw(self, job: Job) -> Draw:
        """A replication's cells come one after another, so the last draw is kept."""
        if self._last_draw and self._last_draw.is_for(job):
            return self._last_draw
        scorer = self._last_draw.scorer_for(job) if self._last_draw else None
        self._last_draw = None  # or two test samples would be held at once
        with self._watcher.recording(None):  # what an import reads is in the digest
            problem, generator = self.parcels[job.work.case].open()
        self._last_draw = draw(job, problem, generator, scorer)
        return self._last_draw

    def _warm_up(self, job: Job, method: Method, problem: Problem, supported: bool) -> None:
        """Pay for imports and first calls outside the clock."""
        pair = job.work.case, job.work.method
        if pair in self._warmed_up:
            return
        self._warmed_up.add(pair)
        for package in self.parcels[job.work.method].packages:
            with suppress(Exception):  # the method may never import it, or will report it
                importlib.import_module(package)
        if supported:
            method.warm_up(problem)

    @contextmanager
    def _watching(self, parcel: Parcel) -> Iterator[None]:
        if not parcel.is_users:
            yield
            return
        owners = [source.path for source in parcel.modules.values()] or [parcel.digest]
        for owner in owners:
            self._read |= self._inputs[owner]
        before = set(self._read).difference(*(self._inputs[owner] for owner in owners))
        try:
            with self._watcher.recording(self._read):
                yield
        finally:
            for owner in owners:
                self._inputs[owner] |= {k: v for k, v in self._read.items() if k not in before}

    def send(self, message: Message) -> None:
        if len(self._read) > self._told:
            self._told = len(self._read)
            self._send(Read(dict(self._read)))
        self._send(message)
