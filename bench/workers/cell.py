"""Run cells, inside a worker: draw, solve the path, score it, and cross-validate."""

import importlib
import math
import time
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ...methods import Method, Solution
from ...methods.interface.clock import limited, share, time_left, watching_limit
from ...methods.interface.method import refusal
from ...problems import Generator, Problem, Region, Unsupported
from ...scenarios import Array, Replication
from ...scenarios.folds import Split, Splitter
from ..plugins.importer import Importer, locate
from ..plugins.inputs import Inputs, Watcher
from ..plugins.parcel import Parcel
from ..plugins.versions import hardware, software
from .isolation import Room, offer_to_children, seed_globals
from .job import SOLVED, Job, Row
from .messages import Done, Failed, Message, Raised, Read, Rows, Started
from .scoring import Scorer, fault
from .validation import Fit, OutOfTime, validations

# The share of a time limit that solvers are given. The rest lets them return, and be scored.
_SOLVERS_SHARE = 0.8

Send = Callable[[Message], None]


@dataclass(frozen=True, eq=False)
class _Draw:
    problem: Problem
    generator: Generator
    sample: Array
    replication: Replication
    region: Region
    scorer: Scorer


class CellRunner:
    def __init__(self, send: Send, scratch: Path) -> None:
        self._send, self._scratch = send, scratch
        self.parcels: dict[str, Parcel] = {}
        self._importer, self._watcher = Importer(), Watcher()
        self._rooms: defaultdict[tuple[str, str], Room] = defaultdict(Room)
        # A module reads some things once, so its inputs are kept for all its later cells.
        self._inputs: defaultdict[object, Inputs] = defaultdict(dict)
        self._read: Inputs = {}
        self._told = 0
        self._warm: set[tuple[str, str]] = set()
        self._last: tuple[tuple[str, float, int, int], _Draw] | None = None
        self._spent, self._unproved, self._users_code = Done(), False, False

    def run(self, job: Job) -> None:
        """Send the rows as they finish, and always end with `Done`."""
        case, packed = self.parcels[job.work.case], self.parcels[job.work.method]
        self._spent, self._unproved, self._told, self._read = Done(), False, 0, {}
        self._users_code = case.is_users or packed.is_users
        try:
            with ExitStack() as stack:
                stack.enter_context(self._importer.scope(case.modules, packed.modules))
                if self._users_code:
                    snapshot = case.modules | packed.modules
                    offer_to_children(snapshot, self._scratch)
                    stack.enter_context(self._rooms[case.digest, packed.digest].entered(snapshot))
                method = packed.open()
                with self._watching(case):
                    draw = self._draw(job)
                stack.enter_context(self._watching(packed if packed.is_users else case))
                with draw.replication.active(), watching_limit() as noted:
                    self._run(job, draw, method)
                self._spent.cut_short = bool(noted) and self._unproved
        except (Exception, SystemExit) as error:
            failure = self._failure(error)
            self.send(Failed(failure.status, failure.message))
        self.send(self._spent)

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

    def _seed(self, seed: int, name: str) -> None:
        if self._users_code:
            seed_globals(seed, name)

    def _draw(self, job: Job) -> _Draw:
        """The replication's samples. Its cells come one after another, so the last one is kept."""
        key = job.work.case, job.work.tail, job.seed, job.n
        if self._last is not None and self._last[0] == key:
            return self._last[1]
        with self._watcher.recording(None):  # what an import reads is in the digest
            problem, generator = self.parcels[job.work.case].open()
        # A test sample that is simply drawn is the same for every n.
        same_test = (
            self._last and self._last[0][:3] == key[:3] and type(generator).test is Generator.test
        )
        scorer, self._last = self._last[1].scorer if self._last and same_test else None, None
        self._seed(job.seed, "train")
        sample = problem.check(generator.train(job.seed, job.n), "the training sample")
        if scorer is None:
            self._seed(job.seed, "test")
            test = problem.check(generator.test(job.seed, job.n), "the test sample")
            scorer = Scorer(problem, generator, test, job.work.tail)
        self._seed(job.seed, "stress")
        replication = Replication(job.seed, generator.stress(job.seed, job.n))
        region = problem.feasible_set(sample.shape[1])
        self._last = key, _Draw(problem, generator, sample, replication, region, scorer)
        return self._last[1]

    def _run(self, job: Job, draw: _Draw, method: Method) -> None:
        work, supported = job.work, method.supports(draw.problem)
        if (work.case, work.method) not in self._warm:
            self._warm.add((work.case, work.method))
            for package in self.parcels[work.method].packages:
                with suppress(Exception):  # the method may never import it, or will report it
                    importlib.import_module(package)
            if supported:
                method.warm_up(draw.problem)
        self._seed(job.seed, "method")
        m = method.scenario_count(draw.sample) if supported else None
        self.send(Started(hardware() | software(work.software), m))
        with limited(work.time_limit and _SOLVERS_SHARE * work.time_limit):
            solved = []
            for points, seconds in self._path(method, draw.problem, draw.sample, work.grid):
                start = time.perf_counter()
                rows = [Row(eps=eps, seconds=seconds) | self._row(s, draw) for eps, s in points]
                self._spent.scoring += time.perf_counter() - start
                solved += [row["eps"] for row in rows if row["status"] in SOLVED]
                self.send(Rows(rows))
            if solved:
                grid, dated = tuple(solved), draw.generator.sampling in ("history", "rolling")
                fit = partial(self._fit, method, draw, grid)
                splitter = Splitter(len(draw.sample), job.seed, dated, work.folds, work.chained)
                for scores in validations(work.rules, grid, splitter, fit):
                    self.send(scores)

    def _path(
        self, method: Method, problem: Problem, sample: Array, grid: tuple[float, ...]
    ) -> Iterator[tuple[list[tuple[float, Solution]], float]]:
        """The path's points, as soon as the method can give them, and the seconds of each."""
        parts = [grid] if method.solves_whole_path(problem) else [(eps,) for eps in grid]
        for done, part in enumerate(parts):
            self._seed(Replication.current().seed, "method")
            start = time.perf_counter()
            try:
                if not method.supports(problem):
                    raise Unsupported(f"{method.label} does not support this problem")
                with limited(share(len(parts) - done)):
                    answers = method.path(problem, sample, list(part))
                solutions = [a if isinstance(a, Solution) else Solution(a) for a in answers]
                if len(solutions) != len(part):
                    raise ValueError(f"path gave {len(solutions)} solutions for {len(part)} radii")
            except (Exception, SystemExit) as error:
                solutions = [self._failure(error)] * len(part)
                if isinstance(error, Unsupported):
                    solutions = [refusal(error, problem.feasible_set(sample.shape[1]))] * len(part)
            seconds = time.perf_counter() - start
            self._spent.solving += seconds
            self._unproved |= any(solution.status != "optimal" for solution in solutions)
            yield list(zip(part, solutions, strict=True)), seconds / len(part)

    def _failure(self, error: BaseException) -> Solution:
        if isinstance(error, Unsupported):
            return Solution(None, status="unsupported", message=str(error))
        self._spent.out_of_memory |= isinstance(error, MemoryError)
        self.send(Raised("".join(traceback.format_exception(error))))
        place = locate(error)
        try:
            text = str(error)
        except Exception:  # a user's own __str__
            text = "(it has no readable message)"
        message = f"{type(error).__name__}: {text}" + (f" ({place})" if place else "")
        return Solution(None, status="error", message=message)

    def _row(self, solution: Solution, draw: _Draw) -> Row:
        if not draw.scorer.knows(solution) and (found := fault(solution, draw.region)):
            return {"status": found[0], "message": found[1]}
        assert solution.x is not None
        row: Row = {
            "status": solution.status,
            "message": str(solution.message),
            "objective": None if solution.objective is None else float(solution.objective),
            "gap": None if solution.gap is None else float(solution.gap),
            "nodes": None if solution.nodes is None else int(solution.nodes),
        }
        return row | draw.scorer.score(solution.x)

    def _fit(
        self,
        method: Method,
        draw: _Draw,
        grid: tuple[float, ...],
        split: Split,
        fits_left: int,
    ) -> Fit:
        fit, held = split
        path = self._path(method, draw.problem, draw.sample[fit], grid)
        solutions: list[Solution] = []
        with replace(draw.replication, fold=True).active():
            while len(solutions) < len(grid):
                if not time_left():
                    raise OutOfTime
                with limited(share(fits_left)):
                    solutions += [solution for _, solution in next(path)[0]]
        start, known, reason, rows = time.perf_counter(), {}, "", draw.sample[held]
        keys = [(own.status, own.x is not None and own.x.tobytes()) for own in solutions]
        for key, solution in zip(keys, solutions, strict=True):
            if key not in known:
                found, known[key] = fault(solution, draw.region), math.nan
                if found:
                    reason = reason or found[1] or found[0]
                elif solution.x is not None:
                    known[key] = float(draw.problem.losses(solution.x, rows).sum()) / len(rows)
                    if not math.isfinite(known[key]):
                        known[key], reason = math.nan, reason or "a held-out loss is not finite"
        self._spent.scoring += time.perf_counter() - start
        objectives = np.array([solution.objective for solution in solutions], dtype=float)
        return Fit(np.array([known[key] for key in keys]), objectives, reason)
