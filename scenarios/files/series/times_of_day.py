"""Times of day, for series whose periods are shorter than a day."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ..dates import seconds_of
from ..words import key
from .extent import Extent
from .header import Names

_HOURS = ("hour", "hr", "hourofday", "hourending", "hourbeginning", "he")


@dataclass(frozen=True)
class TimesOfDay:
    seconds: list[int]  # after midnight, for each row
    column: int | None  # that holds them, if it is not the column of dates


def find_times_of_day(extent: Extent, names: Names, days: int) -> TimesOfDay | None:
    """The rows' times, if they are those of periods such as hours, and not of single sales."""
    for column in (extent.date or 0, *names):
        is_hours = key(names.get(column, "")) in _HOURS
        is_date = column == extent.date
        if _seconds(extent.body[0].at(column), is_hours, is_date) is None:
            continue
        found = [_seconds(row.at(column), is_hours, is_date) for row in extent.body]
        seconds = [own for own in found if own is not None]
        if len(seconds) == len(found) and _are_regular(seconds, days):
            return TimesOfDay(seconds, None if is_date else column)
    return None


def _seconds(cell: object, is_hours: bool, is_date: bool) -> int | None:
    if is_hours and str(cell).isdecimal() and int(str(cell)) <= 24:
        return 3600 * int(str(cell))
    return seconds_of(cell, is_date)


def _are_regular(seconds: list[int], days: int) -> bool:
    """Whether most steps from one time of day to the next are alike, and the days share them."""
    times = sorted(set(seconds))
    steps = Counter(later - earlier for earlier, later in pairwise(times))
    if not steps:
        return False
    step, count = steps.most_common(1)[0]
    # Sales that are stamped to the minute also come to fill every minute, but not on each day.
    fill_the_days = 2 * len(seconds) >= len(times) * (days - 2)
    return 2 * count > steps.total() and step >= 60 and fill_the_days
