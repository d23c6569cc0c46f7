"""What tells the rows of one day apart: the names of series in a long table, and times of day."""

import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations

from ...errors import InputError
from .. import words
from ..dates import day_of
from ..options import typed
from .columns import Columns
from .times_of_day import TimesOfDay, find_times_of_day

_CANDIDATES = 6  # columns that are tried as the names of series


def find_labels(columns: Columns) -> tuple[list[int], TimesOfDay | None]:
    """The columns that name the series, and the times, if the days alone leave rows alike."""
    extent, options = columns.extent, columns.options
    named = list(map(columns.find, options.name))
    if options.count:
        return named or _column_of_goods(columns), None
    if extent.date is None:
        return named, None
    stamps = columns.cells(extent.date)
    day = {stamp: day_of(stamp) for stamp in set(stamps)}
    days = [day[stamp] for stamp in stamps]
    series = named or _series_columns(columns, days)
    if _tell_apart(columns, days, series):
        return series, None
    times_of_day = find_times_of_day(extent, columns.names, len(set(days)))
    if times_of_day is None or options.sum:  # its column is no series, even where days are added up
        return series, times_of_day
    moments = list(zip(days, times_of_day.seconds, strict=True))
    return named or _series_columns(columns, moments), times_of_day


def _tell_apart(columns: Columns, periods: Sequence[Hashable], chosen: Iterable[int]) -> bool:
    """Whether no two rows agree in their period and in the chosen columns."""
    return len(set(zip(periods, *map(columns.cells, chosen), strict=True))) == len(periods)


def _series_columns(columns: Columns, periods: Sequence[Hashable]) -> list[int]:
    """The columns, up to three, that tell a period's rows apart, or else the likeliest."""
    rows_per_period = len(periods) / len(set(periods))
    if rows_per_period <= 4 / 3:  # one ticker may still be named on every row
        return _column_of_goods(columns)
    most_labels = max(len(periods) / 2, rows_per_period)
    labels = [k for k in _candidates(columns) if len(set(columns.cells(k))) <= most_labels]
    largest = 3 if columns.has_one_value(columns.names) else 1
    for size in range(1, largest + 1):
        for chosen in combinations(labels, size):
            if _tell_apart(columns, periods, chosen):
                return sorted(chosen)
    varying = [k for k in labels if len(set(columns.cells(k))) > 1]
    if len(varying) > 1 and columns.options.sum:
        choices = " or ".join(f"--name {typed([columns.names[k]])}" for k in varying)
        raise InputError(f"its series may be named by several columns; pass {choices}")
    return varying[:1]


def _column_of_goods(columns: Columns) -> list[int]:
    names = {k: columns.names[k] for k in columns.named_as_labels()}
    if columns.options.count:  # among arrivals a name is a person's, and a product may be a code
        return [k for k, name in names.items() if words.names_goods(name)][:1]
    return [k for k, name in names.items() if k in columns.text and words.key(name) in words.GOODS][
        :1
    ]


def _candidates(columns: Columns) -> list[int]:
    """The columns that may name series, the likeliest first."""
    named = columns.named_as_labels()
    taken = {*named, *columns.calendar()}
    others = [
        k
        for k in columns.text
        if k not in taken
        and not _are_times(columns.sample[k])
        and not words.names_receipts(columns.names[k])
    ]
    return [*named, *others][:_CANDIDATES]


def _are_times(cells: Iterable[object]) -> bool:
    return all(re.match(r"\d\d?:\d\d|$", str(cell)) for cell in cells)
