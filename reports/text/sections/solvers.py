"""Tables of solve times and of failures."""

from typing import Any

import pandas as pd

from ...layout.blocks import BY_PROBLEM, BY_SIZE, Section, blocks
from ...layout.columns import Columns, failed_count, value_of
from ...layout.wording import NONE, duration, number, percent, rounded

_LONGEST_MESSAGE = 400  # characters


def times(table: pd.DataFrame) -> Section:
    machines = {machine for numbers in table["machines"] for machine in numbers.split()}
    columns: Columns = {
        "method": value_of("label"),
        "points": value_of("points"),
        "median": lambda row: duration(row.median),
        "longest": lambda row: duration(row.longest),
        "largest gap": _largest_gap,
    }
    if len(machines) > 1:
        columns["machines"] = value_of("machines")
    columns["failed"] = failed_count
    return Section(
        name="times",
        title="Solve times",
        note="For one whole path, model building included and cross-validation not.",
        blocks=blocks(table, BY_SIZE, columns),
    )


def _largest_gap(row: Any) -> str:
    return percent(row.largest_gap, decimals=1) if row.largest_gap > 0 else NONE


def speedups(table: pd.DataFrame) -> Section:
    columns: Columns = {
        "model": value_of("model"),
        "solver": value_of("solver"),
        "against": value_of("reference"),
        "time": lambda row: duration(row.published / row.paths),
        "ratio": _speedup,
        "difference": _difference,
        "unproved": value_of("unproved"),
        "failed": failed_count,
    }
    return Section(
        name="speedups",
        title="Solver against solver",
        note="A solver's mean time for a path, its ratio to the other solver's, and the largest "
        "relative difference in objective. The counts are of points, on either solver.",
        blocks=blocks(table, BY_SIZE, columns, text_columns=3),
    )


def _difference(row: Any) -> str:
    return (
        NONE if pd.isna(row.disagreement) else rounded(f"{row.disagreement:.0e}", row.disagreement)
    )


def _speedup(row: Any) -> str:
    factor = rounded(f"{number(row.speedup)}x", row.speedup)
    return factor if row.same_machine else f"{factor}, across machines"


def failures(table: pd.DataFrame) -> Section:
    columns: Columns = {
        "method": value_of("label"),
        "status": value_of("status"),
        "message": lambda row: row.message[:_LONGEST_MESSAGE],
        "rows": value_of("rows"),
    }
    return Section(
        name="failures",
        title="Rows without a result",
        note="Each with the first of its messages.",
        blocks=blocks(table, BY_PROBLEM, columns, text_columns=3, prose=("message",)),
    )
