"""Polyhedra: the feasible set of x, and the support of ξ."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...scenarios import Array, InputError
from ...scenarios.checks import as_array
from .errors import EmptyRegion

if TYPE_CHECKING:
    import cvxpy as cp

# A row holds if it is breached by no more than this share of its own terms.
_ROUNDING = 1e-13
# A bound this near to a whole number counts as that number.
_NEARLY_WHOLE = 1e-9
# Keeps a divisor above zero.
_TINY = 1e-300
_FAR = 1e9
_RESTORING_STEPS = 8
_INFEASIBLE = 2  # linprog's status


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
        lower, upper = _bounds(lower, upper)
        size = len(lower)
        vars(self).update(
            lower=lower,
            upper=upper,
            integer=_positions(integer, size),
            equal=_constraint_rows(equal, "equal", size),
            at_most=_constraint_rows(at_most, "at_most", size),
        )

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
        if len(self.equal[1]):
            breaches.append(np.abs(_relative_excess(self.equal, x, size)))
        if len(self.at_most[1]):
            breaches.append(_relative_excess(self.at_most, x, size))
        return float(np.concatenate(breaches).max(initial=0.0))

    def constraints(self, x: cp.Expression) -> list[cp.Constraint]:
        """The region as cvxpy constraints on the expression `x`."""
        has_lower = np.isfinite(self.lower)
        has_upper = np.isfinite(self.upper)
        rules = []
        if has_lower.any():
            rules.append(x[has_lower] >= self.lower[has_lower])
        if has_upper.any():
            rules.append(x[has_upper] <= self.upper[has_upper])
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
        lower[self.integer] = np.ceil(lower[self.integer] - _NEARLY_WHOLE)
        upper[self.integer] = np.floor(upper[self.integer] + _NEARLY_WHOLE)
        return lower, upper

    def pinned(self, x: Array) -> Region | None:
        """The relaxed region with its whole entries fixed next to x's, if the bounds hold any."""
        lower, upper = self.whole_bounds()
        if (lower > upper).any():
            return None
        rounded = np.clip(np.round(x), lower, upper)
        lower[self.integer] = upper[self.integer] = rounded[self.integer]
        return self.relaxed(lower, upper)

    def scaled(self, unit: Array) -> Region:
        """The region of x / unit, each row of its constraints scaled to size one.

        A whole entry's unit must be 1.
        """
        return Region(
            lower=self.lower / unit,
            upper=self.upper / unit,
            equal=_scaled_rows(self.equal, unit),
            at_most=_scaled_rows(self.at_most, unit),
            integer=self.integer,
        )

    def project(self, x: Array) -> Array:
        """The point of the region nearest to x."""
        if self.integer.size:
            return self._project_whole(x)
        clipped: Array = np.clip(x, self.lower, self.upper)
        if self.is_box:
            return clipped
        _, relative = self._breaches(clipped)
        if relative.max() <= _ROUNDING:
            return clipped
        return self._project_by_solver(x)

    def _project_by_solver(self, x: Array) -> Array:
        import cvxpy as cp

        unit = float(np.abs(x).max()) or 1.0
        near = cp.Variable(self.size)
        rules = self.scaled(np.full(self.size, unit)).constraints(near)
        cp.Problem(cp.Minimize(cp.norm(near - x / unit)), rules).solve(cp.CLARABEL)
        if near.value is None:
            raise EmptyRegion("the feasible set is empty")
        nearest: Array = np.clip(unit * near.value, self.lower, self.upper)
        restored = self.restored(nearest)
        if restored is not None:
            return restored
        if self.is_empty():
            raise EmptyRegion("the feasible set is empty")
        return nearest

    def _project_whole(self, x: Array) -> Array:
        pinned = self.pinned(x)
        if pinned is not None:
            rounded: Array = np.clip(x, pinned.lower, pinned.upper)
            if pinned.violation(rounded) <= 1e-12:
                return rounded
        import cvxpy as cp

        near = cp.Variable(self.size)
        cp.Problem(cp.Minimize(cp.norm(near - x)), self.constraints(near)).solve(cp.SCIP)
        pinned = None if near.value is None else self.pinned(near.value)
        if pinned is None:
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
        activity = matrix @ x
        excess = activity - np.clip(activity, low, high)
        terms = np.abs(matrix) @ np.abs(x) + np.abs(high) + _TINY
        return excess, np.abs(excess) / terms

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
        for _ in range(_RESTORING_STEPS):
            excess, relative = self._breaches(x)
            if relative.max() <= _ROUNDING:
                return x
            tight |= relative > _ROUNDING
            x = self._corrected(x, matrix[tight], excess[tight])
        return None

    def _corrected(self, x: Array, matrix: Array, excess: Array) -> Array:
        """x after the least step that takes `excess` off these rows, within the bounds."""
        to_bounds = np.minimum(x - self.lower, self.upper - x)
        room = np.minimum(np.abs(x), to_bounds)
        room += 1e-6 * np.abs(x)  # an entry at its bound may still leave it
        scaled = matrix * room
        size = np.abs(scaled).max(axis=1) + _TINY
        step = np.linalg.lstsq(scaled / size[:, None], excess / size)[0]
        moved = np.clip(x - room * step, self.lower, self.upper)
        cancelled = np.abs(moved) < 1e-12 * np.abs(x)
        return np.where(cancelled, 0, moved)

    def is_empty(self) -> bool:
        if self.restored(np.ones(self.size)) is not None:
            return False
        no_cost = np.zeros(self.size)
        if self.integer.size:
            whole = np.isin(np.arange(self.size), self.integer)
            found = self._minimize(no_cost, self.lower, self.upper, integrality=whole)
        else:
            scaled = self.scaled(np.full(self.size, self._smallest_limit()))
            found = scaled._minimize(no_cost, scaled.lower, scaled.upper)
        return bool(found.status == _INFEASIBLE)

    def _smallest_limit(self) -> float:
        """The least size of a bound or right-hand side that is neither zero nor infinite, or 1."""
        _, _, right_sides = self.scaled(np.ones(self.size)).rows
        sizes = np.abs(np.concatenate([self.lower, self.upper, right_sides]))
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        return float(sizes.min()) if sizes.size else 1.0

    def _minimize(
        self, cost: Array, lower: Array, upper: Array, integrality: ArrayLike | None = None
    ) -> Any:
        """linprog's result over the region's rows, within these bounds."""
        from scipy import optimize

        return optimize.linprog(
            cost,
            A_ub=self.at_most[0],
            b_ub=self.at_most[1],
            A_eq=self.equal[0],
            b_eq=self.equal[1],
            bounds=np.column_stack([lower, upper]),
            integrality=integrality,
        )

    def farthest(self, direction: Array) -> Array | None:
        """A point that maximizes direction · x, with no entry further out than `_FAR`."""
        corner = np.clip(0.0, self.lower, self.upper)
        lower, upper = np.clip([self.lower, self.upper], corner - _FAR, corner + _FAR)
        found: Array | None = self._minimize(-direction, lower, upper).x
        return found

    def maxima(self, directions: Array) -> Array:
        """max c·x over the region for each row c of `directions`; inf where there is none."""
        with np.errstate(invalid="ignore"):
            ends = directions * np.where(directions > 0, self.upper, self.lower)
        maxima: Array = np.where(directions == 0, 0, ends).sum(axis=1)
        if self.is_box:
            return maxima
        # One unbounded program would spoil all that are solved beside it.
        surely_bounded = np.isfinite(maxima)
        if surely_bounded.any():
            maxima[surely_bounded] = self._linear_programs(directions[surely_bounded])
        for row in np.flatnonzero(~surely_bounded):
            maxima[row] = self._linear_programs(directions[[row]])[0]
        return maxima

    def _linear_programs(self, directions: Array) -> Array:
        """Solve one LP for each direction, side by side in a single call."""
        from scipy import optimize, sparse

        count = len(directions)
        copies = sparse.eye(count)
        result = optimize.linprog(
            -directions.ravel(),
            A_ub=sparse.kron(copies, self.at_most[0]),
            b_ub=np.tile(self.at_most[1], count),
            A_eq=sparse.kron(copies, self.equal[0]),
            b_eq=np.tile(self.equal[1], count),
            bounds=np.tile(np.column_stack([self.lower, self.upper]), (count, 1)),
        )
        if result.x is None:
            return np.full(count, np.inf)
        points = result.x.reshape(count, -1)
        return np.asarray((points * directions).sum(axis=1))


def _bounds(lower: ArrayLike, upper: ArrayLike) -> tuple[Array, Array]:
    """Both as read-only arrays of one length."""
    low = as_array(lower, "lower")
    high = as_array(upper, "upper")
    if low.shape != high.shape:
        try:
            low, high = low + np.zeros(high.shape), high + np.zeros(low.shape)
        except ValueError:
            raise InputError("a region's lower and upper bounds must have one length") from None
        low.flags.writeable = high.flags.writeable = False
    if low.ndim != 1 or not (low <= high).all():
        raise InputError("a region needs a list of bounds, each lower at most its upper")
    return low, high


def _constraint_rows(
    given: tuple[ArrayLike, ArrayLike] | None, name: str, size: int
) -> tuple[Array, Array]:
    if given is None:
        return np.empty((0, size)), np.empty(0)
    left, right = given
    matrix = np.atleast_2d(as_array(left, name))
    bound = as_array(right, name).ravel()
    if matrix.shape != (len(bound), size):
        raise InputError(f"{name} needs rows of {size} numbers, and a bound for each")
    return matrix, bound


def _scaled_rows(rows: tuple[Array, Array], unit: Array) -> tuple[Array, Array]:
    matrix, bound = rows
    size = np.abs(matrix * unit).max(axis=1)
    size[size == 0] = 1
    return matrix * unit / size[:, None], bound / size


def _relative_excess(rows: tuple[Array, Array], x: Array, size: Array) -> Array:
    """Each row's left side less its right, over its largest term at entries of this `size`."""
    matrix, bound = rows
    largest_term = (np.abs(matrix) * size).max(axis=1, initial=_TINY)
    return np.asarray((matrix @ x - bound) / largest_term)


def _positions(listed: Iterable[int], size: int) -> NDArray[np.intp]:
    positions = np.asarray(list(listed) if isinstance(listed, Iterable) else [listed])
    if not positions.size:
        return np.zeros(0, dtype=np.intp)
    if positions.dtype == bool and positions.shape == (size,):
        return np.flatnonzero(positions)
    if positions.dtype.kind not in "iu" or positions.min() < -size or positions.max() >= size:
        raise InputError(f"integer must list positions in the decision, from 0 to {size - 1}")
    return np.unique(positions % size).astype(np.intp)
