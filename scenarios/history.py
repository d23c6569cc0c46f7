"""Observations in time order, and their periods."""

from dataclasses import dataclass

import pandas as pd

from .errors import InputError
from .files.options import MARKETS
from .files.table import Table
from .replication import Stress

# A year, a month or a day, or the first and last of several: 2021, "2021-03", ["2019", "2021-06"].
Period = int | str | tuple[int | str, int | str] | list[int | str]


def span(period: Period) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last moment of a period."""
    try:
        first, last = period if isinstance(period, tuple | list) else (period, period)
        return pd.Period(str(first)).start_time, pd.Period(str(last)).end_time
    except (ValueError, AttributeError):
        raise InputError(
            f'{period!r} is not a period: write 2021, "2021-03" or ["2019-07-01", "2021-06-30"]'
        ) from None


@dataclass(frozen=True, eq=False)
class History:
    """Observations in time order, for `Periods` and `RollingWindows`.

    Attributes:
        returns: The observations, with a column for each series. Of a market, they are the assets'
            simple returns. Its index holds the dates, if there are any.
        index: The market index's returns on the same dates, or None if this is no market.
    """

    returns: pd.DataFrame
    index: pd.Series | None = None

    @classmethod
    def of(cls, table: Table) -> "History":
        """The history in a `table` from `read_table`. Prices become returns, and nothing else does.

        If a market has no index, the equal-weighted basket stands in for one.
        """
        values = table.in_time_order()
        if table.kind not in MARKETS:
            return cls(values)
        returns = (values / values.shift() - 1).iloc[1:] if table.kind == "prices" else values
        if table.index is None:
            return cls(returns, returns.mean(axis=1))
        if len(returns.columns) == 1:
            raise InputError(f"{table.name}: holds the index and no assets")
        return cls(returns.drop(columns=table.index), returns[table.index])

    def beside(self, contexts: pd.DataFrame) -> "History":
        """Each observation followed by its context, without those whose context is not known."""
        is_known = contexts.notna().all(axis=1).to_numpy()
        joined = pd.concat([self.returns, contexts], axis=1)
        return History(joined[is_known], None if self.index is None else self.index[is_known])

    @property
    def dated(self) -> bool:
        return isinstance(self.returns.index, pd.DatetimeIndex)

    def require_dates(self, what: str) -> None:
        if not self.dated:
            raise InputError(
                f"{what} needs a column of dates, and none was found. If the rows are in time "
                "order, use rolling windows of so many rows, as with every = 28"
            )

    def stress(self, rows: slice) -> Stress | None:
        """These rows as a stress period, if there are any."""
        returns = self.returns.to_numpy()[rows]
        if self.index is None or not len(returns):
            return None
        return Stress(returns, self.index.to_numpy()[rows])

    def during(self, period: Period, what: str) -> "History":
        self.require_dates(f"the {what} period")
        first, last = span(period)
        dates = self.returns.index
        kept = (dates >= first) & (dates <= last)
        if not kept.any():
            have = (
                f"run from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"
                if len(dates)
                else "are none"
            )
            raise InputError(f"the {what} period {period} has no rows: its rows {have}")
        return History(self.returns[kept], None if self.index is None else self.index[kept])

    def first_and_last_day(self) -> tuple[str, str]:
        """The first and last day that it covers. A month's is dated by its first day."""
        dates = pd.DatetimeIndex(self.returns.index)
        last = dates[-1] + pd.offsets.MonthEnd() if (dates.day == 1).all() else dates[-1]
        return f"{dates[0]:%Y-%m-%d}", f"{last:%Y-%m-%d}"

    def shortfall(self, period: Period) -> str | None:
        """The dates that the history has of a period, if it starts late or ends early for it."""
        (first, last), dates = span(period), pd.DatetimeIndex(self.returns.index)
        slack = pd.Timedelta(days=10) + (dates[-1] - dates[0]) / len(dates)
        if dates[0] - first <= slack and last - dates[-1] <= slack:
            return None
        return f"from {max(first, dates[0]):%Y-%m-%d} to {min(last, dates[-1]):%Y-%m-%d}"
