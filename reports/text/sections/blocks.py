"""A table as a reader sees it: short columns of text, in a block for each problem."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...statistics.selection import groups
from ..wording import NONE, interval, number, place

Cell = Callable[[Any], Any]

# The columns in which one row is the best, and the sign that makes it the least.
_BEST = {
    **dict.fromkeys(("mean", "test mean", "Δ mean", "premium", "Δ premium", "regret"), 1),
    **dict.fromkeys(("weights only", "Δ weights only", "drawdown", "turnover"), 1),
    **dict.fromkeys(("dominates", "sw", "score", "Sharpe", "wealth"), -1),
}


@dataclass(frozen=True)
class Block:
    heading: str
    table: pd.DataFrame  # of strings
    text_columns: int = 1  # the leading ones, which align left
    scope: dict[str, Any] = field(default_factory=dict)  # its problem, n and rule
    signs: dict[str, int] = field(default_factory=lambda: _BEST)

    def best(self) -> set[tuple[int, int]]:
        """The row and column of each best value, where the rows differ."""
        found: set[tuple[int, int]] = set()
        for column, (name, cells) in enumerate(self.table.items()):
            leading = (re.match(r"[-+]?[\d,.]+(e[-+]?\d+)?", cell) for cell in cells)
            values = pd.Series(
                [own and float(own[0].replace(",", "")) for own in leading], dtype=float
            )
            if name in self.signs and column >= self.text_columns and values.nunique() > 1:
                values *= self.signs[str(name)]
                found |= {(row, column) for row in values.index[values == values.min()]}
        return found


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    note: str
    blocks: list[Block]
    brief: bool = True  # whether the text report has it


def blocks(
    frame: pd.DataFrame, keys: list[str], cells: dict[str, Cell], text: int = 1
) -> list[Block]:
    """A block for each group of rows. Columns with nothing to show are left out."""
    if frame.empty:
        return []
    rank = {problem: k for k, problem in enumerate(frame["problem"].unique())}
    order = pd.DataFrame(
        {"problem": frame["problem"].map(rank), "n": frame["n"] if "n" in keys else 0}
    )
    order["oracle"] = frame["selection"] == "oracle" if "selection" in keys else False
    frame = frame.loc[order.sort_values(list(order.columns), kind="stable").index]
    found = []
    for key, group in groups(frame, keys):
        rows = [[str(cell(row)) for cell in cells.values()] for row in group.itertuples()]
        shown = [any(row[k] != NONE for row in rows) for k in range(len(cells))]
        found.append(
            Block(place(key), pd.DataFrame(rows, columns=list(cells)).loc[:, shown], text, key)
        )
    return found


def matrices(frame: pd.DataFrame, keys: list[str], cell: Cell) -> list[Block]:
    """The methods against each other. The columns are the rows' numbers."""
    found = []
    for key, group in groups(frame, keys):
        labels = list(dict.fromkeys([*group["label"], *group["rival"]]))
        cells = {(row.label, row.rival): cell(row) for row in group.itertuples()}
        rows = [
            [f"{k}. {label}", *(cells.get((label, rival), NONE) for rival in labels)]
            for k, label in enumerate(labels, start=1)
        ]
        table = pd.DataFrame(rows, columns=["method", *map(str, range(1, len(labels) + 1))])
        found.append(Block(place(key), table, scope=key))
    return found


def label_of(row: Any) -> Any:
    return row.label


def failed_of(row: Any) -> Any:
    return row.failed or NONE


def value_of(column: str, digits: int, row: Any) -> str:
    return number(getattr(row, column), digits)


def interval_of(column: str, row: Any) -> str:
    return interval(getattr(row, f"{column}_low"), getattr(row, f"{column}_high"))


def spoken(column: str) -> str:
    return column.replace("_", " ")
