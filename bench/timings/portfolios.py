"""The portfolio at the sizes of the case studies."""

import os
from pathlib import Path
from typing import ClassVar

from drobench.methods import SBRSAA
from drobench.problems import MeanCVaR
from drobench.scenarios import AdverseDays, History, read_table

from .cases import instance, method_of
from .clock import cpu_time

timer = cpu_time

# A file of prices, its stress year and its thresholds.
_STUDIES = (
    ("prices-2020-2022.csv", 2020, (-0.02, -0.035, -0.05)),
    ("prices-2006-2008.csv", 2006, (-0.005, -0.01, -0.015)),
)


class Wasserstein:
    version = "2"
    params: ClassVar = (["1-wdro", "2-wdro"], [23, 230])
    param_names: ClassVar = ["method", "assets"]
    number, repeat, warmup_time = 1, (3, 20, 2.0), 0

    def setup(self, method: str, assets: int) -> None:
        self.problem, self.sample, scenarios, self.grid = instance("portfolio", 250, 25, assets)
        self.method = method_of(method, scenarios)
        self.method.solve(self.problem, self.sample, self.grid[-1])

    def time_path(self, *_: object) -> None:
        self.method.path(self.problem, self.sample, self.grid)


class CaseStudies:
    """Their twelve SBR paths. It skips unless DROBENCH_PRICES names the folder of both files."""

    version = "2"
    number, repeat, warmup_time, timeout = 1, (3, 5, 10.0), 0, 300

    def setup(self) -> None:
        if "DROBENCH_PRICES" not in os.environ:
            raise NotImplementedError
        self.paths, self.grid = [], instance("portfolio", 1, 1, 1)[3]
        for file, year, thresholds in _STUDIES:
            history = History.of(read_table(Path(os.environ["DROBENCH_PRICES"], file), "prices"))
            stress, train = history.during(year, "stress"), history.during(year + 1, "training")
            for threshold in thresholds:
                days = AdverseDays(threshold, returns=stress.returns, index=stress.index)
                self.paths += [(SBRSAA(days, k), train.returns) for k in ("quadratic", "linear")]
        self.paths[0][0].solve(MeanCVaR(), self.paths[0][1], 1)

    def time_paths(self) -> None:
        for method, sample in self.paths:
            method.path(MeanCVaR(), sample, self.grid)
