"""The dates of rolling test periods, whose seeds are their first days."""

import pandas as pd

from ..run_setup import Calendar

_LENGTHS = {
    "year": pd.DateOffset(years=1),
    "quarter": pd.DateOffset(months=3),
    "month": pd.DateOffset(months=1),
    "week": pd.DateOffset(weeks=1),
    "day": pd.DateOffset(days=1),
}


def period_bounds(seeds: pd.Series, calendar: Calendar) -> pd.DataFrame | None:
    """The `start` and `end` of each seed's period, or None if the seeds are no dates."""
    if isinstance(calendar.every, int):
        return None
    digits = seeds.astype(str)
    left_out = digits.str.len().map({4: "0101", 6: "01", 8: ""})
    starts = pd.to_datetime(digits + left_out.fillna("?"), format="%Y%m%d", errors="coerce")
    if starts.empty or starts.isna().any():
        return None
    every = calendar.every or _likeliest_period(starts, digits=len(digits.iloc[0]))
    ends = starts + _LENGTHS[every] - pd.Timedelta(days=1)
    if calendar.test:  # the data may end within the last period
        last_day = pd.Timestamp(calendar.test[1])
        ends = ends.where(ends < last_day, last_day)
    return pd.DataFrame({"start": starts, "end": ends})


def _likeliest_period(starts: pd.Series, digits: int) -> str:
    """The periods' length, guessed from their starts, for a table that lost its run's set-up."""
    if digits == 4:
        return "year"
    if digits == 6:
        return "quarter" if starts.dt.is_quarter_start.all() else "month"
    return "week" if (starts.dt.day_of_week == 0).all() else "day"
