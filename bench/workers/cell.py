"""Compute one cell: solve the path, score it, and solve it again on the splits of the rules."""

import math
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from ...methods import Method, Solution
from ...methods.interface.clock import limited, share, time_left
from ...methods.interface.method import refusal, require_support
from ...problems import Unsupported
from ...problems.forms.evaluation import risk_of, scores_on
from ...scenarios import Array
from ...scenarios.folds import Split, Splitter
from ..plugins.importer import described
from .criterion import criterion_of
from .draws import Draw
from .isolation import highs_threads_freed, seed_globals
from .job import SOLVED, Job, Row
from .messages import Done, Raised, Rows, Send
from .scoring import fault, is_infeasible_eps
from .validation import Fit, HeldOut, OutOfTime, Validator

# The share of a time limit that solvers are given. The rest lets them return, and be scored.
_SOLVERS_SHARE = 0.8


class _Points(NamedTuple):
    """Some points of a path, which were solved in one call."""

    solutions: dict[float, Solution]  # by ε
    seconds_each: float


def failure(error: BaseException, account: Done, send: Send) -> Solution:
    """The failed solution that records an exception of a method, a problem or a generator."""
    if isinstance(error, Unsupported):
        return Solution(None, status="unsupported", message=str(error))
    account.out_of_memory |= isinstance(error, MemoryError)
    send(Raised("".join(traceback.format_exception(error))))
    return Solution(None, status="error", message=described(error))


@dataclass
class Cell:
    job: Job
    draw: Draw
    method: Method
    send: Send
    account: Done
    asks_for_threads: bool
    has_unproved_point: bool = False

    def compute(self) -> None:
        """Send the rows as they finish, and then the scores of the rules."""
        limit = self.job.work.time_limit
        with limited(None if limit is None else _SOLVERS_SHARE * limit):
            solved = self._send_rows()
            if solved:
                # A guarantee needs a grid that does not depend on the rows that are held out.
                has_limits = bool(criterion_of(self.draw.problem).limits)
                self._send_validations(self.job.work.grid if has_limits else tuple(solved), solved)

    def _send_rows(self) -> dict[float, Solution]:
        """Solve the path and send its rows. Returns the points that have a decision."""
        solved: dict[float, Solution] = {}
        for points in self._path(self.draw.sample, self.job.work.grid):
            with self._scoring():
                rows = [
                    Row(eps=eps, seconds=points.seconds_each) | self._row(solution)
                    for eps, solution in points.solutions.items()
                ]
            radii = [row["eps"] for row in rows if row["status"] in SOLVED]
            solved |= {eps: points.solutions[eps] for eps in radii}
            self.send(Rows(rows))
        return solved

    def _send_validations(self, grid: tuple[float, ...], path: dict[float, Solution]) -> None:
        validation = self.job.work.validation.with_free_rules()
        splitter = Splitter(
            n=len(self.draw.sample),
            seed=self.job.seed,
            dated=self.draw.generator.sampling in ("history", "rolling"),
            fold_count=validation.folds,
            chained=validation.chained,
        )
        problem = self.draw.problem
        risk = risk_of(problem) or math.nan
        fit = partial(self._fit, grid)
        validator = Validator(grid, path, splitter, criterion_of(problem), risk, fit, self._scores)
        for scores in validator.scores_of(validation.rules):
            self.send(scores)

    def _scores(self, solution: Solution) -> dict[str, object]:
        """A decision with its scores, for a rule that keeps its own fit and never sees them."""
        with self._scoring():
            row = dict(self._row(solution))
        metrics = row.pop("metrics", {})
        assert isinstance(metrics, dict)
        return row | metrics

    def _path(self, sample: Array, grid: tuple[float, ...]) -> Iterator[_Points]:
        """The path's points, as soon as the method can give them."""
        at_once = self.method.solves_whole_path(self.draw.problem)
        parts = [grid] if at_once else [(eps,) for eps in grid]
        for done, part in enumerate(parts):
            seed_globals(self.job.seed, "method")
            threads = highs_threads_freed() if self.asks_for_threads else nullcontext()
            with threads, limited(share(len(parts) - done)):
                start = time.perf_counter()
                solutions = self._solutions(sample, part)
                seconds = time.perf_counter() - start
            self.account.solving += seconds
            self.has_unproved_point |= any(point.status != "optimal" for point in solutions)
            yield _Points(dict(zip(part, solutions, strict=True)), seconds / len(part))

    def _solutions(self, sample: Array, grid: tuple[float, ...]) -> list[Solution]:
        """A solution for each ε, even if the method refuses or raises an exception."""
        try:
            require_support(self.method, self.draw.problem)
            answers = self.method.path(self.draw.problem, sample, list(grid))
            solutions = [a if isinstance(a, Solution) else Solution(a) for a in answers]
            if len(solutions) != len(grid):
                raise ValueError(f"path gave {len(solutions)} solutions for {len(grid)} radii")
        except Unsupported as reason:
            return [refusal(reason, self.draw.region)] * len(grid)
        except (Exception, SystemExit) as error:
            return [failure(error, self.account, self.send)] * len(grid)
        return solutions

    def _row(self, solution: Solution) -> Row:
        scorer = self.draw.scorer
        if is_infeasible_eps(solution, self.draw.problem):
            return {"status": "infeasible", "message": str(solution.message), "objective": math.inf}
        if not scorer.knows(solution) and (found := fault(solution, self.draw.region)):
            status, message = found
            return {"status": status, "message": message}
        assert solution.x is not None
        row: Row = {
            "status": solution.status,
            "message": str(solution.message),
            "objective": None if solution.objective is None else float(solution.objective),
            "gap": None if solution.gap is None else float(solution.gap),
            "nodes": None if solution.nodes is None else int(solution.nodes),
        }
        return row | scorer.score(solution.x)

    def _fit(self, grid: tuple[float, ...], split: Split, fits_left: int) -> Fit:
        fitted, held_out = split
        path = self._path(self.draw.sample[fitted], grid)
        solutions: list[Solution] = []
        with replace(self.draw.replication, fold=True).active():
            while len(solutions) < len(grid):
                if not time_left():
                    raise OutOfTime
                with limited(share(fits_left)):
                    solutions += next(path).solutions.values()
        with self._scoring():
            scores = self._held_out_scores(solutions, self.draw.sample[held_out])
        return Fit(solutions, scores)

    def _held_out_scores(self, solutions: list[Solution], rows: Array) -> list[HeldOut]:
        """Each solution's scores on held-out rows. A repeated decision is scored once."""
        scored: dict[object, HeldOut] = {}
        scores = []
        for solution in solutions:
            decision = None if solution.x is None else solution.x.tobytes()
            key = solution.status, decision
            if key not in scored:
                scored[key] = self._held_out(solution, rows)
            scores.append(scored[key])
        return scores

    def _held_out(self, solution: Solution, rows: Array) -> HeldOut:
        problem = self.draw.problem
        if is_infeasible_eps(solution, problem):
            return HeldOut({})
        if found := fault(solution, self.draw.region):
            status, message = found
            return HeldOut({}, failure=message or status)
        assert solution.x is not None
        losses, mean, constrained = scores_on(problem, solution.x, rows)
        if not math.isfinite(mean):
            return HeldOut({}, failure="a held-out loss is not finite")
        return HeldOut({"mean": mean, **constrained}, losses=losses)

    @contextmanager
    def _scoring(self) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.account.scoring += time.perf_counter() - start
