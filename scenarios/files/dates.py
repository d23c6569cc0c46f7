"""Dates as people write them. A date is its local day, whatever time and zone follow it."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

import pandas as pd

from ..errors import InputError
from .options import option

_NAMES = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTHS = {name: k + 1 for k, name in enumerate(_NAMES.split())} | {
    "mär": 3, "mrz": 3, "mai": 5, "okt": 10, "dez": 12,
}  # fmt: skip
# The end of YYYYMMDDHH, with any minutes and seconds. As a Unix time, it would be after 2029.
_DIGITS_OF_TIME = re.compile(
    r"(?<=^(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)([01]\d|2[0-4])([0-5]\d)?([0-5]\d)?(\.0)?$"
)
_TIME = re.compile(
    rf"(,? +|T|,? at )\d\d?:\d\d.*|(?<=\d{{8}})T\d{{4}}.*|^'|{_DIGITS_OF_TIME.pattern}"
)
_CLOCK = re.compile(r"(?:^|[ T])(\d\d?):(\d\d)(?::(\d\d))?(?:\.\d+)? ?([ap]m)?", re.IGNORECASE)
_SECONDS_IN_A_DAY = 86_400
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR, _DAY = r"(?P<y>(1[789]|2[01])\d\d)", r"(?P<d>\d\d?)(st|nd|rd|th)?"
_ANY_YEAR, _NAME = r"(?P<y>\d{4}|\d\d)", rf"(?P<m>{'|'.join(_MONTHS)})[a-z]*"
_SPELLINGS = [
    re.compile(spelling.replace("_", "[-/., ]+"))
    for spelling in (
        rf"{_YEAR}[-/.年](?P<m>\d\d?)[-/.月]{_DAY}日?",
        rf"{_YEAR}(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)?(\.0)?",
        rf"{_YEAR}[-/m](?P<m>\d\d?)",
        rf"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)[-/.] ?{_ANY_YEAR}",
        rf"(?P<m>\d\d?)/{_YEAR}",
        rf"{_DAY}(_)?{_NAME}(_)?{_ANY_YEAR}",
        rf"{_NAME}_{_DAY}_{_ANY_YEAR}",
        rf"{_YEAR}_{_NAME}(_{_DAY})?",
        rf"{_NAME}_{_YEAR}",
    )
]


def _fields(cell: object, counted: bool) -> dict[str, Any] | None:
    """The parts of a date. With `counted`, a spreadsheet's day number or a Unix time is one too."""
    if isinstance(cell, date):
        return {"y": f"{cell.year:04}", "m": str(cell.month), "d": cell.day}
    text = _WEEKDAY.sub("", _TIME.sub("", str(cell)).lower())
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            return match.groupdict()
    if not counted:
        return None
    if (seconds := _unix_seconds(text)) is not None:
        return _fields(date(1970, 1, 1) + timedelta(seconds // _SECONDS_IN_A_DAY), counted)
    if match := re.fullmatch(r"(\d{5})([.,]\d*)?", text):
        return _fields(date(1899, 12, 30) + timedelta(int(match[1])), counted)
    return None


def _unix_seconds(text: str) -> int | None:
    """The seconds in a Unix time written in seconds, milli-, micro- or nanoseconds, or None."""
    match = re.fullmatch(r"(\d{9,10}|\d{12,13}|\d{16}|\d{19})([.,]\d*)?", text)
    if not match:
        return None
    thousands = (len(match[1]) - 8) // 3
    return int(match[1]) // int(1000**thousands)


def day_of(cell: object) -> str:
    """A text that is the same for all the times of one day."""
    text = _TIME.sub("", str(cell))
    seconds = _unix_seconds(text)
    if seconds is not None:
        return str(seconds // _SECONDS_IN_A_DAY)
    return re.sub(r"(?<=^\d{5})[.,]\d*$", "", text)


def seconds_of(cell: object, is_date: bool = True) -> int | None:
    """The time of day in seconds. A date that has none is at midnight."""
    if isinstance(cell, datetime | time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second
    text = str(cell)
    if match := _CLOCK.search(text) or (is_date and _DIGITS_OF_TIME.search(text)):
        hour, minute, second = (int(own or 0) for own in match.groups()[:3])
        if (half := (match[4] or "").lower()) in ("am", "pm"):
            hour = hour % 12 + (12 if half == "pm" else 0)
        return 3600 * hour + 60 * minute + second
    if not is_date:
        return None
    if serial := re.fullmatch(r"\d{5}[.,](\d+)", text):  # a spreadsheet's day number
        return round(_SECONDS_IN_A_DAY * float(f"0.{serial[1]}"))
    return (_unix_seconds(text) or 0) % _SECONDS_IN_A_DAY


def is_date(cell: object, counted: bool = False) -> bool:
    return isinstance(cell, date) or _spells_a_date(str(cell), counted)


@lru_cache(maxsize=50_000)
def _spells_a_date(text: str, counted: bool) -> bool:
    return _fields(text, counted) is not None


def parse_dates(
    cells: list[Any], lines: list[int], order: str | None, notes: list[str]
) -> pd.DatetimeIndex:
    """The day of each cell, which `is_date` accepts. A month stands for its first day."""
    line_of = dict(zip(cells[::-1], lines[::-1], strict=True))
    parts = {cell: _fields(cell, counted=True) or {} for cell in dict.fromkeys(cells)}
    unordered = {cell: fields for cell, fields in parts.items() if "a" in fields}
    if unordered and not order:
        order = _order(unordered, line_of, notes)
    latest = date.today().year + 1
    if any(len(fields["y"]) == 2 for fields in parts.values()):
        notes.append(f"two-digit years were read as {latest - 99} to {latest}")
    days = {}
    for cell, fields in parts.items():
        day, month, year = fields.get("d") or 1, fields.get("m"), int(fields["y"])
        if "a" in fields:
            day, month = (fields["a"], fields["b"])[:: 1 if order == "dmy" else -1]
        if len(fields["y"]) == 2:
            year = latest - (latest - year) % 100
        try:
            days[cell] = date(year, _MONTHS.get(str(month)) or int(str(month)), int(day))
        except ValueError:
            how = f" in the order {order}" if "a" in fields else ""
            raise InputError(f"row {line_of[cell]}: {str(cell)!r} is not a date{how}") from None
    places = dict(zip(days, range(len(days)), strict=True))
    return pd.DatetimeIndex(list(days.values()), name="date").take([places[own] for own in cells])


def _order(parts: dict[Any, dict[str, Any]], line_of: dict[Any, int], notes: list[str]) -> str:
    for first, order in (("a", "dmy"), ("b", "mdy")):
        if any(int(fields[first]) > 12 for fields in parts.values()):
            return order
    cell, fields = next(iter(parts.items()))
    if fields["mark"] == ".":
        notes.append(f"dates such as {cell} were read day first")
    elif any(int(fields["a"]) != int(fields["b"]) for fields in parts.values()):
        raise InputError(
            f"row {line_of[cell]}: dates such as '{cell}' may be day first or month first; "
            + option("date_order", "dmy or mdy")
        )
    return "dmy"
