"""Polyhedra: the feasible set of x, and the support of ξ."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...scenarios import Array, InputError
from ...scenarios.checks import as_array
from .errors import EmptyRegion

if TYPE_CHECKING:
    import cvxpy as cp

_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False, init=False)
class Region:
    """A polyhedron: the feasible set of a decision, or the support of ξ.

    Args:
        lower: The lower bound on each entry.
        upper: The upper bound on each entry. One number may serve them all, in either bound.
        equal: (A, a), for the constraints A x = a.
        at_most: (B, b), for the constraints B x ≤ b.
        integer: The positions of the entries that must be whole numbers.
    """

    lower: Array
    upper: Array
    equal: tuple[Array, Array]
    at_most: tuple[Array, Array]
    integer: NDArray[np.intp]

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        equal: tuple[ArrayLike, ArrayLike] | None = None,
        at_most: tuple[ArrayLike, ArrayLike] | None = None,
        integer: Iterable[int] = (),
    ) -> None:
        lower, upper = as_array(lower, "lower"), as_array(upper, "upper")
        try:
            if lower.shape != upper.shape:
                lower, upper = lower + np.zeros(upper.shape), upper + np.zeros(lower.shape)
                lower.flags.writeable = upper.flags.writeable = False
        except ValueError:
            raise InputError("a region's lower and upper bounds must have one length") from None
        if lower.ndim != 1 or not (lower <= upper).all():
            raise InputError("a region needs a list of bounds, each lower at most its upper")
        object.__setattr__(self, "lower", lower)
        object.__setattr__(self, "upper", upper)
        object.__setattr__(self, "integer", _positions(integer, len(lower)))
        for name, rows in (("equal", equal), ("at_most", at_most)):
            if rows is None:
                object.__setattr__(self, name, (np.empty((0, len(lower))), np.empty(0)))
                continue
            left, right = rows
            matrix, bound = np.atleast_2d(as_array(left, name)), as_array(right, name).ravel()
            if matrix.shape != (len(bound), len(lower)):
                raise InputError(f"{name} needs rows of {len(lower)} numbers, and a bound for each")
            object.__setattr__(self, name, (matrix, bound))

    @property
    def size(self) -> int:
        """The number of entries."""
        return len(self.lower)

    @property
    def is_box(self) -> bool:
        return not (len(self.equal[1]) or len(self.at_most[1]))

    def violation(self, x: Array) -> float:
        """The largest breach of a constraint, relative to the numbers in it where they exceed 1."""
        outside = np.maximum(self.lower - x, x - self.upper)
        if self.is_box and not self.integer.size and outside.max(initial=0.0) == 0:
            return 0.0
        size = np.maximum(np.abs(x), 1)
        breaches = [outside / size]
        if self.integer.size:
            breaches.append(np.abs(x - np.round(x))[self.integer])
        for (matrix, bound), both_ways in ((self.equal, True), (self.at_most, False)):
            if not len(bound):
                continue
            excess = matrix @ x - bound
            scale = (np.abs(matrix) * size).max(axis=1, initial=1e-300)
            breaches.append((np.abs(excess) if both_ways else excess) / scale)
        return float(np.concatenate(breaches).max(initial=0.0))

    def constraints(self, x: cp.Expression) -> list[cp.Constraint]:
        """The region as cvxpy constraints on the expression `x`."""
        low, high = np.isfinite(self.lower), np.isfinite(self.upper)
        rules = []
        if low.any():
            rules.append(x[low] >= self.lower[low])
        if high.any():
            rules.append(x[high] <= self.upper[high])
        if len(self.equal[1]):
            rules.append(self.equal[0] @ x == self.equal[1])
        if len(self.at_most[1]):
            rules.append(self.at_most[0] @ x <= self.at_most[1])
        if self.integer.size:
            import cvxpy as cp

            rules.append(x[self.integer] == cp.Variable(len(self.integer), integer=True))
        return rules

    def relaxed(self, lower: Array, upper: Array) -> Region:
        """The region within other bounds, where no entry need be whole."""
        return Region(lower, upper, self.equal, self.at_most)

    def whole_bounds(self) -> tuple[Array, Array]:
        """The bounds, those of whole entries rounded inwards. They may then cross."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.integer] = np.ceil(lower[self.integer] - 1e-9)
        upper[self.integer] = np.floor(upper[self.integer] + 1e-9)
        return lower, upper

    def pinned(self, x: Array) -> Region | None:
        """The relaxed region with its whole entries fixed next to x's, if the bounds hold any."""
        lower, upper = self.whole_bounds()
        if (lower > upper).any():
            return None
        lower[self.integer] = upper[self.integer] = np.clip(np.round(x), lower, upper)[self.integer]
        return self.relaxed(lower, upper)

    def scaled(self, unit: Array) -> Region:
        """The region of x / unit, each row of its constraints scaled to size one.

        A whole entry's unit must be 1.
        """
        rows = []
        for matrix, bound in (self.equal, self.at_most):
            size = np.abs(matrix * unit).max(axis=1)
            size[size == 0] = 1
            rows.append((matrix * unit / size[:, None], bound / size))
        return Region(self.lower / unit, self.upper / unit, rows[0], rows[1], self.integer)

    def project(self, x: Array) -> Array:
        """The point of the region nearest to x."""
        if self.integer.size:
            return self._project_whole(x)
        clipped: Array = np.clip(x, self.lower, self.upper)
        if self.is_box or self._breaches(clipped)[1].max() <= _ROUNDING:
            return clipped
        import cvxpy as cp

        unit = float(np.abs(x).max()) or 1.0
        near = cp.Variable(self.size)
        rules = self.scaled(np.full(self.size, unit)).constraints(near)
        cp.Problem(cp.Minimize(cp.norm(near - x / unit)), rules).solve(cp.CLARABEL)
        if near.value is None:
            raise EmptyRegion("the feasible set is empty")
        nearest: Array = np.clip(unit * near.value, self.lower, self.upper)
        restored = self.restored(nearest)
        if restored is None and self.is_empty():
            raise EmptyRegion("the feasible set is empty")
        return nearest if restored is None else restored

    def _project_whole(self, x: Array) -> Array:
        pinned = self.pinned(x)
        if pinned and pinned.violation(rounded := np.clip(x, pinned.lower, pinned.upper)) <= 1e-12:
            return rounded
        import cvxpy as cp

        near = cp.Variable(self.size)
        cp.Problem(cp.Minimize(cp.norm(near - x)), self.constraints(near)).solve(cp.SCIP)
        if near.value is None or (pinned := self.pinned(near.value)) is None:
            raise EmptyRegion("the feasible set is empty")
        return pinned.project(x)

    @property
    def rows(self) -> tuple[Array, Array, Array]:
        """(A, low, high) such that the constraints beside the bounds are low ≤ A x ≤ high."""
        high = np.concatenate([self.equal[1], self.at_most[1]])
        low = np.concatenate([self.equal[1], np.full(len(self.at_most[1]), -np.inf)])
        return np.vstack([self.equal[0], self.at_most[0]]), low, high

    def _breaches(self, x: Array) -> tuple[Array, Array]:
        """How far each row is from holding: with its sign, and relative to the row's own terms."""
        matrix, low, high = self.rows
        excess = matrix @ x - np.clip(matrix @ x, low, high)
        return excess, np.abs(excess) / (np.abs(matrix) @ np.abs(x) + np.abs(high) + 1e-300)

    def restored(self, x: Array) -> Array | None:
        """A solver's nearly feasible x, made feasible to rounding; None where that fails.

        Each entry moves in proportion to its size, so the units of the entries do not matter.
        """
        if self.integer.size:
            pinned = self.pinned(x)
            return None if pinned is None else pinned.restored(x)
        x = np.clip(x, self.lower, self.upper)
        if self.is_box:
            return x
        matrix = self.rows[0]
        tight = np.arange(len(matrix)) < len(self.equal[1])
        for _ in range(8):
            excess, relative = self._breaches(x)
            if relative.max() <= _ROUNDING:
                return x
            tight |= relative > _ROUNDING
            room = np.minimum(np.abs(x), np.minimum(x - self.lower, self.upper - x))
            room += 1e-6 * np.abs(x)
            scaled = matrix[tight] * room
            size = np.abs(scaled).max(axis=1) + 1e-300
            step = np.linalg.lstsq(scaled / size[:, None], excess[tight] / size)[0]
            moved = np.clip(x - room * step, self.lower, self.upper)
            x = np.where(np.abs(moved) < 1e-12 * np.abs(x), 0, moved)
        return None

    def is_empty(self) -> bool:
        if self.restored(np.ones(self.size)) is not None:
            return False
        from scipy import optimize

        if self.integer.size:
            whole, box = np.isin(np.arange(self.size), self.integer), [self.lower, self.upper]
            found = optimize.linprog(
                np.zeros(self.size),
                *self.at_most,
                *self.equal,
                np.transpose(box),
                integrality=whole,
            )
            return bool(found.status == 2)
        numbers = np.abs(
            np.concatenate([self.lower, self.upper, self.scaled(np.ones(self.size)).rows[2]])
        )
        unit = numbers[np.isfinite(numbers) & (numbers > 0)].min(initial=np.inf)
        own = self.scaled(np.full(self.size, unit if unit < np.inf else 1.0))
        bounds = np.column_stack([own.lower, own.upper])
        return bool(
            optimize.linprog(np.zeros(self.size), *own.at_most, *own.equal, bounds).status == 2
        )

    def farthest(self, direction: Array) -> Array | None:
        """A point that maximizes direction · x, with no entry further out than 1e9."""
        from scipy import optimize

        corner = np.clip(0.0, self.lower, self.upper)
        bounds = np.clip([self.lower, self.upper], corner - 1e9, corner + 1e9).T
        found: Array | None = optimize.linprog(-direction, *self.at_most, *self.equal, bounds).x
        return found

    def maxima(self, directions: Array) -> Array:
        """max c·x over the region for each row c of `directions`; inf where there is none."""
        with np.errstate(invalid="ignore"):
            ends = directions * np.where(directions > 0, self.upper, self.lower)
        over_box: Array = np.where(directions == 0, 0, ends).sum(axis=1)
        if self.is_box:
            return over_box
        bounded = np.isfinite(over_box)
        if bounded.any():
            over_box[bounded] = self._linear_programs(directions[bounded])
        for row in np.flatnonzero(~bounded):
            over_box[row] = self._linear_programs(directions[[row]])[0]
        return over_box

    def _linear_programs(self, directions: Array) -> Array:
        """Solve one LP for each direction, side by side in a single call."""
        from scipy import optimize, sparse

        count = len(directions)
        copies = sparse.eye(count)
        result = optimize.linprog(
            -directions.ravel(),
            sparse.kron(copies, self.at_most[0]),
            np.tile(self.at_most[1], count),
            sparse.kron(copies, self.equal[0]),
            np.tile(self.equal[1], count),
            np.tile(np.column_stack([self.lower, self.upper]), (count, 1)),
        )
        if result.x is None:
            return np.full(count, np.inf)
        return np.asarray((result.x.reshape(count, -1) * directions).sum(axis=1))


def _positions(listed: Iterable[int], size: int) -> NDArray[np.intp]:
    positions = np.asarray(list(listed) if isinstance(listed, Iterable) else [listed])
    if not positions.size:
        return np.zeros(0, dtype=np.intp)
    if positions.dtype == bool and positions.shape == (size,):
        return np.flatnonzero(positions)
    if positions.dtype.kind not in "iu" or positions.min() < -size or positions.max() >= size:
        raise InputError(f"integer must list positions in the decision, from 0 to {size - 1}")
    return np.unique(positions % size).astype(np.intp)
