"""The recourse as blocks: it is the maximum over its dual's vertices, wherever it is feasible."""

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Array, InputError
from ..forms.affine import AffineBlock
from ..forms.region import Region
from .double_description import Integers, extreme_rays
from .recourse import Recourse

MOST_PIECES = 500
_MOST_DIMENSIONS = 20
_MOST_COLUMNS = 100


def recourse_blocks(
    recourse: Recourse, feasible: Region, support: Region
) -> list[AffineBlock] | str:
    """A block for each part of the recourse, or the reason why it has none."""
    blocks = []
    for rows, columns in recourse.parts():
        dual = _dual(recourse, rows, columns)
        if dual is None:
            return f"its recourse has too many pieces to list (the limit is {MOST_PIECES})"
        vertices, rays = (_as_block(recourse, rows, listed) for listed in dual)
        if not len(vertices):
            raise InputError("the recourse is unbounded: its cost falls without end")
        if not _never_positive(rays, feasible, support):
            return "its recourse is infeasible for some decisions within the support"
        blocks.append(vertices)
    return blocks


def _dual(
    recourse: Recourse, rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> tuple[Array, Array] | None:
    """The dual's vertices and its rays. Each lists the rows' multipliers, then its constant."""
    height, width = len(rows), len(columns)
    normals = np.vstack([recourse.matrix[np.ix_(rows, columns)], np.eye(width)])
    lower, upper = np.hstack([recourse.sides[:, rows], recourse.bounds[:, columns]])
    # A multiplier for each finite limit. That of an equality is free, and serves both sides.
    low = np.flatnonzero(np.isfinite(lower))
    high = np.flatnonzero(np.isfinite(upper) & (lower < upper))
    owners = np.append(low, high)  # the row or the variable that each multiplier belongs to
    signs = np.repeat([1.0, -1.0], [len(low), len(high)])
    if len(owners) - width > _MOST_DIMENSIONS or width > _MOST_COLUMNS:
        return None
    # With a last entry t for the costs' scale, a vertex is a ray with t > 0.
    equal = np.column_stack([normals[owners].T * signs, -recourse.cost[columns]])
    inequalities = np.flatnonzero(lower[owners] < upper[owners])
    signed = [len(owners), *inequalities.tolist()]
    cone = extreme_rays(equal, signed, 2 * MOST_PIECES)
    if cone is None:
        return None
    rays, lines = cone
    points = _normalized(np.vstack([rays, lines, -lines]))
    multipliers = points[:, :-1] * signs
    is_vertex = points[:, -1] > 0
    of_rows = multipliers @ (owners[:, None] == np.arange(height))
    constants = multipliers @ np.append(lower[low], upper[high])
    listed = np.column_stack([of_rows, constants])
    vertices = np.unique(listed[is_vertex], axis=0)
    if len(vertices) > MOST_PIECES:
        return None
    return vertices, listed[~is_vertex]


def _normalized(rays: Integers) -> Array:
    """Each ray over its last entry, or over its largest where the last is zero."""
    scaled = [ray / (ray[-1] or max(map(abs, ray))) for ray in rays]
    return np.array(scaled, dtype=float).reshape(rays.shape)


def _as_block(recourse: Recourse, rows: NDArray[np.intp], listed: Array) -> AffineBlock:
    columns = np.flatnonzero(np.isin(recourse.random, rows))
    slope = listed[:, np.searchsorted(rows, recourse.random[columns])]
    intercept_x = -listed[:, :-1] @ recourse.technology[rows]
    return AffineBlock(
        columns=columns.tolist(),
        slope_x=np.zeros((*slope.shape, intercept_x.shape[1])),
        slope=slope,
        intercept_x=intercept_x,
        intercept=listed[:, -1],
    )


def _never_positive(rays: AffineBlock, feasible: Region, support: Region) -> bool:
    """By Farkas's lemma, the recourse is feasible just where no ray of its dual gains."""
    if not len(rays):
        return True
    box = Region(support.lower[rays.columns], support.upper[rays.columns])
    terms = np.array([box.maxima(rays.slope), feasible.maxima(rays.intercept_x), rays.intercept])
    if not np.isfinite(terms).all():
        return False
    rounding = 1e-9 * np.abs(terms).sum(axis=0)
    return bool((terms.sum(axis=0) <= rounding).all())
