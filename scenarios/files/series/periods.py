"""Put the values of a table into one row for each period, oldest first."""

from dataclasses import replace
from itertools import compress, pairwise

import numpy as np
import pandas as pd

from ...checks import Array
from ...errors import InputError
from ..dates import is_date, parse_dates
from ..grid import Row, limit
from ..options import Kind, ReadOptions, option, some, typed
from ..words import key, names_series
from .alignment import when
from .extent import Extent
from .layout import Layout

_LONG_PAUSE = 45  # times the usual step from one day with rows to the next
_HALF_A_YEAR = 183
_STRAY_DAYS = 2


def with_calendar_dates(extent: Extent, options: ReadOptions, notes: list[str]) -> Extent:
    """The table with one column of dates in place of its columns year, month and any day."""
    header = extent.above[-1].cells if extent.above else []
    places = {key(name): k for k, name in reversed(list(enumerate(header)))}
    columns = [places[name] for name in ("year", "month", "day") if name in places]
    if "year" not in places or "month" not in places or len(columns) == len(header):
        return extent
    dates = ["-".join(str(row.at(k)).removesuffix(".0") for k in columns) for row in extent.body]
    said_to_repeat = options.name or options.sum or options.count
    is_long = said_to_repeat or any(names_series(str(name)) for name in header)
    if not all(map(is_date, dates)) or (len(set(dates)) < len(dates) and not is_long):
        return extent
    notes.append(f"its dates were made from the columns {some(header[k] for k in columns)}")

    def dated(row: Row, date: str) -> Row:
        return Row(row.line, [date, *(own for k, own in enumerate(row.cells) if k not in columns)])

    body = list(map(dated, extent.body, dates))
    return replace(
        extent, above=[*extent.above[:-1], dated(extent.above[-1], "date")], body=body, date=0
    )


def arranged(
    values: Array,
    names: list[str],
    series: list[str],
    extent: Extent,
    layout: Layout,
    kind: Kind,
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    """The values as a frame of periods by series. In a long table, `series` names each row's."""
    lines = [row.line for row in extent.body]
    adds_up = options.sum or options.count
    if options.sum and kind != "demand":
        raise InputError("--sum only adds up demand")
    if adds_up and extent.date is None and not layout.calendar:
        flag = "--count" if options.count else "--sum"
        raise InputError(f"{flag} needs dates or a column of periods")
    if extent.date is None and not (series or adds_up):
        return _undated(values, names, lines, notes)
    periods = _periods(extent, layout, series, kind, options, notes)
    keys = pd.MultiIndex.from_arrays(
        [periods, series or [""] * len(lines)], names=[periods.name, None]
    )
    frame = pd.DataFrame(values, keys, names)
    if adds_up:
        frame = _added_up(frame, lines, options, notes)
    else:
        frame = _without_repeats(frame, lines, layout, kind, notes)
    if series:
        limit(periods.nunique() * len(set(series)), "cells as a table of dates and series")
        wide = frame.iloc[:, 0].unstack(fill_value=0 if adds_up else None).sort_index()
        _ask_if_renamed(wide, layout)
        wide = wide[sorted(wide.columns, key=str.upper)]
    else:
        if not (adds_up or periods.is_monotonic_increasing):
            notes.append("the rows were put in date order, oldest first")
        wide = frame.droplevel(1).sort_index()
    if options.count and isinstance(periods, pd.DatetimeIndex):
        return _with_every_day(wide, dict(zip(periods, lines, strict=True)), notes)
    return wide


def period_of_each_row(
    extent: Extent, layout: Layout, series: list[str], kind: Kind, options: ReadOptions
) -> pd.Index:
    """The label that `arranged` gives each row's period."""
    if extent.date is None and not (series or options.sum or options.count):
        return pd.Index([row.line for row in extent.body])
    return _periods(extent, layout, series, kind, options, notes=[])


def _added_up(
    frame: pd.DataFrame, lines: list[int], options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    lacks_a_value = frame.isna().any(axis=1).to_numpy()
    if lacks_a_value.any():
        line = lines[lacks_a_value.argmax()]
        raise InputError(f"row {line} lacks its value, so the sum is not known; mend or remove it")
    done = "counted" if options.count else "added up"
    notes.append(f"the rows of each period were {done}, and a series with no row there has 0")
    return frame.groupby(level=[0, 1]).sum()


def _with_every_day(
    counts: pd.DataFrame, line_of: dict[pd.Timestamp, int], notes: list[str]
) -> pd.DataFrame:
    """The counts with a zero for each day that has no row, or demand would be overstated."""
    dates = pd.DatetimeIndex(counts.index)
    steps = (dates[1:] - dates[:-1]).days.to_numpy()
    are_weeks_or_months = (steps % 7 == 0).all() or steps.min() >= 28
    if are_weeks_or_months:
        return counts
    _question_the_longest_pause(list(dates), line_of, notes)
    days = pd.date_range(dates[0], dates[-1], name=dates.name)
    limit(len(days) * len(counts.columns), "cells as a table of dates and series")
    if absent := list(map(when, days.difference(dates))):
        notes.append(f"{len(absent):,} days with no row have a demand of 0: {some(absent)}")
    return counts.reindex(days, fill_value=0.0)


def _question_the_longest_pause(
    days: list[pd.Timestamp], line_of: dict[pd.Timestamp, int], notes: list[str]
) -> None:
    """Warn of months with no row, and refuse a few days that lie far from all the others."""
    steps = np.array([(later - earlier).days for earlier, later in pairwise(days)])
    last_before = int(steps.argmax())
    longest = steps[last_before]
    if longest < _LONG_PAUSE * np.median(steps):
        return
    before, after = days[: last_before + 1], days[last_before + 1 :]
    nearest = before[-1] if len(before) < len(after) else after[0]
    said = (
        f"has no row between {when(before[-1])} and {when(after[0])}, which makes "
        f"{longest - 1:,} days with no demand. If the date in row {line_of[nearest]} is mistyped, "
        "mend it"
    )
    is_stray = min(len(before), len(after)) <= _STRAY_DAYS < max(len(before), len(after))
    if is_stray and longest > _HALF_A_YEAR:
        raise InputError(f"{said}, and otherwise remove the rows of that day")
    notes.append(f"warning: {said}")


def _without_repeats(
    frame: pd.DataFrame, lines: list[int], layout: Layout, kind: Kind, notes: list[str]
) -> pd.DataFrame:
    """Refuse repeated periods, but drop the hour that repeats when the clocks go back."""
    is_repeat = frame.index.duplicated()
    periods = frame.index.get_level_values(0)
    for again in np.flatnonzero(is_repeat).tolist():
        if not (layout.times_of_day and _clocks_may_go_back(periods[again])):
            raise _repeated(frame.index, again, lines, layout, kind)
    if is_repeat.any():
        notes.append(
            "the clocks went back, and the repeated hours were left out: "
            f"rows {some(compress(lines, is_repeat))}"
        )
    return frame[~is_repeat]


def _clocks_may_go_back(moment: pd.Timestamp) -> bool:
    return moment.day_name() == "Sunday" and moment.month in (3, 4, 9, 10, 11) and moment.hour < 4


def _undated(values: Array, names: list[str], lines: list[int], notes: list[str]) -> pd.DataFrame:
    totals = np.nansum(values[:-1], axis=0)
    stands_out = (np.abs(totals) > 1.5 * np.abs(np.nan_to_num(values[:-1])).max(0, initial=0)).any()
    if len(values) > 3 and stands_out and np.allclose(values[-1], totals, rtol=1e-9, atol=0):
        notes.append(f"row {lines.pop()} is the total of those above it, and was left out")
        values = values[:-1]
    return pd.DataFrame(values, pd.Index(lines, name="row"), names)


def _periods(
    extent: Extent,
    layout: Layout,
    series: list[str],
    kind: Kind,
    options: ReadOptions,
    notes: list[str],
) -> pd.Index:
    """Each row's date. With none, periods are numbered by the calendar's columns, or by order."""
    body = extent.body
    if extent.date is not None:
        stamps = [row.at(extent.date) for row in body]
        days = parse_dates(stamps, [row.line for row in body], options.date_order, notes)
        if layout.times_of_day is None or options.sum:
            return days
        remedy = "; for daily demand, pass --sum" if kind == "demand" else ""
        notes.append(f"its periods are shorter than a day{remedy}")
        return (days + pd.to_timedelta(layout.times_of_day.seconds, "s")).rename(days.name)
    if not layout.calendar:
        notes.append("has no dates, so each series' rows were matched by their order")
        return pd.Index(pd.Series(series).groupby(series).cumcount() + 1, name="row")
    labels = pd.Series([tuple(str(row.at(k)) for k in layout.calendar) for row in body])
    numbers: pd.Index = pd.Index(labels.factorize()[0] + 1, name="row")
    return numbers


def _repeated(
    keys: pd.Index, again: int, lines: list[int], layout: Layout, kind: Kind
) -> InputError:
    period, name = keys[again]
    first = int(np.flatnonzero(keys.isin([keys[again]]))[0])
    moment = when(period) if isinstance(period, pd.Timestamp) else f"period {period}"
    said = [f"rows {lines[first]} and {lines[again]} are both for {moment} {name}".strip()]
    if kind == "demand":
        said.append(f"If each row is a sale, {option('sum')} to add them up")
        said.append("If each is one unit, whatever its numbers, pass --count")
    further = "further columns name" if layout.series else "a column names"
    said.append(f"If {further} the series, list them all with --name")
    said.append("If a row is a repeat, remove it")
    if kind != "demand":
        said.append("Of irregular times of day, keep one")
    return InputError(". ".join(said))


def _ask_if_renamed(wide: pd.DataFrame, layout: Layout) -> None:
    if len(wide.columns) > 1 and (wide.count(axis=1) <= 1).all():
        naming = typed(layout.titles[k] for k in layout.series)
        raise InputError(
            f"{some(wide.columns)} share no date. If they are one series that was renamed, "
            f"{option('exclude', naming)}. Otherwise choose one with --columns"
        )
