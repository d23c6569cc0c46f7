"""Scoring a two-stage problem: by reusing bases, and by one warm linear program a row."""

from typing import ClassVar

from drobench.methods import SAA
from drobench.problems import Lands, LotSizing
from drobench.problems.two_stage.bunching import RecourseCosts

from .clock import cpu_time

timer = cpu_time


class Scoring:
    version = "2"
    params: ClassVar = ["lands", "5 stores", "10 stores"]
    param_names: ClassVar = ["problem"]
    number, repeat, warmup_time, timeout = 1, (1, 5, 2.0), 0, 120

    def setup(self, name: str) -> None:
        problem = Lands() if name == "lands" else LotSizing(int(name.split()[0]))
        self.recourse, data = problem.stages()[2], problem.generator()
        self.rows, x = data.test(0, 1), SAA().solve(problem, data.train(0, 20)).x
        assert x is not None
        self.x = x

    def time_bases(self, name: str) -> None:
        RecourseCosts(self.recourse, self.rows)(self.x)

    def time_row_by_row(self, name: str) -> None:
        costs = RecourseCosts(self.recourse, self.rows)
        shift = self.recourse.shift(self.x)
        for row in self.rows:
            costs.one(row, shift)
