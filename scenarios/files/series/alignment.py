"""Series side by side, on the periods for which all of them have a value."""

import numpy as np
import pandas as pd

from ...errors import InputError
from ..options import some

_SPLIT_RATIO = 1.8


def when(label: object) -> str:
    """How a message names a period."""
    if not isinstance(label, pd.Timestamp):
        return f"row {label}"
    return f"{label:%Y-%m-%d %H:%M}".removesuffix(" 00:00")


def joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    if len(frames) > 1 and not all(isinstance(f.index, pd.DatetimeIndex) for f in frames):
        raise InputError("several files can only be aligned on dates, and one of them has none")
    frame = pd.concat(frames, axis=1, sort=True)
    if frame.columns.has_duplicates:
        raise InputError(f"two files hold '{frame.columns[frame.columns.duplicated()][0]}'")
    return frame


def complete_rows(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The rows that have every value. Nothing is filled in."""
    if empty := list(frame.columns[frame.isna().all()]):
        raise InputError(f"has no values for {some(empty)}; leave them out of --columns")
    filled = frame.dropna(how="all")
    if blank := list(map(when, frame.index.difference(filled.index))):
        notes.append(f"{len(blank)} rows with no values were dropped: {some(blank)}")
    for name, column in filled.loc[:, filled.isna().any()].items():
        first, last = column.first_valid_index(), column.last_valid_index()
        if first != filled.index[0] or last != filled.index[-1]:
            notes.append(f"column {name} only has values from {when(first)} to {when(last)}")
        inner = column.loc[first:last]
        if gaps := list(map(when, inner.index[inner.isna()])):
            notes.append(f"column {name} has gaps at {some(gaps)}")
    complete = filled.dropna()
    if complete.empty:
        raise InputError(
            f"no row has a value in every column, and '{filled.count().idxmin()}' has the fewest; "
            "drop it with --exclude, or choose among them with --columns"
        )
    if lacking := len(filled) - len(complete):
        notes.append(f"{lacking} of {len(filled)} rows lack a value, and were dropped")
    return complete


def note_missing_periods(dates: pd.DatetimeIndex, notes: list[str]) -> None:
    days = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    if not len(days):
        return
    usual = np.median(days)
    longest_usual = max(10, 1.9 * usual)
    if usual < 1:  # the pause between closing and opening comes round every day
        longest_usual = 1.01 * pd.Series(days).groupby(dates[1:].normalize()).max().median()
    starts = np.flatnonzero(days > longest_usual).tolist()
    if holes := [f"{when(dates[k])} and {when(dates[k + 1])}" for k in starts]:
        notes.append(f"has no rows between {some(holes)}")


def gaps_in(dates: pd.Index) -> list[str]:
    """The ends of each pause that is longer than those that come round every week."""
    if not isinstance(dates, pd.DatetimeIndex) or dates.nunique() < 3:
        return []
    dates = dates.unique()
    days = pd.Series(np.diff(dates.to_numpy()) / np.timedelta64(1, "D"))
    weeks = dates[1:].to_period("W")
    longest_usual = 1.2 * days.groupby(weeks).max().quantile(0.5, interpolation="lower")
    starts = np.flatnonzero(days > longest_usual).tolist()
    return [f"{when(dates[k])} and {when(dates[k + 1])}" for k in starts]


def warn_of_suspect_prices(prices: pd.DataFrame, notes: list[str]) -> None:
    ratios = (prices / prices.shift()).to_numpy()
    jumps = [
        f"{prices.columns[column]} {ratios[row, column] - 1:+.0%} at {when(prices.index[row])}"
        for row, column in np.argwhere(np.abs(np.log(ratios)) > np.log(_SPLIT_RATIO))
    ]
    if jumps:
        notes.append(f"warning: kept as they are, but perhaps unadjusted splits: {some(jumps)}")
    lie_near_one = len(prices) >= 20 and (np.abs(prices.mean() - 1) < 0.02).all()
    if lie_near_one and (prices.diff().std() > prices.std()).all():
        notes.append("warning: the prices scatter round 1 as gross returns do; if so, subtract 1")
