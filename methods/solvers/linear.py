"""A linear program that gains rows and changes costs between solves, each from the last basis."""

import numpy as np

from ...scenarios import Array


class GrowingLP:
    def __init__(self, lower: Array, upper: Array) -> None:
        import highspy

        self._optimal = highspy.HighsModelStatus.kOptimal
        self._columns = np.arange(len(lower), dtype=np.int32)
        self._highs = highspy.Highs()
        options = {
            "output_flag": False,
            "presolve": "off",
            "primal_feasibility_tolerance": 1e-9,
            "dual_feasibility_tolerance": 1e-9,
        }
        for option, value in options.items():
            self._highs.setOptionValue(option, value)
        self._highs.addVars(len(lower), lower, upper)

    def require(self, rows: Array, at_least: Array) -> None:
        """Add `rows @ z ≥ at_least`."""
        row, column = np.nonzero(rows)
        starts = np.searchsorted(row, np.arange(len(rows))).astype(np.int32)
        self._highs.addRows(
            len(rows),
            at_least,
            np.full(len(rows), np.inf),
            len(row),
            starts,
            column.astype(np.int32),
            rows[row, column],
        )

    def minimize(self, costs: Array) -> Array:
        self._highs.changeColsCost(len(costs), self._columns, costs)
        self._highs.run()
        if self._highs.getModelStatus() != self._optimal:
            self._highs.clearSolver()  # a stale basis can stall the simplex method
            self._highs.run()
        if (status := self._highs.getModelStatus()) != self._optimal:
            raise RuntimeError(f"HiGHS ended in: {self._highs.modelStatusToString(status)}")
        return np.array(self._highs.getSolution().col_value)
