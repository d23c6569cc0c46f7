"""Find the table among a file's rows: what stands above it, its body, and its date column."""

import re
from dataclasses import dataclass
from itertools import filterfalse, islice
from typing import Any

import numpy as np

from ...errors import InputError
from ..dates import is_date
from ..grid import Row
from ..numbers import is_integer, is_missing, is_number, is_word
from ..words import is_unit, names_a_total

_ROWS_SEARCHED = 400  # for blocks, which may have a row for each quarter of an hour
_DATE_NAME = re.compile(
    r"date|datum|^data$|^day$|^month$|^period|time|^stamp$|fecha", re.IGNORECASE
)
# The first cell of a header row that describes the series, and does not name them.
ABOUT = re.compile(
    r"curr(ency)?|units?|freq(uency)?|(start|end|base)( date)?|source", re.IGNORECASE
)


@dataclass(frozen=True)
class Extent:
    above: list[Row]  # titles, then the header
    body: list[Row]
    date: int | None  # the column


def _has_numbers(row: Row, but: int | None = None) -> bool:
    return any(is_number(cell) for k, cell in enumerate(row.cells) if k != but)


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row.cells if cell != ""]


def find_extent(rows: list[Row], notes: list[str]) -> Extent:
    _refuse_blocks(rows)
    date, counted = _date_column(rows)

    def is_data(row: Row) -> bool:
        if date is not None:
            return is_date(row.at(date), counted)
        values = list(islice(filterfalse(is_missing, row.cells), 60))
        if values and names_a_total(str(values[0])):
            return False
        return 2 * sum(map(is_number, values)) >= len(values)

    data = list(map(is_data, rows))
    start = _start(rows, data, date)
    above = _without_units(rows[:start], date)
    body: list[Row] = []
    between: list[Row] = []
    header = [row.cells for row in rows[max(start - 3, 0) : start]]
    for row, holds_data in zip(rows[start:], data[start:], strict=True):
        if not holds_data:
            between.append(row)
            continue
        if between and _second_table(between, row, body, header, date):
            break
        for skipped in between:
            _skip_row(skipped, header, date, notes)
        body.append(row)
        between = []
    if between:
        _skip_row(between[0], header, date, [], last=True)
        notes.append(f"rows from {between[0].line} on are not part of the table, and were left out")
    return Extent(above, body, date)


def _refuse_blocks(rows: list[Row]) -> None:
    """Refuse a table in which dates stand alone, each above rows of numbers that have none."""
    headings = []
    heading = None
    for row in rows[:_ROWS_SEARCHED]:
        first, *others = _filled(row)
        if is_date(first) and not is_number(first):
            heading = None if others else row
        elif heading and _has_numbers(row):
            if not any(map(is_date, row.cells)):
                headings.append(heading)
            heading = None
    if len(headings) > 1:
        raise InputError(
            f"has a block of rows under each date, as under rows {headings[0].line} and "
            f"{headings[1].line}, which is a layout that drobench does not read: put the date on "
            "every row, or pass a DataFrame from Python"
        )


def _without_units(above: list[Row], date: int | None) -> list[Row]:
    """The rows above the body, once the last is sure to be the header."""
    if not above:
        return above
    last = [cell for k, cell in enumerate(above[-1].cells) if k != date and cell != ""]
    named_above = len(above) > 1 and len(_filled(above[-2])) >= max(len(last), 2)
    numbers = [str(cell) for cell in last if is_number(cell)]
    stamp = str(above[-1].at(date or 0))
    if named_above and ABOUT.fullmatch(stamp):
        return _without_units(above[:-1], date)
    are_codes = all(map(str.isdigit, numbers)) and (not named_above or stamp.lower() == "code")
    if date is not None and numbers and not are_codes:
        raise InputError(f"row {above[-1].line}: {stamp!r} is not a date; mend or remove the row")
    is_units = named_above and last and all(map(is_unit, last))
    return above[:-1] if is_units else above


def _date_column(rows: list[Row]) -> tuple[int | None, bool]:
    """The column of dates, and whether its header allows them to be plain counts of days."""
    start = rows[:120]
    for column in range(min(max((row.width for row in start), default=0), 40)):
        cells = [row.at(column) for row in start]
        named = any(_DATE_NAME.search(str(cell)) and len(str(cell)) < 25 for cell in cells[:30])
        named = _are_counts_of_time(cells, named, column)
        dates = [cell for cell in cells if is_date(cell, named)]
        numbers = sum(is_number(cell) and not is_date(cell, named) for cell in cells)
        # 192607 is a month only in the first column or under a date's name.
        days = not numbers and all(len(str(cell)) >= 8 for cell in dates)
        spelled = named or column == 0 or days or not all(map(is_number, dates))
        if len(dates) > numbers / 2 and len(dates) >= min(2, len(start) - 1) and spelled:
            return column, named
    return None, False


def _are_counts_of_time(cells: list[Any], named: bool, column: int) -> bool:
    """Whether numbers are dates: close day numbers under a date's name, or else Unix times."""
    counts = [float(own) for own in map(str, cells) if re.fullmatch(r"\d{5,19}(\.\d*)?", own)]
    if len(counts) < 2:
        return named
    steps = np.diff(counts)
    if max(counts) < 1e5:
        return named and bool(
            np.median(np.abs(steps)) <= 31 or (steps >= 0).all() or (steps <= 0).all()
        )
    in_order = len(counts) > 2 and ((steps > 0).all() or (steps < 0).all())
    return named or bool(not column and min(counts) > 3e8 and in_order and not (steps % 60).any())


def _start(rows: list[Row], data: list[bool], date: int | None) -> int:
    """The first row of the body. A title with a date or a number in it is not."""
    for k, row in enumerate(rows):
        if not data[k] or (date is None and _numbers_the_columns(row, rows[k + 1 : k + 2])):
            continue
        header_follows = any(
            not data[j] and not _has_numbers(rows[j]) and len(_filled(rows[j])) >= len(_filled(row))
            for j in range(k + 1, min(k + 4, len(rows) - 1))
        )
        is_title = k < 10 and header_follows and (date is None or not _has_numbers(row, date))
        under_header = k and len(_filled(rows[k - 1])) >= len(_filled(row)) and not data[k - 1]
        if (under_header and not _has_numbers(rows[k - 1])) or not is_title:
            return k
    raise InputError("holds no rows of numbers")


def _numbers_the_columns(row: Row, below: list[Row]) -> bool:
    """Whether it is a header such as Year, Month, 1, 2, 3, with a word above a number."""
    numbers = [float(cell) for cell in row.cells if is_integer(cell)]
    counts_up = len(numbers) > 2 and bool((np.diff(numbers) == 1).all())
    words = [k for k, cell in enumerate(row.cells) if is_word(cell)]
    return counts_up and any(is_number(own.at(k)) for own in below for k in words)


def _second_table(
    between: list[Row], row: Row, body: list[Row], header: list[list[Any]], date: int | None
) -> bool:
    """Whether `row` starts another table: under another header, or over the same dates again."""
    last = between[-1]
    if date is not None and _has_numbers(last, date):
        return not _has_numbers(between[0], date) and len(between) > 1
    if last.cells not in header and len(_filled(last)) > 1 and not _has_numbers(last):
        return True
    titled = any(skipped.cells not in header for skipped in between)
    return titled and date is not None and row.at(date) == body[0].at(date)


def _skip_row(
    row: Row, header: list[list[Any]], date: int | None, notes: list[str], last: bool = False
) -> None:
    """Note that a row is left out, or refuse it if it looks like data with a fault."""
    first = str(_filled(row)[0])
    if row.cells in header or names_a_total(first):
        notes.append(f"row {row.line} is a header or a total, and was left out")
    elif date is None and (not last or (_has_numbers(row) and len(_filled(row)) > 2)):
        text = next(filter(is_word, row.cells))
        place = f"row {row.line}, column {row.cells.index(text) + 1}"
        raise InputError(f"{place}: {str(text)!r} is not a number; mend the cell or empty it")
    elif date is not None and _has_numbers(row, date):
        stamp = str(row.at(date))
        if not last or not stamp or stamp[0].isdigit():
            raise InputError(f"row {row.line}: {stamp!r} is not a date; mend or remove the row")
    else:
        notes.append(f"row {row.line} holds no numbers, and was left out")
