"""The 1/N portfolio."""

import numpy as np

from ...problems import MeanCVaR, Problem
from ...scenarios import Array
from ..interface.method import Method
from ..interface.solution import Solution


class EqualWeight(Method):
    """The same weight on every asset, with τ at their value at risk in the sample."""

    name = "equal-weight"
    takes_eps = False

    def supports(self, problem: Problem) -> bool:
        return isinstance(problem, MeanCVaR)

    def decide(self, problem: Problem, sample: Array, eps: float) -> Solution:
        assert isinstance(problem, MeanCVaR)
        w = np.full(sample.shape[1], 1 / sample.shape[1])
        x = np.append(w, np.quantile(sample @ -w, 1 - problem.alpha, method="inverted_cdf"))
        return Solution(x, float(problem.loss(x, sample).mean()), "optimal", 0.0)
