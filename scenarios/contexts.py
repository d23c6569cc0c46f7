"""What is known before each period of a history: some columns, the calendar, and lags."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .errors import InputError, unknown
from .timeline import Timeline

Categories = Mapping[Hashable, tuple[object, ...]]

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_CALENDAR: Categories = {
    "weekday": _WEEKDAYS,
    "month": tuple(range(1, 13)),
    "hour": tuple(range(24)),
}


def categories_in(table: pd.DataFrame) -> Categories:
    """The values of each column that holds no numbers."""
    texts = table.select_dtypes(exclude=["number", "bool"])
    return {name: tuple(sorted(texts[name].dropna().unique(), key=str)) for name in texts}


def as_numbers(table: pd.DataFrame, categories: Categories) -> pd.DataFrame:
    """The table with a 0/1 column for each category. The first of two needs none."""
    columns = {}
    for name, values in table.items():
        if name not in categories:
            columns[name] = values.astype(float)
            continue
        known = categories[name]
        if len(unseen := values[values.notna() & ~values.isin(known)]):
            reason = unknown("category", str(unseen.iloc[0]), map(str, known))
            raise InputError(f"in the context {name}, {reason}")
        for category in known[1:] if len(known) == 2 else known:
            columns[f"{name}={category}"] = (values == category).astype(float).where(values.notna())
    return pd.DataFrame(columns, table.index)


@dataclass(frozen=True, eq=False)
class Contexts:
    """The contexts of a table's periods. Each method takes its observations, the oldest first."""

    columns: pd.DataFrame  # of the file, by period: numbers and text
    calendar: tuple[str, ...] = ()
    lags: tuple[int, ...] = ()

    def of(self, observations: pd.DataFrame) -> pd.DataFrame:
        """The context of each observation as numbers, with NaN where a part is not known."""
        periods = observations.index
        positions = np.arange(len(periods))
        return self._table(self.columns.reindex(periods), observations, positions)

    def ahead(self, observations: pd.DataFrame, at: pd.DataFrame) -> pd.DataFrame:
        """The context of each row of `at`, which has `columns`. Undated, it is the next period."""
        dates = observations.index
        if not isinstance(dates, pd.DatetimeIndex):
            at = at.reset_index(drop=True)
        elif not isinstance(at.index, pd.DatetimeIndex):
            following = Timeline.of(dates, until=dates[-1]).after(dates[-1])
            at = at.set_axis(pd.DatetimeIndex([following] * len(at)))
        return self._table(at, observations, np.full(len(at), len(observations)))

    def _table(
        self, given: pd.DataFrame, observations: pd.DataFrame, rows: np.ndarray
    ) -> pd.DataFrame:
        """`rows` are the positions of the `given` periods, for a history that has no dates."""
        parts = [as_numbers(given, categories_in(self.columns))]
        if self.calendar:
            parts.append(self._calendar_of(given.index))
        if self.lags:
            parts += self._lags_of(given.index, observations, rows)
        names = [name for part in parts for name in part]
        return pd.DataFrame(np.hstack(parts), given.index, names)

    def _calendar_of(self, dates: pd.Index) -> pd.DataFrame:
        if not isinstance(dates, pd.DatetimeIndex):
            raise InputError("calendar needs a column of dates, and none was found")
        weekdays = np.take(_WEEKDAYS, dates.day_of_week)
        parts = pd.DataFrame({"weekday": weekdays, "month": dates.month, "hour": dates.hour})
        return as_numbers(parts[list(self.calendar)], _CALENDAR)

    def _lags_of(
        self, periods: pd.Index, observations: pd.DataFrame, rows: np.ndarray
    ) -> list[pd.DataFrame]:
        dates = observations.index
        if isinstance(dates, pd.DatetimeIndex):
            timeline = Timeline.of(dates, until=max(dates[-1], periods.max()))
            known = observations.groupby(timeline.positions(dates)).last()
            positions = timeline.positions(pd.DatetimeIndex(periods))
            earlier = {lag: timeline.back(positions, lag) for lag in self.lags}
        else:
            known = observations.reset_index(drop=True)
            earlier = {lag: rows - lag for lag in self.lags}
        return [known.reindex(own).add_suffix(f", lag {lag}") for lag, own in earlier.items()]
