"""The recourse as blocks: it is the maximum over its dual's vertices, wherever it is feasible."""

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Array, InputError
from ..forms.affine import AffineBlock
from ..forms.region import Region
from .recourse import Recourse
from .vertices import extreme_rays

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
        vertices, rays = (_as_block(recourse, rows, own) for own in dual)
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
    low, high = (
        np.flatnonzero(np.isfinite(lower)),
        np.flatnonzero(np.isfinite(upper) & (lower < upper)),
    )
    owners, signs = np.append(low, high), np.repeat([1.0, -1.0], [len(low), len(high)])
    if len(owners) - width > _MOST_DIMENSIONS or width > _MOST_COLUMNS:
        return None
    # With a last entry t for the costs' scale, a vertex is a ray with t > 0.
    equal = np.column_stack([normals[owners].T * signs, -recourse.cost[columns]])
    signed = [len(owners), *np.flatnonzero(lower[owners] < upper[owners]).tolist()]
    cone = extreme_rays(equal, signed, 2 * MOST_PIECES)
    if cone is None:
        return None
    whole = np.vstack([cone[0], cone[1], -cone[1]])
    scales = [own[-1] or max(map(abs, own)) for own in whole]
    points = np.array([own / scale for own, scale in zip(whole, scales, strict=True)], dtype=float)
    points = points.reshape(-1, len(owners) + 1)
    multipliers, is_vertex = points[:, :-1] * signs, points[:, -1] > 0
    listed = np.column_stack(
        [
            multipliers @ (owners[:, None] == np.arange(height)),
            multipliers @ np.append(lower[low], upper[high]),
        ]
    )
    vertices = np.unique(listed[is_vertex], axis=0)
    return (vertices, listed[~is_vertex]) if len(vertices) <= MOST_PIECES else None


def _as_block(recourse: Recourse, rows: NDArray[np.intp], listed: Array) -> AffineBlock:
    columns = np.flatnonzero(np.isin(recourse.random, rows))
    slope = listed[:, np.searchsorted(rows, recourse.random[columns])]
    on_x = -listed[:, :-1] @ recourse.technology[rows]
    fixed = np.zeros((*slope.shape, on_x.shape[1]))
    return AffineBlock(columns.tolist(), fixed, slope, on_x, listed[:, -1])


def _never_positive(rays: AffineBlock, feasible: Region, support: Region) -> bool:
    """By Farkas's lemma, the recourse is feasible just where no ray of its dual gains."""
    if not len(rays):
        return True
    box = Region(support.lower[rays.columns], support.upper[rays.columns])
    terms = np.array([box.maxima(rays.slope), feasible.maxima(rays.intercept_x), rays.intercept])
    return bool(np.isfinite(terms).all() and (terms.sum(0) <= 1e-9 * np.abs(terms).sum(0)).all())
