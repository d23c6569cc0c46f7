"""A worker's life: unpack each job's classes, keep them apart from the others, and run its cell."""

import importlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...methods import Method, exact
from ...methods.interface.clock import watching_limit
from ...problems import Problem
from ...scenarios import KMedoids
from ..plugins.importer import Importer
from ..plugins.inputs import Inputs
from ..plugins.parcel import Parcel
from ..plugins.versions import hardware, software
from .cell import Cell, failure
from .draws import Draw, draw
from .isolation import Sandbox, offer_to_children, seed_globals
from .job import Job, ReferenceTask, StepsTask
from .messages import Done, Failed, Message, Read, Send, Started, Yielded
from .optimum import estimate
from .watcher import Watcher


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
        self._inputs_sent = Inputs()

    def run(self, job: Job) -> None:
        """Send the cell's rows as they finish, and always end with `Done`."""
        account = Done()
        self._inputs_sent = Inputs()
        self._watcher.begin_cell(self.parcels[job.work.method], self.parcels[job.work.case])
        try:
            with self._isolated(job):
                if isinstance(job.task, StepsTask):
                    for value in self.parcels[job.work.case].open():
                        self.send(Yielded(value))
                elif job.task:
                    self._score_reference(job, job.task)
                else:
                    self._compute(job, account)
        except (Exception, SystemExit) as error:
            failed = failure(error, account, self.send)
            self.send(Failed(failed.status, failed.message))
        self._watcher.end_cell()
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
                stack.enter_context(self._sandboxes[case.name, method.name].entered(snapshot))
            yield

    def _compute(self, job: Job, account: Done) -> None:
        parcel = self.parcels[job.work.method]
        with self._watcher.recording("method"):
            method: Method = parcel.open()
        drawn = self._draw(job)
        with (
            self._watcher.recording("method"),
            drawn.replication.active(),
            watching_limit() as limit_mattered,
        ):
            supported = method.supports(drawn.problem)
            self._warm_up(job, method, drawn.problem, supported)
            seed_globals(job.seed, "method")
            m = method.scenario_count(drawn.sample) if supported else None
            self.send(Started(hardware() | software(job.work.software), m))
            cell = Cell(job, drawn, method, self.send, account, parcel.asks_for_threads)
            cell.compute()
        account.cut_short = bool(limit_mattered) and cell.has_unproved_point

    def _score_reference(self, job: Job, task: ReferenceTask) -> None:
        begin_step = partial(self.send, Started({}, None))  # each has the time limit to itself
        reference = task.known
        if reference is None:
            with self._watcher.recording("problem"):
                problem, generator = self.parcels[job.work.case].open()
                reference = estimate(problem, generator, begin_step)
        means = dict(reference.means)
        for n, seed in task.replications:
            begin_step()
            scorer = self._draw(replace(job, seed=seed, n=n)).scorer
            means[n, seed] = scorer.mean(np.array(reference.decision))
        self.send(replace(reference, means=means))

    def _draw(self, job: Job) -> Draw:
        """The job's samples. The last draw is cached, as a replication's cells come together."""
        if self._last_draw and self._last_draw.is_for(job):
            return self._last_draw
        scorer = self._last_draw.scorer_for(job) if self._last_draw else None
        self._last_draw = None  # or two test samples would be held at once
        with self._watcher.recording("problem"):
            problem, generator = self.parcels[job.work.case].open()
            self._last_draw = draw(job, problem, generator, scorer)
        return self._last_draw

    def _warm_up(self, job: Job, method: Method, problem: Problem, supported: bool) -> None:
        """Pay for imports and first calls outside the clock."""
        pair = job.work.case, job.work.method
        if pair in self._warmed_up:
            return
        self._warmed_up.add(pair)
        parcel = self.parcels[job.work.method]
        if "KMedoids" in parcel.names:
            KMedoids(1).select(np.eye(2))
        for package in parcel.packages:
            with suppress(Exception):  # the method may never import it, or will report it
                importlib.import_module(package)
        if supported:
            exact.warm_up(problem)
            method.warm_up(problem)

    def send(self, message: Message) -> None:
        """Send a message, after any new inputs, so that a cell has them even if it crashes."""
        inputs = self._watcher.inputs()
        if inputs != self._inputs_sent:
            self._inputs_sent = inputs
            self._send(Read(inputs))
        self._send(message)
