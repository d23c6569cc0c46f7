"""Grids of ε under a chance constraint. Each ends where decisions have become safe."""

import math

import numpy as np

from ...problems import ChanceConstrained, Problem, Unsupported
from ...problems.forms.chance import risks_of
from ...problems.forms.statement import movable
from ...scenarios import Array
from ..interface.grids import steps

# A Wasserstein grid ends at a clearance of so many deviations of a row, and spans this ratio.
_MOST_DEVIATIONS = 2
_SPAN = 100


def wasserstein_radii(problem: Problem, sample: Array, norm: float) -> list[float]:
    """The grid for a Wasserstein ball, where ε keeps the worst rows about ε/risk from unsafe."""
    deviations = (sample - sample[0]).std(axis=0) * movable(problem, sample.shape[1])
    spread = float(np.linalg.norm(deviations, norm) or np.abs(sample).max() or 1.0)
    risks = risks_of(problem)
    clearance = _MOST_DEVIATIONS * spread
    return steps(min(risks) * clearance / _SPAN, max(risks) * clearance)


def ellipsoid_radii(problem: Problem) -> list[float]:
    """Radii up to the one that makes a piece safe under any law with these moments (Cantelli)."""
    risk = min(risks_of(problem))
    radii = [0.5, 1.0, 1.25, 1.5, 1.75, 2.0, 2.25, 2.5, 3.0, 4.0]
    for_any_law = math.sqrt((1 - risk) / risk)
    while radii[-1] < for_any_law:
        radii.append(1.5 * radii[-1])
    return radii


def budgets(problem: Problem, d: int) -> list[float]:
    """Budgets up to 2k, where k is the most uncertain coefficients in one piece.

    For ε ≥ k the set is the whole box. The value 2k shows a report that the path has ended.
    """
    assert isinstance(problem, ChanceConstrained)
    try:
        excess = problem.excess_form(d)
        reads = excess.slope_x.any(axis=2) | (excess.slope != 0)
        most = max(float(reads.sum(axis=1).max()), 1.0)
    except Unsupported:  # which each solve will say
        most = float(d)
    below = [0.25, 0.5, 0.7, 0.8, 0.9, 0.95] if most == 1 else [0.25, 0.5, 0.75, 1.0, 1.25, 1.5]
    beyond = [2.0, 3.0, *steps(5, max(most, 5))]
    return [budget for budget in below + beyond if budget < most] + [most, 2 * most]
