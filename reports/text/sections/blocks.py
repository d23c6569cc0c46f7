"""A table as a reader sees it: short columns of text, in a block for each problem."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...statistics.selection import groups
from ..wording import NONE, place
from .columns import Column, Columns

BY_PROBLEM = ["problem"]
BY_SIZE = ["problem", "n"]
BY_RULE = ["problem", "n", "selection"]

# The sign that makes a column's best value its least.
LOWER_IS_BETTER = 1
HIGHER_IS_BETTER = -1
_LOSSES = ("mean", "test mean", "Δ mean", "premium", "Δ premium", "regret")
_PORTFOLIO_LOSSES = ("weights only", "Δ weights only", "drawdown", "turnover")
_GAINS = ("dominates", "sw", "score", "Sharpe", "wealth")
_SIGNS = {
    **dict.fromkeys(_LOSSES + _PORTFOLIO_LOSSES, LOWER_IS_BETTER),
    **dict.fromkeys(_GAINS, HIGHER_IS_BETTER),
}


@dataclass(frozen=True)
class Block:
    heading: str
    table: pd.DataFrame  # of strings
    text_columns: int = 1  # the leading ones, which align left
    scope: dict[str, Any] = field(default_factory=dict)  # its problem, n and rule
    signs: dict[str, int] = field(default_factory=lambda: _SIGNS)

    def best(self) -> set[tuple[int, int]]:
        """The row and column of each best value, where the rows differ."""
        places: set[tuple[int, int]] = set()
        for column, (name, texts) in enumerate(self.table.items()):
            if column < self.text_columns or name not in self.signs:
                continue
            values = pd.Series([_leading_number(text) for text in texts], dtype=float)
            losses = self.signs[str(name)] * values
            if losses.nunique() > 1:
                best_rows = losses.index[losses == losses.min()]
                places |= {(row, column) for row in best_rows}
        return places


def _leading_number(text: str) -> float:
    match = re.match(r"[-+]?[\d,.]+(e[-+]?\d+)?", text)
    return float(match[0].replace(",", "")) if match else math.nan


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    note: str
    blocks: list[Block]
    brief: bool = True  # whether the text report has it


def blocks(
    frame: pd.DataFrame, keys: list[str], columns: Columns, text_columns: int = 1
) -> list[Block]:
    """A block for each group of rows."""
    if frame.empty:
        return []
    return [
        Block(place(key), _texts(group, columns), text_columns=text_columns, scope=key)
        for key, group in groups(_in_reading_order(frame, keys), keys)
    ]


def _in_reading_order(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Each problem's rows together, by n, with the oracle after the other rules."""
    positions = {problem: k for k, problem in enumerate(frame["problem"].unique())}
    order = pd.DataFrame({"problem": frame["problem"].map(positions)})
    if "n" in keys:
        order["n"] = frame["n"]
    if "selection" in keys:
        order["oracle"] = frame["selection"] == "oracle"
    order = order.sort_values(list(order.columns), kind="stable")
    return frame.loc[order.index]


def _texts(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Columns with nothing to show are left out."""
    rows = [[str(column(row)) for column in columns.values()] for row in frame.itertuples()]
    shown = [any(text != NONE for text in texts) for texts in zip(*rows, strict=True)]
    return pd.DataFrame(rows, columns=list(columns)).loc[:, shown]


def matrices(frame: pd.DataFrame, keys: list[str], entry: Column) -> list[Block]:
    """The methods against each other. The columns are the rows' numbers."""
    return [
        Block(place(key), _matrix(group, entry), scope=key) for key, group in groups(frame, keys)
    ]


def _matrix(pairs: pd.DataFrame, entry: Column) -> pd.DataFrame:
    labels = list(dict.fromkeys([*pairs["label"], *pairs["rival"]]))
    numbers = [str(k) for k in range(1, len(labels) + 1)]
    entries = {(pair.label, pair.rival): entry(pair) for pair in pairs.itertuples()}
    rows = []
    for number, label in zip(numbers, labels, strict=True):
        against_rivals = [entries.get((label, rival), NONE) for rival in labels]
        rows.append([f"{number}. {label}", *against_rivals])
    return pd.DataFrame(rows, columns=["method", *numbers])
