"""The 1/N portfolio."""

import numpy as np

from ...problems import ChanceConstrained, MeanCVaR, Problem, Unsupported
from ...problems.risk import value_at_risk
from ...scenarios import Array
from ..interface.method import Method
from ..interface.solution import Solution


class EqualWeight(Method):
    """The portfolio with the same weight on every asset.

    Its threshold τ is their value at risk in the sample.

    Source: DeMiguel, Garlappi and Uppal (2009).
    """

    name = "equal-weight"
    citation = "DeMiguel, Garlappi and Uppal (2009), Optimal versus naive diversification"
    takes_eps = False
    made_for = "the built-in portfolio"

    def supports(self, problem: Problem) -> bool:
        return isinstance(problem, MeanCVaR) and not isinstance(problem, ChanceConstrained)

    def decide(
        self, problem: Problem, sample: Array, eps: float, weights: Array | None = None
    ) -> Solution:
        assert isinstance(problem, MeanCVaR)
        if type(problem).blocks is not MeanCVaR.blocks:
            raise Unsupported("equal weights need the portfolio's own loss, to place τ")
        d, region = sample.shape[1], problem.feasible_set(sample.shape[1])
        w = np.full(d, 1 / d)
        tau = value_at_risk(sample @ -w, problem.alpha, weights)
        x = np.append(w, np.clip(tau, region.lower[-1], region.upper[-1]))
        if region.violation(x) > 1e-9:
            return Solution(None, status="infeasible", message="equal weights are not feasible")
        return Solution.proved(x, np.average(problem.loss(x, sample), weights=weights))
