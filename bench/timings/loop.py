"""The waits of a researcher's loop: a small run, its repeat, many contexts, and a league seed."""

import subprocess
import sys
import tempfile
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import ClassVar

import numpy as np

from drobench.bench.planning.overrides import Overrides
from drobench.bench.planning.plan import make_plan
from drobench.bench.planning.suite import load_suite
from drobench.bench.workers.job import Job
from drobench.bench.workers.worker import Worker
from drobench.methods import KLDRO, TVDRO, WDRO, Chi2DRO, Method

from .clock import cpu_time
from .family import drawn

timer = cpu_time

_FOUR_CELLS = """
seeds = 2
n = [20]
eps = "auto"
problems = ["newsvendor"]
methods = ["saa", "2-wdro"]
"""
_METHODS: dict[str, Method] = {own.name: own for own in (KLDRO(), Chi2DRO(), TVDRO(), WDRO(2))}
_GENERATED = 12  # the instances that every edition of the league starts with
# Earlier commits solve one path after another, and always write the whole report.
_IS_RECENT = find_spec("drobench.methods.bases.side_by_side") is not None


class FourCells:
    version = "1"
    number, repeat, rounds, warmup_time = 1, 5, 1, 0

    def setup(self) -> None:
        self.folder = tempfile.TemporaryDirectory()
        Path(self.folder.name, "four.toml").write_text(_FOUR_CELLS)
        self._run()

    def teardown(self) -> None:
        self.folder.cleanup()

    def _run(self, *flags: str) -> None:
        command = [sys.executable, "-m", "drobench.bench", "run", "four.toml", *flags]
        subprocess.run(command, cwd=self.folder.name, capture_output=True, check=True)

    def time_with_no_report(self) -> None:
        self._run("--out", "anew", *(["--report", "none"] if _IS_RECENT else []))

    def time_repeat(self) -> None:
        self._run()


class Weightings:
    """Paths under 100 weightings of 50 rows, by a Gaussian kernel on two contexts."""

    version = "1"
    params: ClassVar = list(_METHODS)
    param_names: ClassVar = ["method"]
    number, repeat, rounds, warmup_time, timeout = 1, 3, 1, 0, 300

    def setup(self, name: str) -> None:
        self.method = _METHODS[name]
        self.problem = drawn(104, slopes_in_x=True, bounded=True, coupled=True)
        self.sample = self.problem.sample(50)
        self.grid = np.asarray(self.method.eps_grid(self.problem, self.sample))
        contexts = np.random.default_rng(0).standard_normal((150, 2))
        distances = np.linalg.norm(contexts[50:, None] - contexts[:50], axis=2)
        kernel = np.exp(-(distances**2) / 2)
        self.weightings = kernel / kernel.sum(axis=1, keepdims=True)
        self.method.path(self.problem, self.sample, self.grid)

    def time_paths(self, name: str) -> None:
        method, problem, grid = self.method, self.problem, self.grid
        if _IS_RECENT:
            from drobench.methods.bases.side_by_side import paths_side_by_side

            samples = [(self.sample, weights) for weights in self.weightings]
            paths = paths_side_by_side(method, problem, samples, grid)
        else:
            paths = [method.path(problem, self.sample, grid, weights=w) for w in self.weightings]
        if any(found.status != "optimal" for path in paths for found in path):
            raise ArithmeticError(f"{name} left a point unproved")


class LeagueSeed:
    """One seed of the league's generated instances, with folds and scoring, in this process."""

    version = "1"
    number, repeat, rounds, warmup_time, timeout = 1, 1, 1, 0, 600

    def setup(self) -> None:
        self.plan = make_plan(load_suite("league"), Overrides())
        self.worker = Worker(lambda message: None, Path())
        self.worker.parcels |= self.plan.parcels

    def time_seed(self) -> None:
        for case in self.plan.cases[:_GENERATED]:
            for series, n in product(self.plan.series_on(case), case.sizes):
                self.worker.run(Job(series.work, seed=1, n=n))
