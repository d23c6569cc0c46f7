"""From a run's results table to the league's, which has one row for each cell."""

import numpy as np
import pandas as pd

from ...reports.statistics.selection import CELL, SOLVED, choices, fairest

COLUMNS = [
    *CELL, "eps", "mean", "premium", "regret", "tuned", "status", "message", "optimum_error",
]  # fmt: skip


def chosen_cells(results: pd.DataFrame) -> pd.DataFrame:
    """Each cell at the ε that cross-validation chose. One that is unsupported has no row.

    A cell with any failure has no scores, and has the status and message of its first.
    """
    chosen = fairest(choices(results))
    is_fault = ~results["status"].isin(SOLVED) | results["no_cv"]
    faults = results.loc[is_fault, [*CELL, "status", "message"]].drop_duplicates(CELL)
    cells = chosen.merge(faults, on=CELL, how="left", suffixes=("", "_of_fault"))
    only_in_a_fold = cells["status_of_fault"].isin(SOLVED)
    failed_status = cells["status_of_fault"].mask(only_in_a_fold, "error")
    return cells.assign(
        status=np.where(cells["failed"], failed_status, cells["status"]),
        message=cells["message_of_fault"].where(cells["failed"], ""),
        tuned=cells.get("tuned", ""),
    )[COLUMNS]
