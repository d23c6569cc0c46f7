"""Polyhedra: the feasible set of x, and the support of ξ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios import Array, InputError
from ...scenarios.checks import as_array

if TYPE_CHECKING:
    import cvxpy as cp


@dataclass(frozen=True, eq=False, init=False)
class Region:
    """{x : lower ≤ x ≤ upper, A x = a for `equal=(A, a)`, B x ≤ b for `at_most=(B, b)`}."""

    lower: Array
    upper: Array
    equal: tuple[Array, Array]
    at_most: tuple[Array, Array]

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        equal: tuple[ArrayLike, ArrayLike] | None = None,
        at_most: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> None:
        try:
            lower, upper = np.broadcast_arrays(as_array(lower, "lower"), as_array(upper, "upper"))
        except ValueError:
            raise InputError("a region's lower and upper bounds must have one length") from None
        if lower.ndim != 1 or not (lower <= upper).all():
            raise InputError("a region needs a list of bounds, each lower at most its upper")
        object.__setattr__(self, "lower", lower)
        object.__setattr__(self, "upper", upper)
        for name, rows in (("equal", equal), ("at_most", at_most)):
            left, right = (np.empty((0, len(lower))), np.empty(0)) if rows is None else rows
            matrix, bound = np.atleast_2d(as_array(left, name)), as_array(right, name).ravel()
            if matrix.shape != (len(bound), len(lower)):
                raise InputError(f"{name} needs rows of {len(lower)} numbers, and a bound for each")
            object.__setattr__(self, name, (matrix, bound))

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def is_box(self) -> bool:
        return not (len(self.equal[1]) or len(self.at_most[1]))

    def violation(self, x: Array) -> float:
        """The largest breach of a constraint, relative to the numbers in it where they exceed 1."""
        size = np.maximum(np.abs(x), 1)
        breaches = [np.maximum(self.lower - x, x - self.upper) / size]
        for (matrix, bound), both_ways in ((self.equal, True), (self.at_most, False)):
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
        return rules

    def scaled(self, unit: Array) -> Region:
        """The region of x / unit, each row of its constraints scaled to size one."""
        rows = []
        for matrix, bound in (self.equal, self.at_most):
            size = np.abs(matrix * unit).max(axis=1)
            size[size == 0] = 1
            rows.append((matrix * unit / size[:, None], bound / size))
        return Region(self.lower / unit, self.upper / unit, *rows)

    def project(self, x: Array) -> Array:
        """The point of the region nearest to x."""
        clipped: Array = np.clip(x, self.lower, self.upper)
        if self.is_box or self.violation(clipped) <= 1e-12:
            return clipped
        import cvxpy as cp

        unit = float(np.abs(x).max()) or 1.0
        near = cp.Variable(self.size)
        rules = self.scaled(np.full(self.size, unit)).constraints(near)
        cp.Problem(cp.Minimize(cp.norm(near - x / unit)), rules).solve(cp.CLARABEL)
        if near.value is None:
            raise InputError("the feasible set is empty")
        nearest: Array = np.clip(unit * near.value, self.lower, self.upper)
        return nearest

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
