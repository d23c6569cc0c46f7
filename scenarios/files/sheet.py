"""One file as a frame with a column for each series."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from .cells import load
from .dates import parse_dates
from .extent import cell_at, find_extent
from .layout import find_layout
from .meaning import interpret
from .numbers import Cells, parse_numbers
from .options import Kind, ReadOptions


def read_sheet(
    source: Path | pd.DataFrame, kind: Kind, options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """Rows oldest first, with NaN for a missing value. Undated rows keep their numbers as index."""
    grid = load(source, options, notes)
    extent = find_extent(grid.rows, notes)
    stem = source.name.removesuffix(".gz").rsplit(".", 1)[0] if isinstance(source, Path) else kind
    layout = find_layout(extent, stem, kind, options, notes)
    body, names = extent.body, list(layout.values.values())
    if not body:
        raise InputError("holds no rows of numbers")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"has two columns named '{twice[0]}'; rename or remove one")

    lines = [row.line for row in body]
    titles = [str(cell_at(extent.above[-1], k)) if extent.above else "" for k in layout.values]
    single = len(names) == 1 and names[0] == stem and titles[0]
    rows = [[cell_at(row, k) for k in layout.values] for row in body]
    cells = Cells(rows, lines, titles if single else names)
    values, signs = parse_numbers(cells, options.decimal, grid.delimiter, notes)
    heading = " ".join(str(cell) for row in extent.above for cell in row.cells)
    values = interpret(
        values, cells, kind, options, percent_signs=signs, heading=heading, notes=notes
    )
    if extent.date is None:
        totals = np.nansum(values[:-1], axis=0)
        if len(values) > 3 and totals.any() and np.allclose(values[-1], totals, rtol=1e-9, atol=0):
            notes.append(f"row {lines.pop()} is the total of those above it, and was left out")
            values = values[:-1]
        return pd.DataFrame(values, pd.Index(lines, name="row"), names)

    stamps = [cell_at(row, extent.date) for row in body]
    dates = parse_dates(stamps, lines, options.date_order, notes)
    series = ["" if layout.series is None else str(cell_at(row, layout.series)) for row in body]
    spelling = {name.upper(): name for name in reversed(series)}
    series = [spelling[name.upper()] for name in series]
    keys = pd.MultiIndex.from_arrays([dates, series], names=["date", None])
    if keys.has_duplicates:
        again = int(keys.duplicated().argmax())
        first = list(keys).index(keys[again])
        what = f"{dates[again]:%Y-%m-%d} {series[again]}".strip()
        raise InputError(f"rows {lines[first]} and {lines[again]} are both for {what}; keep one")
    if layout.series is not None:
        if "" in series:
            raise InputError(f"row {lines[series.index('')]} does not name its series")
        wide = pd.Series(values[:, 0], keys).unstack().sort_index()
        return wide[sorted(wide.columns, key=str.upper)]
    if not dates.is_monotonic_increasing:
        notes.append("the rows were put in date order, oldest first")
    return pd.DataFrame(values, dates, names).sort_index()
