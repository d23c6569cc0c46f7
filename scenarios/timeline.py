"""The regular periods that a history's dates stand on, for finding earlier and later ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .errors import InputError

_MOST_PERIODS = 10_000_000
_SHORTEST_MONTH = pd.Timedelta(days=28)
_MEAN_MONTH = pd.Timedelta(days=30.44)
_WEEK = pd.Timedelta(weeks=1)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Evenly spaced periods. Those of a closed weekday or hour count, but are skipped when met."""

    periods: pd.DatetimeIndex
    is_closed: NDArray[np.bool_]

    @classmethod
    def of(cls, dates: pd.DatetimeIndex, until: pd.Timestamp) -> "Timeline":
        """The periods of these rising dates, which go on for some way past `until`."""
        if len(dates) < 2:
            raise InputError("the history is too short to tell how long a period is")
        step = pd.Series(dates[1:] - dates[:-1]).mode().iloc[0]
        end = until + max(2 * step, _WEEK)
        if (end - dates[0]) / step > _MOST_PERIODS:
            raise InputError(f"the dates span over {_MOST_PERIODS:,} periods of {step}")
        if step >= _SHORTEST_MONTH and step % _WEEK:
            months = range(0, (end - dates[0]) // _MEAN_MONTH + 1, round(step / _MEAN_MONTH))
            periods = pd.DatetimeIndex([dates[0] + pd.DateOffset(months=k) for k in months])
        else:
            periods = pd.date_range(dates[0], end, freq=step)
        has_a_row = np.isin(np.arange(len(periods)), _nearest(periods, dates))
        if step >= _WEEK:
            return cls(periods, np.zeros(len(periods), dtype=bool))
        time_of_week = (periods - periods[0]) % _WEEK
        so_far = pd.Series(has_a_row, dtype=float).where(periods <= dates[-1])
        share_open = so_far.groupby(time_of_week).transform("mean").to_numpy()
        return cls(periods, ~has_a_row & (share_open < 0.5))

    def positions(self, dates: pd.DatetimeIndex) -> NDArray[np.intp]:
        return _nearest(self.periods, dates)

    def back(self, positions: NDArray[np.intp], lag: int) -> NDArray[np.intp]:
        """The period so many before each, or the last open one before that. Below 0 if none."""
        last_open = np.maximum.accumulate(
            np.where(self.is_closed, -1, np.arange(len(self.periods)))
        )
        earlier = positions - lag
        return np.where(earlier < 0, -1, last_open[np.maximum(earlier, 0)])

    def after(self, date: pd.Timestamp) -> pd.Timestamp:
        """The next open period."""
        (position,) = self.positions(pd.DatetimeIndex([date]))
        return self.periods[position + 1 :][~self.is_closed[position + 1 :]][0]


def _nearest(periods: pd.DatetimeIndex, dates: pd.DatetimeIndex) -> NDArray[np.intp]:
    return periods.get_indexer(dates, method="nearest")
