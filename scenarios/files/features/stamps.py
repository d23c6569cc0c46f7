"""The dates beside a table's features. They are only read where its rows are put in time order."""

from dataclasses import dataclass

import pandas as pd

from ...errors import InputError
from ..dates import is_date, parse_dates, seconds_of
from ..grid import Row
from ..numbers import is_word
from ..words import names_dates
from .columns import Column


@dataclass(frozen=True, eq=False)
class Stamps:
    cells: dict[int, object]  # by the file's row numbers
    date_order: str | None

    @classmethod
    def among(cls, columns: list[Column], rows: list[Row], order: str | None) -> "Stamps | None":
        """The first column of dates, or of text under a date's name, which may have a bad one."""
        for column in columns:
            is_named = names_dates(column.name) and any(map(is_word, column.cells))
            if is_named or (column.holds_dates and not column.is_empty):
                return cls({row.line: row.at(column.position) for row in rows}, order)
        return None

    def of_rows(self, lines: list[int]) -> pd.DatetimeIndex:
        cells = [self.cells[line] for line in lines]
        for line, cell in zip(lines, cells, strict=True):
            if not is_date(cell, counted=True):
                raise InputError(f"row {line}: {str(cell)!r} is not a date; mend or remove the row")
        days = parse_dates(cells, lines, self.date_order, notes=[])
        return days + pd.to_timedelta([seconds_of(cell) or 0 for cell in cells], "s")
