"""Units in which a solver's absolute tolerances mean the same for data of any size."""

from dataclasses import dataclass

import numpy as np

from ...problems import Problem
from ...problems.affine import AffineForm
from ...scenarios import Array

# The largest coefficient of a scaled piece.
_COEFFICIENT = 200.0


@dataclass(frozen=True, eq=False)
class Scaled:
    """A problem in x / x_unit, ξ / row_unit and F / loss_unit. There ε becomes ε / row_unit."""

    form: AffineForm
    x_unit: Array
    row_unit: float
    loss_unit: float
    box: tuple[Array, Array]  # the problem's search box, scaled

    @classmethod
    def of(cls, problem: Problem, rows: Array, eps: float = 0.0) -> "Scaled":
        form = AffineForm.of(problem, rows.shape[1])
        row_unit = float(np.abs(rows).max()) or eps or 1.0
        lower, upper = problem.search_box(rows)
        reach = np.maximum(np.abs(lower), np.abs(upper))
        x_unit = np.where(np.isfinite(reach) & (reach > 0), reach, row_unit)
        largest = max(
            np.abs(terms).max()
            for _, pieces in form.scaled(x_unit, row_unit, 1.0).blocks
            for piece in pieces
            for terms in (piece.slope_x, piece.slope, piece.intercept_x)
        )
        loss_unit = float(largest or 1.0) / _COEFFICIENT
        scaled = form.scaled(x_unit, row_unit, loss_unit)
        return cls(scaled, x_unit, row_unit, loss_unit, (lower / x_unit, upper / x_unit))
