"""asv's benchmarks for a user's own repository, made from a suite file."""

import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import ClassVar

import numpy as np
import psutil

from ..methods import SAA, Solution
from ..methods.interface.method import as_solution
from ..scenarios import Replication
from .planning.overrides import Overrides
from .planning.plan import Plan, make_plan
from .planning.series import Series
from .planning.suite import load_suite
from .workers.isolation import seed_globals
from .workers.scoring import fault

# asv compares by ratios, which would flag noise in a value near zero.
_FLOOR = 1e-6


class CpuClock:
    """The CPU time of this process and of all that it has started, whether ended or running."""

    def __init__(self) -> None:
        self._overhead = 0.0  # of looking for processes, which may take longer than a path

    def __call__(self) -> float:
        start = time.process_time()
        own = psutil.Process()
        ended = own.cpu_times()
        seconds = start - self._overhead + ended.children_user + ended.children_system
        for child in own.children(recursive=True):
            with suppress(psutil.Error):  # it has just ended
                used = child.cpu_times()
                seconds += used.user + used.system + used.children_user + used.children_system
        self._overhead += time.process_time() - start
        return float(seconds)


def tracked(repository: str | os.PathLike[str], suite: str) -> type:
    """A class of asv benchmarks for each problem, n and method of a suite, on its first seed.

    The suite and the files that it names are taken from the commit that is being measured.

    Args:
        repository: The root folder of your repository.
        suite: The suite's file, relative to that folder.
    """

    class Suite:
        version = "1"
        # asv asks for a parameter by its position, so every commit must see the same list.
        params: ClassVar = list(_cells(Path(repository, suite))[1])
        param_names: ClassVar = ["cell"]
        timeout = 600
        timer = CpuClock()

        def setup(self, name: str) -> None:
            plan, cells = _cells(_measured(Path(repository)) / suite)
            if name not in cells:
                raise NotImplementedError  # asv's way to skip what this commit lacks
            self._series, n = cells[name]
            case = self._series.case
            variant = self._series.variant
            self._seed = int(case.seeds[0])
            self._stack = ExitStack()
            self._stack.enter_context(
                plan.importer.scope(case.parcel.modules, variant.parcel.modules)
            )
            seed_globals(self._seed, "train")
            self._sample = case.problem.check(case.generator.train(self._seed, n))
            replication = Replication(self._seed, case.generator.stress(self._seed, n))
            self._stack.enter_context(replication.active())
            self._solutions = self._solve() if variant.method.supports(case.problem) else []
            if all(solution.status == "unsupported" for solution in self._solutions):
                self._stack.close()
                raise NotImplementedError
            region = case.problem.feasible_set(self._sample.shape[1])
            for solution in self._solutions:
                if found := fault(solution, region):
                    status, message = found
                    self._stack.close()
                    raise RuntimeError(f"{name}: {message or status}")

        def teardown(self, name: str) -> None:
            self._stack.close()

        def _solve(self) -> list[Solution]:
            series = self._series
            grid = list(series.work.grid)
            seed_globals(self._seed, "method")
            path = series.variant.method.path(series.case.problem, self._sample, grid)
            return list(map(as_solution, path))

        def _sample_means(self) -> list[float]:
            problem = self._series.case.problem
            return [
                float(problem.losses(np.asarray(s.x), self._sample).mean()) for s in self._solutions
            ]

        def time_path(self, name: str) -> None:
            self._solve()

        def track_objective(self, name: str) -> float:
            """The size of the mean objective over the grid; of the sample mean where there is
            none."""
            pairs = zip(self._solutions, self._sample_means(), strict=True)
            values = [mean if s.objective is None else s.objective for s, mean in pairs]
            return abs(float(np.mean(values)))

        def track_excess_over_saa(self, name: str) -> float:
            """How far the decisions' sample mean is above the least possible, relative to that."""
            least = SAA().solve(self._series.case.problem, self._sample).objective
            if least is None:
                return float("nan")
            excess = float(np.mean(self._sample_means())) - least
            return max(excess / (abs(least) or 1), _FLOOR)

    vars(Suite.time_path)["version"] = "2"  # or CPU times would join a history of wall times
    return Suite


def _measured(repository: Path) -> Path:
    """The checkout of the measured commit: in asv's environment, except with `-E existing`."""
    environment = os.environ.get("ASV_ENV_DIR")
    return Path(environment, "project") if environment else repository


def _named(series: Series) -> str:
    tuned = "".join(f", {key}={value}" for key, value in series.variant.tuned.items())
    return series.variant.label + tuned


def _cells(suite: Path) -> tuple[Plan, dict[str, tuple[Series, int]]]:
    plan = make_plan(load_suite(suite), Overrides())
    return plan, {
        f"{_named(series)} on {series.case.label}, n = {n}": (series, int(n))
        for series in plan.series
        for n in series.case.sizes
    }
