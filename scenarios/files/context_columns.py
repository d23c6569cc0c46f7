"""The columns of a table that hold contexts, and a file of the contexts to decide at."""

from collections.abc import Sequence

import pandas as pd

from ..contexts import categories_in
from ..errors import InputError
from .features.columns import Column, columns_of
from .features.outline import Outline
from .features.stamps import Stamps
from .features.values import read_columns
from .formats import load
from .grid import Row
from .options import ReadOptions, same_name, some
from .sources import Source, about, located


def read_contexts(
    rows: list[Row],
    titles: dict[int, str],
    delimiter: str | None,
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    """Those of the named contexts that are among the `titles`, with a row for each of `rows`."""
    names = [titles.get(k, "") for k in range(max(titles, default=0) + 1)]
    columns = _named(columns_of(Outline(names, rows, has_header=True)), options.contexts)
    text = {column.name for column in columns if column.is_text}
    for column in columns:
        if column.is_text and column.is_mixed:
            notes.append(
                f"warning: the context {column.name} mixes numbers and text, so each of its "
                "values is a category"
            )
    return read_columns(rows, columns, text, delimiter, options, notes)


def _named(columns: list[Column], names: Sequence[str]) -> list[Column]:
    by_name = {same_name(column.name): column for column in reversed(columns)}
    return [by_name[same_name(name)].called(name) for name in names if same_name(name) in by_name]


def by_period(
    values: pd.DataFrame, periods: pd.Index, series: list[str], adds_up: bool
) -> pd.DataFrame:
    """A row for each period. A context that differs by series gets a column for each."""
    columns: list[pd.Series | pd.DataFrame] = []
    for name, column in values.items():
        grouped = column.groupby(periods.to_numpy())
        if series and (grouped.nunique() > 1).any():
            grouped = column.groupby([periods.to_numpy(), series])
        differing = grouped.transform("nunique") > 1
        if adds_up and differing.any():
            raise InputError(
                f"the context {name} has several values in one period, as in row "
                f"{differing.idxmax()}"
            )
        first = grouped.first()
        columns.append(first.unstack().add_prefix(f"{name} ") if first.index.nlevels > 1 else first)
    return pd.concat(columns, axis=1) if columns else pd.DataFrame()


def read_contexts_ahead(
    source: Source, like: pd.DataFrame, options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """A table with the columns of `like`, and with its dates as the index if it has any."""
    with about(source, notes) as said:
        grid = load(located(source), options, said)
        wanted = list(like.columns)
        top = _header_row(grid.rows, wanted)
        rows = grid.rows[top + 1 :]
        if not rows:
            raise InputError("holds no rows")
        every_column = columns_of(Outline(list(map(str, grid.rows[top].cells)), rows, True))
        columns = _named(every_column, wanted)
        text = set(map(str, categories_in(like)))
        values = read_columns(rows, columns, text, grid.delimiter, options, said)
        for name in values.columns[values.isna().any()]:
            raise InputError(f"row {values[name].isna().idxmax()} has no value for {name}")
        others = [own for own in every_column if same_name(own.name) not in map(same_name, wanted)]
        if stamps := Stamps.among(others, rows, options.date_order):
            return values.set_axis(stamps.of_rows(list(values.index)))
        return values


def _header_row(rows: list[Row], names: list[str]) -> int:
    """The first row with all these names, or with none to look for, the first of all."""
    for position, row in enumerate(rows):
        if set(map(same_name, names)) <= {same_name(str(cell)) for cell in row.cells}:
            return position
    raise InputError(f"needs a header with a column for each context: {some(names)}")
