"""The checks that every method must pass."""

from collections.abc import Callable, Iterator
from copy import deepcopy

import numpy as np

from ...methods import SAA, Method, Solution
from ...methods.interface.method import as_solution
from ...methods.interface.policy import Contextual
from ...problems import Problem, Unsupported
from ...problems.forms.statement import is_built_in
from ...scenarios import Array, InputError, Replication
from ..planning.variants import MethodSource, make_method
from ..plugins.catalog import BUILT_IN, trial_keys
from ..plugins.importer import Importer, described
from ..plugins.parcel import Parcel
from ..workers.isolation import globals_seeded
from ..workers.job import SOLVED
from ..workers.scoring import fault, is_infeasible_eps
from ..workers.supervisor import try_cell
from .findings import Fact, Finding
from .of_policies import findings_by_contexts
from .unused import unused_parts

_GRID = (0.0, 0.01, 0.1, 1.0)
_ROWS = 40
_PROBLEMS = ("newsvendor", "portfolio", "motivating")


def check(method: MethodSource, problems: list[Problem] | None = None) -> None:
    """Run the conformance checks of `drobench check`, as a test would.

    Args:
        method: A method, its class, a built-in name, or "FILE.py:Class".
        problems: The problems to try it on. The defaults are the three of Fonseca and Junca,
            and `blending` if the method has a `supports` that takes it.

    Raises:
        AssertionError: If a check fails. The message says what to mend.
    """
    failures = [
        f"{finding.problem}: {finding.check}: {finding.failure}"
        for finding in examine(method, problems)
        if finding.failure
    ]
    if failures:
        raise AssertionError("\n".join(failures))


def examine(source: MethodSource, problems: list[Problem] | None = None) -> list[Finding]:
    importer = Importer()
    with importer.scope():
        return examine_method(source, importer, problems)


def examine_method(
    source: MethodSource, importer: Importer, problems: list[Problem] | None = None
) -> list[Finding]:
    """Run every check of a method on each problem. Call it inside the importer's scope."""
    method = make_method(source, trial_keys(source), importer)
    findings: list[Finding] = []
    if isinstance(method, Contextual):
        findings += findings_by_contexts(method, importer, problems)
    else:
        for problem in problems or _usual_problems(method):
            findings += _Trial(method, problem, importer).findings()
    if not findings:
        reason = "its supports() returns False for every problem that was tried"
        return [Finding("supports a problem", "any", reason)]
    return findings


def warnings_of_method(source: MethodSource, importer: Importer) -> list[Fact]:
    """A warning for each unused part of a method. Call it inside the importer's scope."""
    method = make_method(source, trial_keys(source), importer)
    try:
        parcel = Parcel.of(method, importer)
    except InputError:  # which one of the checks reports
        return []
    return [Fact("Warning", warning) for warning in unused_parts(method, parcel)]


def _usual_problems(method: Method) -> list[Problem]:
    """The default problems, with a chance constraint if the method's own `supports` takes one."""
    names = list(_PROBLEMS)
    if type(method).supports is not Method.supports or is_built_in(type(method)):
        names.append("blending")
    return [BUILT_IN["problem"][name]() for name in names]


class _Trial:
    def __init__(self, method: Method, problem: Problem, importer: Importer) -> None:
        self.method = method
        self.problem = deepcopy(problem)
        self.importer = importer
        self.generator = problem.generator()
        self.sample = problem.check(self.generator.train(0, _ROWS))
        self.grid: tuple[float, ...] = _GRID if method.takes_eps else _GRID[:1]
        self.solutions: list[Solution] = []

    def findings(self) -> Iterator[Finding]:
        checks: dict[str, Callable[[], str | None]] = {
            "can be sent to a worker": self._runs_in_a_worker,
            "leaves its inputs unchanged": self._leaves_inputs,
            "gives finite, feasible decisions": self._is_feasible,
            "repeats its result": self._repeats,
            "path agrees with solve": self._path_agrees,
        }
        if self.method.saa_at_zero:
            checks["gives SAA at eps = 0"] = self._starts_at_saa
        if self.method.value_rises_with_eps:
            checks["its value never falls with eps"] = self._rises
        problem = getattr(self.problem, "name", type(self.problem).__name__)
        with Replication(0, self.generator.stress(0, _ROWS)).active():
            for title, test in checks.items():
                try:
                    failure = test()
                except Unsupported:
                    return
                except (Exception, SystemExit) as error:
                    yield Finding("runs without an error", problem, described(error))
                    return
                yield Finding(title, problem, failure)
                if failure and test == self._is_feasible:  # the later checks need its decisions
                    return

    def _runs_in_a_worker(self) -> str | None:
        """Try a cell in a worker. It runs first, so a crash or a hang cannot end the checks."""
        if not self.method.supports(self.problem):
            raise Unsupported
        try:
            case = Parcel.of((self.problem, self.generator), self.importer)
            method = Parcel.of(self.method, self.importer)
        except InputError as error:
            return str(error)
        outcome = try_cell(case, method, grid=self.grid, seed=0, n=_ROWS)
        for row in outcome.rows:
            if row["status"] == "unsupported":
                raise Unsupported
            if row["status"] in ("crashed", "timeout"):
                raise ChildProcessError(f"at eps = {row['eps']:g}, {row['message']}")
        if not outcome.machine:  # which is known once the method has been unpacked there
            return f"it cannot be rebuilt there: {outcome.rows[0]['message']}"
        return None

    def _leaves_inputs(self) -> str | None:
        sample = self.sample.copy()
        problem = deepcopy(self.problem)
        before = Parcel.of(problem, self.importer).digest
        for eps in self.grid:
            self.method.decide(problem, sample, eps)
        if not np.array_equal(sample, self.sample):
            return "decide changes the sample: work on sample.copy()"
        if Parcel.of(problem, self.importer).digest != before:
            return "decide changes the problem: keep your own values in local variables"
        return None

    def _solve(self) -> list[Solution]:
        solutions = []
        for eps in self.grid:
            with globals_seeded(0, "method"):
                solutions.append(self.method.solve(self.problem, self.sample, eps))
        return solutions

    def _is_feasible(self) -> str | None:
        solved = zip(self.grid, self._solve(), strict=True)
        feasible = {eps: own for eps, own in solved if not is_infeasible_eps(own, self.problem)}
        if not feasible:
            return "it finds no feasible decision at any eps"
        self.grid = tuple(feasible)
        self.solutions = list(feasible.values())
        region = self.problem.feasible_set(self.sample.shape[1])
        for eps, solution in zip(self.grid, self.solutions, strict=True):
            if found := fault(solution, region):
                return f"at eps = {eps:g}, {found[1]}"
        return None

    def _repeats(self) -> str | None:
        for eps, first, again in zip(self.grid, self.solutions, self._solve(), strict=True):
            if not _close(first.x, again.x, 1e-9):
                return (
                    f"at eps = {eps:g}, two calls differ: draw from self.rng, and keep no state "
                    "between calls"
                )
        return None

    def _path_agrees(self) -> str | None:
        order = np.roll(np.arange(len(self.grid)), 2)
        radii = [self.grid[k] for k in order]
        whole = self.method.solves_whole_path(self.problem)
        parts = [radii] if whole else [[eps] for eps in radii]  # as a run asks for them
        path = []
        for part in parts:
            with globals_seeded(0, "method"):
                path += self.method.path(self.problem, self.sample, part)
        if len(path) != len(order):
            return f"path gives {len(path)} solutions for {len(order)} values: give one for each"
        for k, point in zip(order, map(as_solution, path), strict=True):
            single = self.solutions[k]
            same_decision = _close(point.x, single.x, 1e-6)
            same_value = _close(point.objective, single.objective, 1e-6)
            # Where several decisions are optimal, either may come back.
            agrees = same_decision or (same_value and single.status == "optimal")
            if point.status not in SOLVED or not agrees:
                return (
                    f"at eps = {self.grid[k]:g}, they differ: return what solve would, in the "
                    "grid's order"
                )
        return None

    def _starts_at_saa(self) -> str | None:
        best = SAA().solve(self.problem, self.sample).objective
        assert self.solutions[0].x is not None
        mean = self.problem.loss(self.solutions[0].x, self.sample).mean()
        if _close(mean, best, 2e-5):
            return None
        return (
            f"its sample mean is {mean:.6g} and SAA's {best:.6g}: mend it, or set "
            "saa_at_zero = False"
        )

    def _rises(self) -> str | None:
        values = [solution.objective for solution in self.solutions]
        for eps, before, after in zip(self.grid[1:], values, values[1:], strict=False):
            if before is None or after is None:
                return (
                    "it reports no value: return Solution(x, objective), or set "
                    "value_rises_with_eps = False"
                )
            if after < before and not _close(after, before, 1e-6):
                return (
                    f"it falls from {before:.6g} to {after:.6g} at eps = {eps:g}: mend "
                    "the objective, or set value_rises_with_eps = False"
                )
        return None


def _close(first: Array | float | None, second: Array | float | None, tolerance: float) -> bool:
    if first is None or second is None or np.shape(first) != np.shape(second):
        return False
    difference = np.abs(np.subtract(first, second)).max()
    size = np.abs(second).max() + 1e-3
    return bool(difference <= tolerance * size)
