"""One file as a frame with a column for each series."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from ...checks import Array
from ...errors import InputError
from .. import words
from ..context_columns import by_period, read_contexts
from ..formats import load
from ..grid import Grid, Row
from ..numbers import Cells, parse_numbers, require_one_unit
from ..options import EVERY, MARKETS, Kind, ReadOptions, same_name, some
from .extent import Extent, find_extent
from .layout import Layout, find_layout
from .meaning import codes_of, interpret, without_codes
from .periods import arranged, period_of_each_row, with_calendar_dates
from .suspect_columns import advice_to_list, check_suspect_columns
from .transposed import transposed_if_needed


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows oldest first, with NaN for a missing value. Undated rows keep their numbers as index."""

    frame: pd.DataFrame
    offered: list[str]  # every column and series that an option could have named
    contexts: pd.DataFrame = field(default_factory=pd.DataFrame)  # by period


def read_sheet(
    source: Path | pd.DataFrame, kind: Kind, options: ReadOptions, notes: list[str]
) -> Sheet:
    grid = load(source, options, notes)
    stem = _stem(source) if isinstance(source, Path) else kind
    said: list[str] = []
    extent = None
    with suppress(InputError):  # the rows may make sense once they are transposed
        extent = find_extent(grid.rows, said)
    undated = extent is None or extent.date is None or len(extent.body) == 1
    transposed = (
        transposed_if_needed(grid, options, notes) if options.transpose or undated else None
    )
    if transposed is None:
        notes += said
        return _read(grid, extent or find_extent(grid.rows, notes), stem, kind, options, notes)
    try:
        return _read(
            transposed,
            find_extent(transposed.rows, notes),
            stem,
            kind,
            replace(options, name=()),
            notes,
        )
    except InputError as error:
        raise InputError(f"once transposed, {error}") from None


def _stem(file: Path) -> str:
    return re.sub(r"\.(gz|bz2|xz)$", "", file.name).rsplit(".", 1)[0]


def _read(
    grid: Grid, extent: Extent, stem: str, kind: Kind, options: ReadOptions, notes: list[str]
) -> Sheet:
    if extent.date is None:
        extent = with_calendar_dates(extent, options, notes)
    layout = find_layout(extent, grid.delimiter == " ", stem, kind, options, notes)
    offered = [*layout.titles.values(), *layout.values.values()]
    if not set(map(same_name, options.contexts)) <= set(map(same_name, offered)):
        layout = replace(layout, guessed=False)  # or the column that was meant would be blamed
    series = _series_of(extent.body, layout)
    columns = layout.values
    if layout.series:
        offered += dict.fromkeys(series)
        wanted = set(_wanted(list(dict.fromkeys(series)), kind, options))
        kept = [k for k, name in enumerate(series) if name in wanted]
        series = [series[k] for k in kept]
        extent = replace(extent, body=[extent.body[k] for k in kept])
        if layout.times_of_day:
            seconds = [layout.times_of_day.seconds[k] for k in kept]
            layout = replace(layout, times_of_day=replace(layout.times_of_day, seconds=seconds))
    else:
        wanted = set(_wanted(list(columns.values()), kind, options))
        columns = {k: name for k, name in columns.items() if name in wanted}
    if not extent.body or (layout.values and not columns):
        return Sheet(pd.DataFrame(index=pd.DatetimeIndex([])), offered)
    values = np.ones((len(extent.body), 1))
    if columns:
        columns, values = _values(extent, columns, layout, grid.delimiter, kind, options, notes)
    names = list(columns.values()) or [stem]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"has two columns named '{twice[0]}'; rename or remove one")
    frame = arranged(values, names, series, extent, layout, kind, options, notes)
    _say_what_was_taken(frame, layout, columns, options, notes)
    if not options.contexts:
        return Sheet(frame, offered)
    contexts = read_contexts(extent.body, layout.titles, grid.delimiter, options, notes)
    periods = period_of_each_row(extent, layout, series, kind, options)
    return Sheet(frame, offered, by_period(contexts, periods, series, options.sum or options.count))


def _series_of(body: list[Row], layout: Layout) -> list[str]:
    """In a long table, each row's series, spelled as it first appears."""
    parts = [[str(row.at(k)) for row in body] for k in layout.series]
    for names in parts:
        if "" in names:
            raise InputError(f"row {body[names.index('')].line} does not name its series")
    series = list(map(" ".join, zip(*parts, strict=True)))
    spelling = {name.upper(): name for name in reversed(dict.fromkeys(series))}
    return [spelling[name.upper()] for name in series]


def _wanted(names: list[str], kind: Kind, options: ReadOptions) -> list[str]:
    """The names of the series to read and check. They include the index, even if unlisted."""
    listed, dropped = options.listed, options.dropped
    names = [name for name in names if same_name(name) not in dropped]
    if options.columns in (None, EVERY) or listed.isdisjoint(map(same_name, names)):
        return names
    if options.index:
        listed.add(same_name(options.index))
    implied = words.INDEX_NAMES if kind in MARKETS and not options.index else ()
    return [own for own in names if same_name(own) in listed or words.key(own) in implied]


def _values(
    extent: Extent,
    columns: dict[int, str],
    layout: Layout,
    delimiter: str | None,
    kind: Kind,
    options: ReadOptions,
    notes: list[str],
) -> tuple[dict[int, str], Array]:
    """The columns that hold any value, and their values."""
    titles = [layout.titles[k] if len(columns) == 1 else name for k, name in columns.items()]
    cells = Cells(extent.body, list(columns), titles, codes_of(titles, kind))
    is_guess = layout.guessed and len(columns) > 1
    if is_guess:
        named = [title for title in titles if words.names_the_value(title, kind)]
        cells = replace(cells, other_remedy=f". {advice_to_list(named)}")
    values, in_percent = parse_numbers(cells, options.decimal, delimiter, notes)
    require_one_unit(cells, values, in_percent)
    values = without_codes(values, cells, kind)
    listed = options.listed
    is_listed = np.array([same_name(own) in listed for own in columns.values()])
    kept = is_listed | ~np.isnan(values).all(axis=0)
    if not kept.any():
        raise InputError("holds no numbers")
    if not kept.all():
        notes.append(f"columns with no values were left out: {some(np.array(titles)[~kept])}")
        columns = {k: name for (k, name), keep in zip(columns.items(), kept, strict=True) if keep}
        values = values[:, kept]
        cells = replace(cells, columns=list(columns), names=list(compress(titles, kept)))
    if is_guess and len(columns) > 1:
        check_suspect_columns(cells.names, values, kind, notes)
    heading = " ".join(str(cell) for row in extent.above for cell in row.cells)
    return columns, interpret(
        values,
        cells,
        kind,
        options,
        percent_signs=bool(in_percent.any()),
        heading=heading,
        notes=notes,
    )


def _say_what_was_taken(
    frame: pd.DataFrame,
    layout: Layout,
    columns: dict[int, str],
    options: ReadOptions,
    notes: list[str],
) -> None:
    titles = layout.titles
    said = f"took {some(frame.columns, 12)}"
    if layout.series:
        said += f", as named by {' and '.join(titles[k] for k in layout.series)}"
    if len(columns) == 1 and (title := titles[next(iter(columns))]) not in frame:
        said += f", from the column {title}"
    left = [own for k, own in titles.items() if k not in columns and k not in layout.series]
    if contexts := [own for own in left if same_name(own) in map(same_name, options.contexts)]:
        said += f", with the contexts {some(contexts, 12)}"
        left = [own for own in left if own not in contexts]
    notes.append(f"{said}; left out {some(left, 12)}" if left else f"{said}; left out no column")
