"""The portfolio's SAA and Wasserstein models, each V(κ, ∅) for a κ of its own."""

import math

import numpy as np

from ....problems import MeanCVaR
from ....scenarios import Array
from ...bases.path import exact
from ...interface.clock import time_left
from ...interface.solution import Solution
from ...paper.saa import SAA
from ...paper.wdro import WDRO
from ...solvers.proof import judged
from .cone import Cone, dual_bound


def _norm_penalized(
    problem: MeanCVaR,
    sample: Array,
    weights: Array,
    kappas: Array,
    norm: float = 2,
    shift: float = 0.0,
) -> list[Solution]:
    """V(κ, ∅) for each κ, with τ raised by shift·κ‖w‖."""
    cone = Cone(problem, sample, kappas.max(), norm, weights)
    solutions, answer = {}, None
    for kappa in np.unique(kappas):
        scaled = kappa / cone.unit
        if answer is None or (time_left() and norm != 1):  # ‖w‖₁ is 1 on the simplex
            answer = cone.solve(scaled, near=answer.w if answer else None)
        w, tau = answer.w, cone.best_tau(answer.w)
        penalty = scaled * np.linalg.norm(w, norm)
        solutions[kappa] = judged(
            np.append(w, cone.unit * (tau + shift * penalty)),
            cone.unit * (cone.value(w, tau) + penalty),
            cone.unit * dual_bound(answer.costs, scaled, norm),
            cone.unit * cone.floor(w),
        )
    return [solutions[kappa] for kappa in kappas]


@exact(SAA, MeanCVaR)
def saa(
    method: object, problem: MeanCVaR, sample: Array, weights: Array, grid: Array
) -> list[Solution]:
    return _norm_penalized(problem, sample, weights, 0 * grid)


@exact(WDRO, MeanCVaR)
def wdro(
    method: WDRO, problem: MeanCVaR, sample: Array, weights: Array, grid: Array
) -> list[Solution]:
    """Order 1 is κ = εK. Order 2 is κ = εc, where c² = 1 + α(K² − 1), with a higher τ."""
    if method.order == 1:
        return _norm_penalized(
            problem, sample, weights, grid * problem.tail_slope, method.dual_norm
        )
    c = math.sqrt(1 + problem.alpha * (problem.tail_slope**2 - 1))
    shift = (problem.tail_slope + 1) / (2 * c**2)
    return _norm_penalized(problem, sample, weights, grid * c, method.dual_norm, shift)
