"""Units in which a solver's absolute tolerances mean the same for data of any size."""

from dataclasses import dataclass

import numpy as np

from ...problems import Problem
from ...problems.forms.affine import AffineForm
from ...scenarios import Array

# The largest coefficient of a scaled piece.
_COEFFICIENT = 200.0
# A bound this many units out says nothing about the size of x.
LOOSE = 30.0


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
        form = problem.affine_form(rows.shape[1])
        row_unit = float(np.abs(rows).max()) or eps or 1.0
        lower, upper = problem.search_box(rows)
        x_unit = _sizes(form, np.maximum(np.abs(lower), np.abs(upper)), row_unit)
        largest = max(
            np.abs(terms).max()
            for _, pieces in form.scaled(x_unit, row_unit, 1.0).blocks
            for piece in pieces
            for terms in (piece.slope_x, piece.slope, piece.intercept_x)
        )
        loss_unit = float(largest or 1.0) / _COEFFICIENT
        scaled = form.scaled(x_unit, row_unit, loss_unit)
        return cls(scaled, x_unit, row_unit, loss_unit, (lower / x_unit, upper / x_unit))


def _sizes(form: AffineForm, reach: Array, row_unit: float) -> Array:
    """Each entry of x has the size of its bound, unless it outweighs the data far sooner."""
    pieces = [piece for _, own in form.blocks for piece in own]
    pull = np.max(
        [
            np.maximum(np.abs(p.intercept_x), row_unit * np.abs(p.slope_x).max(axis=0))
            for p in pieces
        ],
        axis=0,
    )
    bounded = np.isfinite(reach) & (reach > 0)
    if from_data := row_unit * max(np.abs(piece.slope).max() for piece in pieces):
        term = max(from_data, *(abs(piece.intercept) for piece in pieces))
    else:
        scales_data = np.any([piece.slope_x.any(axis=0) for piece in pieces], axis=0)
        term = (pull * np.where(bounded, reach, 1))[scales_data].max(initial=0) or np.inf
    balanced = np.where(pull > 0, term / np.where(pull > 0, pull, 1), np.inf)
    sizes = np.where(bounded & (reach <= LOOSE * balanced), reach, balanced)
    return np.where(np.isfinite(sizes), sizes, row_unit)
