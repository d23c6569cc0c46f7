"""What a speed-up must not cost: distance from known optima, and the size of the search."""

import json
from pathlib import Path
from typing import ClassVar

import numpy as np

from drobench.methods import WDRO
from drobench.problems import MeanCVaR, Newsvendor
from drobench.scenarios import Fixed

from .cases import METHODS, SIZES, instance, method_of

# asv compares by ratios, which would flag noise in an error near zero.
_FLOOR = 1e-8


class Newsvendors:
    version = "1"
    params: ClassVar = METHODS
    param_names: ClassVar = ["method"]
    unit = "relative error"

    def track_error(self, method: str) -> float:
        errors = [_FLOOR]
        known = Path(__file__).parents[2] / "tests/known/newsvendor.json"
        for case in json.loads(known.read_text()):
            sample = np.array(case["sample"])
            scenarios = Fixed(sample[case["scenario_rows"]], case["weights"])
            path = method_of(method, scenarios).path(Newsvendor(), sample, case["eps"])
            found = np.array([solution.objective for solution in path], dtype=float)
            errors.append(np.abs(found / case["optimum"][method] - 1).max())
        return max(errors)


class Portfolio:
    """RSOME's Wasserstein portfolio example."""

    version = "1"
    unit = "relative error"

    def track_error(self) -> float:
        state, i = np.random.RandomState(1), np.arange(1, 11)
        shared, own = state.normal(size=(2, 30, 10))
        found = WDRO(1, norm=1).solve(MeanCVaR(0.2), 0.02 * shared + i * (0.03 + 0.025 * own), 0.01)
        return max(abs((found.objective or 0) / -1.1362073576 - 1), _FLOOR)


class Search:
    version = "1"
    params: ClassVar = ["sbr-saa", "sbr-saa-l"]
    param_names: ClassVar = ["method"]
    unit = "nodes"

    def track_nodes(self, method: str) -> int:
        problem, sample, scenarios, grid = instance("portfolio", *SIZES["portfolio"])
        return sum(s.nodes or 0 for s in method_of(method, scenarios).path(problem, sample, grid))
