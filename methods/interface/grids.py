"""Grids of ε in the data's own units."""

import math

import numpy as np

from ...problems import Problem
from ...problems.forms.statement import movable
from ...scenarios import Array

_MOST_DECADES = 8


def steps(low: float, high: float) -> list[float]:
    """The values 1, 2, 5, 10, 20 … that cover a range. Like samples so get the very same grid."""
    # Standardized data put both ends on round numbers, where their last bit would decide.
    low = float(f"{low:.10g}")
    high = float(f"{high:.10g}")
    last = math.ceil(math.log10(high))
    first = max(math.floor(math.log10(low)), last - _MOST_DECADES)
    values = [float(f"{i}e{j}") for j in range(first, last + 1) for i in (1, 2, 5)]
    return [value for value in values if low / 2 < value < 2 * high]


def distances(problem: Problem, sample: Array, norm: float, most: float) -> list[float]:
    """From a thousandth of a column's deviation to `most` times that of a whole row."""
    deviations = sample.std(axis=0) * movable(problem, sample.shape[1])
    varying = deviations[deviations > 1e-12 * np.abs(sample).max(axis=0)]
    if not varying.size:
        varying = np.array([np.abs(sample).max() or 1.0])
    return steps(1e-3 * varying.min(), most * float(np.linalg.norm(varying, norm)))
