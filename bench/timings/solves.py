"""Time and memory of the methods."""

from importlib.util import find_spec
from typing import ClassVar

from drobench.methods import Solution

from .cases import METHODS, PROBLEMS, SIZES, instance, method_of
from .clock import cpu_time

timer = cpu_time


class Paths:
    """The default algorithm over a whole grid, at the paper's n and m and at multiples of them."""

    version = "2"
    params: ClassVar = (PROBLEMS, METHODS, [1, 4], [0.2, 1])
    param_names: ClassVar = ["problem", "method", "n_times", "m_times"]
    repeat = (3, 10, 2.0)

    def setup(self, problem: str, method: str, n_times: int, m_times: float) -> None:
        if m_times != 1 and not method.startswith("sbr"):
            raise NotImplementedError  # asv's way to skip
        n, m, d = SIZES[problem]
        self.problem, self.sample, scenarios, self.grid = instance(
            problem, n * n_times, round(m * m_times), d
        )
        self.method = method_of(method, scenarios)
        self.method.solve(self.problem, self.sample, self.grid[-1])

    def time_path(self, *_: object) -> None:
        self.method.path(self.problem, self.sample, self.grid)


class Published:
    """One ε of the published model. Each call builds it anew, as a reused one times its cache."""

    version = "2"
    params: ClassVar = (PROBLEMS, METHODS, ["highs", "ecos", "clarabel", "scip"], [0.4, 1])
    param_names: ClassVar = ["problem", "method", "solver", "n_and_m_times"]
    number, repeat, rounds, timeout = 1, (2, 5, 3.0), 1, 300

    def setup(self, problem: str, method: str, solver: str, times: float) -> None:
        linear = method == "saa" or (problem, method) == ("newsvendor", "1-wdro")
        if (method.startswith("sbr") and solver != "scip") or (solver == "highs" and not linear):
            raise NotImplementedError
        if solver == "ecos" and not find_spec("ecos"):
            raise NotImplementedError
        n, m, d = SIZES[problem]
        self.problem, self.sample, scenarios, grid = instance(
            problem, round(n * times), round(m * times), d
        )
        self.method, self.eps = method_of(method, scenarios, solver), grid[len(grid) // 2]
        self.method.warm_up(self.problem)

    def time_point(self, *_: object) -> None:
        self.method.solve(self.problem, self.sample, self.eps)


class Growth:
    """Whole paths at the paper's size, and at ten times its n, m or d."""

    version = "2"
    params: ClassVar = (
        PROBLEMS,
        ["2-wdro", "sbr-saa", "sbr-saa-l"],
        ["none", "n", "m", "d", "all"],
    )
    param_names: ClassVar = ["problem", "method", "tenfold"]
    number, repeat, rounds, warmup_time, timeout = 1, (1, 5, 1.0), 1, 0, 300

    def setup(self, problem: str, method: str, tenfold: str) -> None:
        if (problem, tenfold) == ("portfolio", "all") or (method, tenfold) == ("2-wdro", "m"):
            raise NotImplementedError
        n, m, d = (
            size * (10 if tenfold in (name, "all") else 1)
            for name, size in zip("nmd", SIZES[problem], strict=True)
        )
        if problem == "newsvendor":
            n, m = (n, 50) if tenfold == "all" else (max(n, m), m)  # there are at most n medoids
        self.problem, self.sample, scenarios, self.grid = instance(problem, n, m, d)
        self.method = method_of(method, scenarios)
        self.seconds = 10 if (problem, tenfold) == ("portfolio", "m") else None  # it cannot finish
        self.method.solve(self.problem, self.sample, self.grid[-1], time_limit=1)

    def _solve(self) -> list[Solution]:
        return self.method.path(self.problem, self.sample, self.grid, time_limit=self.seconds)

    def time_path(self, *_: object) -> None:
        self._solve()

    def peakmem_path(self, *_: object) -> None:
        self._solve()

    def track_gap(self, *_: object) -> float:
        """The largest gap at the time limit. The floor keeps a ratio to it finite."""
        return float(max(1e-6, *(solution.gap or 0 for solution in self._solve())))
