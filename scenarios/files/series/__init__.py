"""Prices, returns and demand: tables with a value for each period and series."""

from pathlib import Path

import pandas as pd

from ...errors import InputError, unknown
from ..options import EVERY, MARKETS, Kind, ReadOptions, same_name
from ..sources import Source, about, name_of
from .alignment import complete_rows, note_missing_periods, warn_of_suspect_prices
from .folders import read_source
from .market_index import named_as_index, with_index_file
from .sheet import Sheet


def read_series(
    source: Source, kind: Kind, options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, str | None, pd.DataFrame]:
    """The complete rows, oldest first, the name of any market index, and any context columns."""
    for name in options.contexts:
        if same_name(name) in options.listed:
            raise InputError(
                f"'{name}' cannot be both a series and a context; for its past, use --lags"
            )
    sheet = read_source(source, kind, options, notes)
    with about(name_of(source), notes) as said:
        _require_known_names(sheet, options)
        frame = sheet.frame
        if options.index is None:
            index = named_as_index(frame, said) if kind in MARKETS else None
        elif options.index not in frame and (file := Path(options.index).expanduser()).is_file():
            frame = with_index_file(frame, file, kind, options, notes)
            index = frame.columns[-1]
        else:
            index = _column(frame, options.index)
        if options.columns and options.columns != EVERY:
            wanted = [_column(frame, name) for name in options.columns]
            if index is not None:
                wanted.append(index)
            frame = frame[list(dict.fromkeys(wanted))]
        complete = complete_rows(frame, said)
        if kind == "demand" and len(complete) < len(frame):
            said.append("warning: if a missing value means no demand, write 0 in its place")
        if isinstance(complete.index, pd.DatetimeIndex):
            note_missing_periods(complete.index, said)
        if kind == "prices":
            warn_of_suspect_prices(complete, said)
    return complete, index, sheet.contexts


def _require_known_names(sheet: Sheet, options: ReadOptions) -> None:
    known = set(map(same_name, sheet.offered))
    for name in (*options.exclude, *options.contexts, *(options.columns or ())):
        if same_name(name) not in known and (name,) != EVERY:
            raise InputError(f"has no column '{name}': {unknown('column', name, sheet.offered)}")
    if options.contexts and sheet.contexts.empty and not sheet.frame.empty:
        raise InputError(
            f"a context must be a column of its own, and '{options.contexts[0]}' is none"
        )
    if sheet.frame.empty:
        raise InputError("has no series left, once those of --exclude are dropped")


def _column(frame: pd.DataFrame, name: str) -> str:
    if name in frame:
        return name
    alike = [own for own in frame.columns if same_name(own) == same_name(name)]
    if len(alike) != 1:
        raise InputError(f"has no column '{name}': {unknown('column', name, frame.columns)}")
    return alike[0]
