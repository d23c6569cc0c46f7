"""Tell wide, long and single-ticker tables apart, and pick out the columns that hold values."""

import re
from dataclasses import dataclass

from ..errors import InputError, unknown
from .cells import Row
from .extent import Extent, cell_at
from .numbers import is_missing, is_number
from .options import Kind, ReadOptions, option

# The names of a value column, the most wanted first, as `_key` writes them.
_VALUES: dict[Kind, list[set[str]]] = {
    "prices": [
        {"adjclose", "adjustedclose", "closeadj", "adjusted"},
        {
            "close",
            "closelast",
            "closeprice",
            "closingprice",
            "schlusskurs",
            "schluss",
            "zamkniecie",
        },
        {"price", "last", "lastprice", "pxlast", "zuletzt", "kurs", "value"},
    ],
    "returns": [{"return", "returns", "ret"}, {"value"}],
    "features": [],
    "demand": [{"demand"}, {"quantity", "qty", "units", "sales"}, {"value"}],
}
_QUOTE_FIELDS = {
    *("open", "high", "low", "volume", "vol", "change", "dividends", "stocksplits", "capitalgains"),
    *("bid", "ask", "erster", "eröffnung", "hoch", "tief", "volumen", "openint"),
    *(name for names in _VALUES["prices"] for name in names),
}
_SERIES = {"ticker", "symbol", "name", "asset", "series", "product", "item", "sku", "id", "permno"}
_NOT_SERIES = {"year", "quarter", "month", "week", "day", "weekday", "hour", "total", "sum"}


@dataclass(frozen=True)
class Layout:
    values: dict[int, str]  # each value column's series
    series: int | None = None  # in a long table, the column that names the series


def _key(name: object) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", str(name).lower())


def find_layout(
    extent: Extent, stem: str, kind: Kind, options: ReadOptions, notes: list[str]
) -> Layout:
    width = max(len(row.cells) for row in extent.body)
    columns = [k for k in range(width) if k != extent.date]
    if stacked := _stacked_header(extent, columns):
        fields, tickers = stacked
        wanted = _value_field(list(dict.fromkeys(fields.values())), kind, options, notes)
        return Layout({k: tickers[k] for k in fields if fields[k] == wanted})

    names = _names(extent, columns, notes)
    start = extent.body[:500]
    cells = {k: [c for row in start if not is_missing(c := cell_at(row, k))] for k in names}
    text = [k for k in names if cells[k] and not any(map(is_number, cells[k]))]
    series = _series_column(extent, names, text)
    numeric = {k: name for k, name in names.items() if k not in text and k != series}
    if not numeric:
        raise InputError(f"row {extent.body[0].line}: no column holds numbers")
    quotes = sum(_key(name) in _QUOTE_FIELDS for name in names.values())
    _refuse_other_dates(extent, [k for k in names if _key(names[k]).startswith(("date", "datum"))])
    listed = options.columns and set(options.columns) <= set(numeric.values())
    if kind == "features":
        return Layout(numeric)
    if series is not None or options.field or (2 * quotes > len(numeric) and not listed):
        wanted = _value_field(list(numeric.values()), kind, options, notes)
        return Layout({k: stem for k in numeric if numeric[k] == wanted}, series)
    if text:
        notes.append(f"columns of text were left out: {', '.join(names[k] for k in text)}")
    derived = [k for k in numeric if _key(numeric[k]) in _NOT_SERIES]
    if derived and len(derived) < len(numeric) and kind == "demand" and not listed:
        notes.append(
            "calendar and total columns were left out: "
            f"{', '.join(numeric.pop(k) for k in derived)}"
        )
    return Layout(numeric)


def _refuse_other_dates(extent: Extent, columns: list[int]) -> None:
    """Where each series has dates of its own, a row is only one day if they all agree."""
    for row in extent.body if extent.date is not None else ():
        for k in columns:
            if cell_at(row, k) not in ("", cell_at(row, extent.date or 0)):
                raise InputError(
                    f"row {row.line}, column {k + 1}: its date differs from the row's first; "
                    "put each series in a file of its own, and pass the folder"
                )


def _stacked_header(
    extent: Extent, columns: list[int]
) -> tuple[dict[int, str], dict[int, str]] | None:
    """Each column's field and ticker, where they stand in two header rows, in either order."""
    rows = []
    columns = [k for k in columns if any(cell_at(r, k) != "" for r in extent.above + extent.body)]
    for row in extent.above[-3:]:
        cells, last = {}, ""
        # A workbook merges equal neighbours, which leaves all but the first empty.
        merged = _key(row.cells[0]) in ("", "price", "ticker", "attributes", "symbols")
        for k in columns:
            cells[k] = last = str(cell_at(row, k)) or (last if merged else "")
        if columns and all(cells.values()):
            rows.append(cells)
    for fields, tickers in (rows[-2:], rows[-2:][::-1]) if len(rows) >= 2 else ():
        known = sum(_key(field) in _QUOTE_FIELDS for field in fields.values())
        pairs = set(zip(fields.values(), tickers.values(), strict=True))
        titled = any(" " in ticker and len(ticker) > 15 for ticker in tickers.values())
        if 2 * known > len(fields) and len(pairs) == len(fields) and not titled:
            return fields, tickers
    return None


def _names(extent: Extent, columns: list[int], notes: list[str]) -> dict[int, str]:
    """The header's name of each column that is in use. It may take the first row off the body."""
    body = extent.body
    if not extent.above and [str(c) for c in body[0].cells if c != ""] == [
        str(k) for k in range(len(columns) - (body[0].cells[0] == ""))
    ]:
        extent.above.append(body.pop(0))  # the 0, 1, 2 that pandas writes
    used = [k for k in columns if any(cell_at(row, k) != "" for row in body)]
    header = extent.above[-1] if extent.above else None
    if header is None or (len(used) > 2 and not any(cell_at(header, k) != "" for k in used[1:])):
        notes.append("has no header, so its columns are numbered")
        return {k: str(position) for position, k in enumerate(used, start=1)}
    shift = len(header.cells) == len(columns) and extent.date == 0 and not _is_date_name(header)
    names = {k: str(cell_at(header, k - shift)) for k in columns}
    for k in used:
        counts = [str(cell_at(row, k)) for row in body[:50]]
        is_counter = counts in ([str(first + i) for i in range(len(counts))] for first in (0, 1))
        if (
            k == used[0]
            and _key(names[k]) in ("", "index", "unnamed0", "row", "day")
            and is_counter
        ):
            notes.append("the column of row numbers was left out")
            names[k] = ""
        elif not names[k] and not any(is_number(cell_at(row, k)) for row in body):
            notes.append(f"the unnamed text in column {k + 1} was left out")
        elif not names[k]:
            row = next(row for row in body if cell_at(row, k) != "")
            raise InputError(
                f"row {row.line}, column {k + 1}: '{cell_at(row, k)}' has no name above it; "
                "name or remove the column, or in a CSV put quotes round numbers that hold commas"
            )
    return {k: name for k, name in names.items() if name}


def _is_date_name(header: Row) -> bool:
    """Whether the header has a cell for the dates, which R leaves out for row names."""
    return _key(header.cells[0]) in ("", "date", "datum", "day", "time", "observationdate")


def _series_column(extent: Extent, names: dict[int, str], text: list[int]) -> int | None:
    if extent.date is None:
        return None
    dates = [cell_at(row, extent.date) for row in extent.body]
    repeats = len(set(dates)) < 0.75 * len(dates)
    for k in names:
        if _key(names[k]) in _SERIES and (repeats or k in text):
            return k
    distinct = {k: len({cell_at(row, k) for row in extent.body}) for k in text}
    splitting = [k for k in text if distinct[k] * len(set(dates)) >= len(dates)]
    return splitting[0] if repeats and splitting else None


def _value_field(names: list[str], kind: Kind, options: ReadOptions, notes: list[str]) -> str:
    if options.field:
        matches = [name for name in names if _key(name) == _key(options.field)]
        if not matches:
            raise unknown("field", options.field, names)
        return matches[0]
    if len(names) == 1:
        return names[0]
    for wanted in [*_VALUES[kind], *(_VALUES["prices"] if kind == "returns" else [])]:
        matches = [name for name in names if _key(name) in wanted]
        if len(matches) == 1:
            notes.append(f"the values are those of the column '{matches[0]}'")
            return matches[0]
        if matches:
            break
    raise InputError(
        f"any of {', '.join(names)} may hold the {kind}; {option('field', 'NAME')} "
        "or, for separate series, --columns"
    )
