"""Whole paths under a chance constraint, at the sizes of the suite `constraints`."""

from typing import ClassVar

from drobench.methods import SAA, WDRO, Budget, Ellipsoid, Scenario, WassersteinCVaR
from drobench.problems import Blending, Transportation, VaRPortfolio
from drobench.problems.library.portfolio.value_at_risk import GradedReturns

from .clock import cpu_time

timer = cpu_time

_CASES = {
    "blending": (Blending(0.1), Blending().generator()),
    "transportation": (Transportation(), Transportation().generator()),
    "var-portfolio": (VaRPortfolio(0.1), GradedReturns(assets=3)),
}
_METHODS = {
    method.name: method
    for method in (SAA(), Scenario(), WDRO(1), WassersteinCVaR(), Ellipsoid(), Budget())
}


class ChancePaths:
    version = "2"
    params: ClassVar = [list(_CASES), list(_METHODS)]
    param_names: ClassVar = ["problem", "method"]
    number, repeat, warmup_time, timeout = 1, (1, 5, 2.0), 0, 120

    def setup(self, problem: str, method: str) -> None:
        self.problem, data = _CASES[problem]
        self.method = _METHODS[method]
        self.sample = data.train(0, 60)
        radii = self.method.eps_grid(self.problem, self.sample)
        self.grid = [0.0] if radii is None else radii
        if self.method.solve(self.problem, self.sample[:20], 0.01).status == "unsupported":
            raise NotImplementedError  # which asv takes for a case to skip

    def time_path(self, problem: str, method: str) -> None:
        self.method.path(self.problem, self.sample, self.grid)
