"""All that a run does beside solving."""

import tempfile
from importlib import import_module
from typing import ClassVar

from drobench.bench import run
from drobench.methods import SAA
from drobench.problems import MeanCVaR, Newsvendor
from drobench.reports import build_report
from drobench.scenarios import KMedoids

from .cases import PROBLEMS
from .clock import cpu_time

timer = cpu_time

try:
    from drobench.bench.workers.scoring import Scorer
except ImportError:  # where the first release has it
    Scorer = import_module("drobench.bench.scoring").Scorer  # type: ignore[misc]


class Scoring:
    """One new decision on 100,000 rows."""

    version = "2"
    params: ClassVar = PROBLEMS
    param_names: ClassVar = ["problem"]

    def setup(self, name: str) -> None:
        problem = Newsvendor() if name == "newsvendor" else MeanCVaR()
        generator = problem.generator()
        self.scorer = Scorer(problem, generator, generator.test(0, 50), 0.05)
        x = SAA().solve(problem, generator.train(0, 50)).x
        assert x is not None
        self.x = x

    def time_score(self, name: str) -> None:
        self.x = self.x * (1 - 1e-12)  # a decision seen before would be looked up
        self.scorer.score(self.x)


class Selection:
    version = "2"
    params: ClassVar = ([50, 500, 5000], [5, 15])
    param_names: ClassVar = ["n", "m"]

    def setup(self, n: int, m: int) -> None:
        self.sample = Newsvendor().generator().train(0, n)
        KMedoids(1).select(self.sample[:2])

    def time_k_medoids(self, n: int, m: int) -> None:
        KMedoids(m).select(self.sample)


class EndToEnd:
    """Three seeds of `quick` on one worker, with the text report. Its memory is not tracked, since
    asv does not see a worker's."""

    version = "2"
    number, repeat, rounds, warmup_time = 1, 3, 1, 0

    def time_quick(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            build_report(run("quick", folder, seeds=3, jobs=1)).render()
