"""The dual of the worst case over a Wasserstein ball. docs/algorithms.md states the models."""

import math
from itertools import product

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from ...problems import Problem, Unsupported
from ...problems.forms.affine import AffineForm, Piece, highest
from ...scenarios import Array
from .convex import Convex, sample_average
from .scaling import Scaled

# Pieces × rows × columns of a model whose blocks have been multiplied out.
_LARGEST = 200_000


def worst_case(problem: Problem, sample: Array, eps: float, order: int, dual: float) -> Convex:
    """min λεᵖ + meanᵢ sup_ξ (F(x, ξ) − λ‖ξ − ξᵢ‖ᵖ), where `dual` is the ground norm's dual."""
    if eps == 0:
        return sample_average(problem, sample)
    scaled = Scaled.of(problem, sample, eps)
    form, rows, radius = scaled.form, sample / scaled.row_unit, eps / scaled.row_unit
    x = cp.Variable(len(scaled.x_unit))
    if order == 1 and _steepest_is_unbounded(form, dual):
        steepest = [
            highest([cp.norm(piece.gradient(x), dual) for piece in pieces])
            for _, pieces in form.blocks
        ]
        modulus = steepest[0] if len(steepest) == 1 else cp.norm(cp.hstack(steepest), dual)
        value = cp.mean(form.loss(x, rows)) + radius * modulus
        return Convex(problem, scaled, x, value, 1 + radius)

    cost_splits = (order, dual) in ((1, math.inf), (2, 2))
    blocks = form.blocks if cost_splits else [_multiplied_out(form, len(rows))]
    price = cp.Variable(nonneg=True)  # λε for order 2, which stays near one for any ε
    total, steepness = 0, []
    for columns, pieces in blocks:
        terms = []
        for piece in pieces:
            term, slopes = _within_support(piece, x, rows[:, columns], form, columns)
            if order == 1:
                steepness.append(cp.max(cp.norm(slopes, dual, axis=1)))
            else:
                if dual != 2:
                    slopes = cp.reshape(cp.norm(slopes, dual, axis=1), (-1, 1), order="C")
                term += radius / 4 * cp.quad_over_lin(slopes, price, axis=1)
            terms.append(term)
        total += cp.mean(highest(terms))
    value = total + radius * (highest(steepness) if order == 1 else price)
    return Convex(problem, scaled, x, value, 1 + radius)


def _walls(
    piece: Piece, form: AffineForm, columns: list[int]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The columns whose lower bound, and those whose upper bound, the piece can rise towards."""
    varies = piece.slope_x.any(axis=1)
    return (
        np.isfinite(form.support.lower[columns]) & (varies | (piece.slope < 0)),
        np.isfinite(form.support.upper[columns]) & (varies | (piece.slope > 0)),
    )


def _steepest_is_unbounded(form: AffineForm, dual: float) -> bool:
    """Whether F rises at its Lipschitz modulus without end, so that the support never binds."""
    for columns, pieces in form.blocks:
        free = np.array([not np.any(_walls(piece, form, columns)) for piece in pieces])
        if not free.all():
            norms = np.array([np.linalg.norm(piece.slope, dual) for piece in pieces])
            constant = not any(piece.slope_x.any() for piece in pieces)
            if not (constant and norms[free].max(initial=-1) >= norms.max()):
                return False
    return True


def _within_support(
    piece: Piece, x: cp.Expression, rows: Array, form: AffineForm, columns: list[int]
) -> tuple[cp.Expression, cp.Expression]:
    """The piece's values and slopes at `rows`, with a multiplier for each bound in its way."""
    term = piece.values(x, rows)
    slopes = cp.reshape(piece.gradient(x), (1, len(columns)), order="C")
    bounds = form.support.lower[columns], form.support.upper[columns]
    for walls, bound, sign in zip(_walls(piece, form, columns), bounds, (1, -1), strict=True):
        if walls.any():
            multiplier = cp.Variable((len(rows), int(walls.sum())), nonneg=True)
            term += cp.sum(cp.multiply(multiplier, np.abs(rows - bound)[:, walls]), axis=1)
            if slopes.shape[0] != len(rows):
                slopes = np.ones((len(rows), 1)) @ slopes
            slopes += sign * multiplier @ np.eye(len(columns))[walls]
    return term, slopes


def _multiplied_out(form: AffineForm, n: int) -> tuple[list[int], list[Piece]]:
    """The loss as one block, with a piece for each way to take one from every block."""
    columns = [k for block_columns, _ in form.blocks for k in block_columns]
    count = math.prod(len(pieces) for _, pieces in form.blocks)
    if len(form.blocks) > 1 and count * n * len(columns) > _LARGEST:
        raise Unsupported(
            f"with this ground norm the model needs all {count:,} combinations of pieces for each "
            f"of {n} rows, above the limit of {_LARGEST:,} multipliers"
        )
    return columns, [
        Piece(
            np.vstack([piece.slope_x for piece in choice]),
            np.concatenate([piece.slope for piece in choice]),
            np.sum([piece.intercept_x for piece in choice], axis=0),
            sum(piece.intercept for piece in choice),
        )
        for choice in product(*(pieces for _, pieces in form.blocks))
    ]
