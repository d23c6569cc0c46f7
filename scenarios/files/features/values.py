"""The complete rows of the chosen columns: numbers as numbers, and text as text."""

from collections.abc import Container
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ..grid import Grid, Row
from ..numbers import Cells, is_missing, parse_numbers, require_one_unit
from ..options import ReadOptions, option, some, typed
from .columns import Column

# Among numbers they mark a missing one. Among words they are a category like any other.
_CATEGORIES = {"none", "-", "--", "–", "—"}


def read_values(
    grid: Grid,
    rows: list[Row],
    columns: list[Column],
    text: Container[str],
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    """The complete rows of `read_columns`. The last column is the target."""
    values = read_columns(rows, columns, text, grid.delimiter, options, notes)
    return _complete(values, columns[-1].name, notes)


def read_columns(
    rows: list[Row],
    columns: list[Column],
    text: Container[str],
    delimiter: str | None,
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    """A frame with the file's row numbers as its index. `text` names the columns of text."""
    lines = pd.Index([row.line for row in rows], name="row")
    numeric = [column for column in columns if column.name not in text]
    worded = [column for column in columns if column.name in text]
    parts = [pd.DataFrame(index=range(len(rows)))]
    if numeric:
        parts.append(_numbers(rows, numeric, delimiter, options, notes))
    if worded:
        parts.append(_texts(rows, worded))
    return pd.concat(parts, axis=1).set_axis(lines)


def _numbers(
    rows: list[Row],
    columns: list[Column],
    delimiter: str | None,
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    names = [column.name for column in columns]
    positions = [column.position for column in columns]
    cells = Cells(rows, positions, names, other_remedy=", or drop the column with --exclude")
    values, in_percent = parse_numbers(cells, options.decimal, delimiter, notes)
    percentages = np.flatnonzero(in_percent.any(axis=0))
    for k in percentages:
        own = replace(cells, columns=[cells.columns[k]], names=[names[k]])
        require_one_unit(own, values[:, k], in_percent[:, k])
    if len(percentages):
        notes.append(f"5% was read as 5 in {some(names[k] for k in percentages)}")
    return pd.DataFrame(values, columns=names)


def _texts(rows: list[Row], columns: list[Column]) -> pd.DataFrame:
    positions = [column.position for column in columns]
    padded = (row.padded(max(positions) + 1) for row in rows)
    written = np.array([[str(cells[k]) for k in positions] for cells in padded], dtype=object)
    frame = pd.DataFrame(written, columns=[column.name for column in columns], dtype=object)
    marks = {name: list(filter(_is_missing_text, set(frame[name]))) for name in frame}
    return frame.mask(frame.isin(marks))


def _is_missing_text(cell: Any) -> bool:
    return is_missing(cell) and cell.lower() not in _CATEGORIES


def _complete(frame: pd.DataFrame, target: str, notes: list[str]) -> pd.DataFrame:
    """The rows that have every value. Nothing is filled in."""
    lacking = frame.isna()
    is_complete = ~lacking.any(axis=1)
    if is_complete.all():
        return frame
    counts = lacking.sum().sort_values(ascending=False, kind="stable")
    worst = str(counts.index[0])
    remedy = option("exclude", typed([worst])) if worst != target else "fill in the target"
    if not is_complete.any():
        raise InputError(
            f"no row has a value in every column, and {worst} has the fewest; {remedy}"
        )
    dropped = frame.index[~is_complete]
    where = some(f"{count:,} in {name}" for name, count in counts[counts > 0].items())
    said = f"{len(dropped):,} of {len(frame):,} rows lack a value ({where}), and were dropped"
    if 2 * len(dropped) > len(frame):
        notes.append(f"warning: {said}. To keep more, {remedy}")
    else:
        notes.append(f"{said}: rows {some(dropped)}")
    return frame[is_complete]
