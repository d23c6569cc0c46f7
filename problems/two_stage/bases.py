"""The recourse's cost on many rows. One row is solved, and its basis is tried on all the rest."""

from dataclasses import dataclass

import numpy as np

from ...scenarios import Array, InputError
from .recourse import Recourse

# A basis is first tried on this many rows, and is worth keeping if it fits so many in all.
_PROBE, _WORTH = 256, 4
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
        import highspy
        from scipy import sparse

        self._recourse, self._rows, self._bases = recourse, rows, list[_Basis]()
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        for side in ("primal", "dual"):
            highs.setOptionValue(f"{side}_feasibility_tolerance", _TOLERANCE)
        (height, width), matrix = recourse.matrix.shape, sparse.csr_array(recourse.matrix)
        highs.addVars(width, *recourse.bounds)
        highs.changeColsCost(width, np.arange(width, dtype=np.int32), recourse.cost)
        highs.addRows(
            height, *recourse.sides, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        self._every_row = np.arange(height, dtype=np.int32)

    def __call__(self, x: Array) -> Array:
        self._shift = -self._recourse.technology @ x
        self._costs, self._left = np.empty(len(self._rows)), np.arange(len(self._rows))
        self._bases = [basis for basis in self._bases if self._settle(basis) >= _WORTH]
        # Where bases do not repeat, ever more rows are solved before the next one is tried.
        patience = wait = 0
        while self._left.size:
            row, self._left = self._left[0], self._left[1:]
            self._costs[row] = self.one(self._rows[row], self._shift)
            if (wait := wait - 1) >= 0 or len(self._left) < _WORTH or self._costs[row] == np.inf:
                continue
            basis = self._basis()
            settled = 0 if basis is None else self._settle(basis)
            wait = patience = patience // 4 if settled >= _WORTH else 2 * patience + 1
            if basis and settled >= _WORTH and len(self._bases) < _REMEMBERED:
                self._bases.append(basis)
        return self._costs

    def one(self, row: Array, shift: Array) -> float:
        """One row's cost, by a linear program that starts from the last basis."""
        highs, shift = self._highs, shift.copy()
        shift[self._recourse.random] += row
        highs.changeRowsBounds(len(shift), self._every_row, *(self._recourse.sides + shift))
        for tolerance in (_TOLERANCE, 1e-6):  # the second is a decision's own
            highs.setOptionValue("primal_feasibility_tolerance", tolerance)
            highs.run()
            if (status := highs.getModelStatus().name) == "kOptimal":
                return float(highs.getObjectiveValue())
        if status == "kInfeasible":
            return np.inf
        if status == "kUnbounded":
            raise InputError("the recourse is unbounded: its cost falls without end")
        raise ArithmeticError(f"HiGHS could not solve the recourse: {status}")

    def _basis(self) -> _Basis | None:
        """The last solve's, over y and the rows' own values r, for which W y − r = s."""
        recourse, found = self._recourse, self._highs.getBasis()
        states = np.array([state.name for state in (*found.col_status, *found.row_status)])
        limits, basic = np.hstack([recourse.bounds, recourse.sides]), states == "kBasic"
        resting = np.where(states == "kUpper", limits[1], limits[0])
        resting = np.where(basic | np.isinf(resting), 0, resting)
        columns = np.hstack([recourse.matrix, -np.eye(len(recourse.matrix))])
        try:
            inverse = np.linalg.inv(columns[:, basic])
        except np.linalg.LinAlgError:
            return None
        costs, start = np.pad(recourse.cost, (0, len(inverse))), -inverse @ (columns @ resting)
        constant = float(costs @ resting + costs[basic] @ start)
        return _Basis(inverse, start, limits[:, basic], costs[basic] @ inverse, constant)

    def _settle(self, basis: _Basis) -> int:
        """Give their costs to the rows at which the basis is feasible, and count them."""
        random, left = self._recourse.random, self._left
        at_x, along = basis.inverse @ self._shift + basis.start, basis.inverse[:, random]
        spare = _TOLERANCE * (np.abs(basis.inverse) @ np.abs(self._shift) + np.abs(basis.start))
        low, high = (
            (basis.limits[0] - at_x - spare)[:, None],
            (basis.limits[1] - at_x + spare)[:, None],
        )

        def fitting(rows: Array) -> np.ndarray:
            moved = along @ rows.T
            return np.asarray(((moved >= low) & (moved <= high)).all(axis=0))

        # Trying a row costs far less than solving it, if the program is small.
        probe = max(_PROBE, 200_000 // max(along.size, 1))
        if len(left) > probe and not fitting(self._rows.take(left[:probe], axis=0)).any():
            return 0
        rows = self._rows.take(left, axis=0)
        fits = fitting(rows)
        base = basis.prices @ self._shift + basis.constant
        self._costs[left[fits]] = rows[fits] @ basis.prices[random] + base
        self._left = left[~fits]
        return int(fits.sum())
