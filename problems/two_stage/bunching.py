"""The recourse's cost on many rows, by bunching: one row's basis is tried on all the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...scenarios import Array, InputError
from .recourse import Recourse

# A basis is first tried on so many rows, or on more where they take no more products than this.
_PROBE_ROWS = 256
_PROBE_PRODUCTS = 200_000
# It is worth keeping if it fits so many rows in all.
_WORTH = 4
_REMEMBERED = 300
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class _Basis:
    """The basic variables are inverse · s + start, and the cost is prices · s + constant."""

    inverse: Array
    start: Array
    limits: Array
    prices: Array
    constant: float


class RecourseCosts:
    """Q(x, ξ) at fixed rows of ξ, with inf where the recourse is infeasible."""

    def __init__(self, recourse: Recourse, rows: Array) -> None:
        self._recourse = recourse
        self._rows = rows
        self._bases: list[_Basis] = []
        self._highs = _linear_program(recourse)
        self._every_row = np.arange(len(recourse.matrix), dtype=np.int32)

    def __call__(self, x: Array) -> Array:
        self._shift = -self._recourse.technology @ x
        self._costs = np.empty(len(self._rows))
        self._left = np.arange(len(self._rows))
        self._bases = [basis for basis in self._bases if self._settle(basis) >= _WORTH]
        # Where bases do not repeat, ever more rows are solved before the next one is tried.
        patience = wait = 0
        while self._left.size:
            row, self._left = self._left[0], self._left[1:]
            self._costs[row] = self.one(self._rows[row], self._shift)
            wait -= 1
            if wait >= 0 or len(self._left) < _WORTH or self._costs[row] == np.inf:
                continue
            if self._reuse_last_basis():
                patience //= 4
            else:
                patience = 2 * patience + 1
            wait = patience
        return self._costs

    def _reuse_last_basis(self) -> bool:
        """Settle the rows that it fits, and say whether they were enough to be worth it."""
        basis = self._basis()
        if basis is None or self._settle(basis) < _WORTH:
            return False
        if len(self._bases) < _REMEMBERED:
            self._bases.append(basis)
        return True

    def one(self, row: Array, shift: Array) -> float:
        """One row's cost, by a linear program that starts from the last basis."""
        highs = self._highs
        shift = shift.copy()
        shift[self._recourse.random] += row
        lower, upper = self._recourse.sides + shift
        highs.changeRowsBounds(len(shift), self._every_row, lower, upper)
        for tolerance in (_TOLERANCE, 1e-6):  # the second is a decision's own
            highs.setOptionValue("primal_feasibility_tolerance", tolerance)
            highs.run()
            status = highs.getModelStatus().name
            if status == "kOptimal":
                return float(highs.getObjectiveValue())
        if status == "kInfeasible":
            return np.inf
        if status == "kUnbounded":
            raise InputError("the recourse is unbounded: its cost falls without end")
        raise ArithmeticError(f"HiGHS could not solve the recourse: {status}")

    def _basis(self) -> _Basis | None:
        """The last solve's, over y and the rows' own values r, for which W y − r = s."""
        recourse = self._recourse
        found = self._highs.getBasis()
        states = np.array([state.name for state in (*found.col_status, *found.row_status)])
        basic = states == "kBasic"
        limits = np.hstack([recourse.bounds, recourse.sides])
        resting = np.where(states == "kUpper", limits[1], limits[0])
        resting = np.where(basic | np.isinf(resting), 0, resting)
        columns = np.hstack([recourse.matrix, -np.eye(len(recourse.matrix))])
        try:
            inverse = np.linalg.inv(columns[:, basic])
        except np.linalg.LinAlgError:
            return None
        costs = np.pad(recourse.cost, (0, len(inverse)))
        start = -inverse @ (columns @ resting)
        return _Basis(
            inverse=inverse,
            start=start,
            limits=limits[:, basic],
            prices=costs[basic] @ inverse,
            constant=float(costs @ resting + costs[basic] @ start),
        )

    def _settle(self, basis: _Basis) -> int:
        """Give their costs to the rows at which the basis is feasible, and count them."""
        random = self._recourse.random
        left = self._left
        # The basic variables are at_x + along · ξ.
        at_x = basis.inverse @ self._shift + basis.start
        along = basis.inverse[:, random]
        spare = _TOLERANCE * (np.abs(basis.inverse) @ np.abs(self._shift) + np.abs(basis.start))
        low = (basis.limits[0] - at_x - spare)[:, None]
        high = (basis.limits[1] - at_x + spare)[:, None]

        def fitting(rows: Array) -> np.ndarray:
            moved = along @ rows.T
            return np.asarray(((moved >= low) & (moved <= high)).all(axis=0))

        # Trying a row costs far less than solving it, if the program is small.
        probe = max(_PROBE_ROWS, _PROBE_PRODUCTS // max(along.size, 1))
        if len(left) > probe and not fitting(self._rows.take(left[:probe], axis=0)).any():
            return 0
        rows = self._rows.take(left, axis=0)
        fits = fitting(rows)
        base = basis.prices @ self._shift + basis.constant
        self._costs[left[fits]] = rows[fits] @ basis.prices[random] + base
        self._left = left[~fits]
        return int(fits.sum())


def _linear_program(recourse: Recourse) -> Any:
    """The recourse in HiGHS, with no presolve, so that each solve starts from the last basis."""
    import highspy
    from scipy import sparse

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
    highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
    height, width = recourse.matrix.shape
    matrix = sparse.csr_array(recourse.matrix)
    highs.addVars(width, *recourse.bounds)
    highs.changeColsCost(width, np.arange(width, dtype=np.int32), recourse.cost)
    highs.addRows(height, *recourse.sides, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    return highs
