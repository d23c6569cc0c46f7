"""HiGHS's simplex method, on arrays that are already in good units."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Array
from .units import Entries, Indices

Ending = Literal["optimal", "infeasible", "unbounded", "failed"]

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_ENDINGS: dict[str, Ending] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
}


class Simplex:
    """min costs · z within bounds on z and on rows. Each solve starts from the last basis."""

    def __init__(self, bounds: Array) -> None:
        """`bounds` holds the lower and upper limits of the columns. A solve may change them."""
        import highspy

        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._costs, self._columns = np.zeros(bounds.shape[1]), _finite(bounds)
        self._rows = np.zeros((2, 0))
        self._highs.addVars(len(self._costs), *self._columns)

    def add_rows(self, matrix: Entries, sides: Array) -> None:
        order = np.argsort(matrix.rows, kind="stable")
        starts = np.searchsorted(matrix.rows[order], np.arange(matrix.shape[0])).astype(np.int32)
        # HiGHS refuses a larger entry. The caller checks the answer against the true ones.
        values = np.clip(matrix.values[order], -1e14, 1e14)
        columns = matrix.columns[order].astype(np.int32)
        self._rows = np.hstack([self._rows, sides := _finite(sides)])
        self._highs.addRows(matrix.shape[0], *sides, len(order), starts, columns, values)

    def drop_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))
        self._rows = np.delete(self._rows, rows, axis=1)

    def solve(self, costs: Array, bounds: Array, sides: Array, seconds: float) -> Ending:
        """`bounds` and `sides` hold the lower and upper limits of the columns and of the rows."""
        highs, bounds, sides = self._highs, _finite(bounds), _finite(sides)
        if (changed := np.flatnonzero(costs != self._costs).astype(np.int32)).size:
            highs.changeColsCost(len(changed), changed, costs[changed])
        for change, now, before in (
            (highs.changeColsBounds, bounds, self._columns),
            (highs.changeRowsBounds, sides, self._rows),
        ):
            if (changed := np.flatnonzero((now != before).any(axis=0)).astype(np.int32)).size:
                change(len(changed), changed, now[0, changed], now[1, changed])
        self._costs, self._columns, self._rows = costs, bounds, sides
        # Its clock runs on from one solve to the next.
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.setOptionValue("simplex_iteration_limit", 1000 + 50 * (sides.shape[1] + len(costs)))
        highs.run()
        if highs.getModelStatus().name not in (*_ENDINGS, "kTimeLimit"):
            highs.clearSolver()  # a stale basis can stall the simplex method
            highs.setOptionValue("simplex_scale_strategy", 2)
            highs.run()
        status = highs.getModelStatus().name
        # Where HiGHS is unsure of its answer, the caller's own check decides.
        if status == "kUnknown" and highs.getSolution().dual_valid:
            return "optimal"
        return _ENDINGS.get(status, "failed")

    def solution(self) -> tuple[Array, Array]:
        """z, and the rows' multipliers."""
        found = self._highs.getSolution()
        return np.array(found.col_value, dtype=float), np.array(found.row_dual, dtype=float)

    def basic(self) -> NDArray[np.bool_]:
        """Which of the columns, and then of the rows, are in the basis."""
        width = len(self._costs)
        _, members = self._highs.getBasicVariables()  # which gives row k as −1 − k
        is_basic = np.zeros(width + self._rows.shape[1], dtype=bool)
        is_basic[np.where(members >= 0, members, width - 1 - members)] = True
        return is_basic

    def reduced_costs(self) -> Array:
        return np.array(self._highs.getSolution().col_dual)

    def dual_ray(self) -> Array | None:
        """Multipliers that show the rows to be infeasible."""
        _, known, ray = self._highs.getDualRay()
        return np.array(ray) if known else None

    def primal_ray(self) -> Array | None:
        """A direction along which the objective falls without end."""
        _, known, ray = self._highs.getPrimalRay()
        return np.array(ray) if known else None


def _finite(limits: Array) -> Array:
    """HiGHS takes 1e20 as infinite, which it refuses on the side where that leaves no room."""
    return np.clip(limits, [[-np.inf], [-1e19]], [[1e19], [np.inf]])
