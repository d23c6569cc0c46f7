"""From a file or a DataFrame to rows of cells. Numbers and dates that have a type keep it."""

import csv
import gzip
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError, unknown
from .options import ReadOptions, option
from .text import decode

MAX_BYTES = 100_000_000
MAX_CELLS = 10_000_000


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[Any]  # "" where empty


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # none of them empty
    delimiter: str | None = None


def load(source: Path | pd.DataFrame, options: ReadOptions, notes: list[str]) -> Grid:
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    try:
        _limit(source.stat().st_size, MAX_BYTES, "bytes")
        data = source.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
            _limit(len(data), MAX_BYTES, "bytes or more once unpacked")
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("is an old or a password-protected workbook; save it as xlsx or CSV")
        if data.startswith(b"PAR1"):
            return _from_parquet(data)
        if data.startswith(b"PK\x03\x04"):
            return _from_workbook(data, options.sheet, notes)
    except InputError:
        raise
    except Exception as error:  # each format's library has its own errors for a damaged file
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    return _from_text(decode(data, notes, options.encoding))


def _limit(size: int, most: int, unit: str) -> None:
    if size > most:
        raise InputError(
            f"has {size:,} {unit}, above the limit of {most:,}; keep fewer rows or columns"
        )


def _clean(cell: Any) -> Any:
    if isinstance(cell, str):
        if not cell.isascii():
            cell = re.sub("[\u200b-\u200f]", "", unicodedata.normalize("NFKC", cell))
        return cell.strip()
    return "" if pd.isna(cell) is True else cell


def _grid(numbered: Iterable[tuple[int, Iterable[Any]]], delimiter: str | None = None) -> Grid:
    rows = [Row(line, [_clean(cell) for cell in cells]) for line, cells in numbered]
    return Grid([row for row in rows if any(cell != "" for cell in row.cells)], delimiter)


def _from_text(text: str) -> Grid:
    lines = text.split("\n")
    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    lines = ["" if re.match(r"\s*#(?![A-Z/0]{3})", line) else line for line in lines]
    delimiter = declared[1] if declared else _delimiter(lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return _grid(((reader.line_num, cells) for cells in reader), delimiter)
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}; is a quote left open?") from None


def _delimiter(lines: list[str]) -> str:
    """The mark that splits the most lines alike. A comma is last, as numbers may hold it too."""
    start = [line for line in lines[:400] if line.strip()]

    def agreement(mark: str) -> int:
        widths = Counter(re.sub('"[^"]*"', "", line).count(mark) for line in start)
        return max((count for width, count in widths.items() if width), default=0)

    best = max("\t;|", key=agreement)
    return best if 2 * agreement(best) > agreement(",") else ","


def _from_workbook(data: bytes, sheet: str | None, notes: list[str]) -> Grid:
    import openpyxl

    parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if not any(part.filename.startswith("xl/") for part in parts):
        raise InputError("is a zip archive; unpack it first")
    _limit(sum(part.file_size for part in parts), MAX_BYTES, "bytes once unpacked")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and other parts that hold no data
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    if sheet is not None and sheet not in book.sheetnames:
        raise unknown("sheet", sheet, book.sheetnames)
    grids = {}
    for page in book.worksheets if sheet is None else [book[sheet]]:
        page.reset_dimensions()  # some writers state them wrongly
        grids[page.title] = _grid(enumerate(page.iter_rows(values_only=True), start=1))
    tables = [
        name
        for name, grid in grids.items()
        if sum(any(re.match(r"[-+]?\.?\d", str(c)) for c in row.cells) for row in grid.rows) > 1
    ]
    if len(tables) > 1:
        raise InputError(f"has tables on the sheets {', '.join(tables)}: {option('sheet', 'NAME')}")
    if tables and len(grids) > 1:
        notes.append(f"the sheet '{tables[0]}' was read")
    return grids[tables[0]] if tables else next(iter(grids.values()))


def _from_parquet(data: bytes) -> Grid:
    from pyarrow import parquet

    about = parquet.read_metadata(io.BytesIO(data))
    _limit(about.num_rows * about.num_columns, MAX_CELLS, "cells")
    return _from_frame(pd.read_parquet(io.BytesIO(data)))


def _from_frame(frame: pd.DataFrame) -> Grid:
    _limit(frame.size, MAX_CELLS, "cells")
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    header = [
        (0, [str(name) for name in frame.columns.get_level_values(level)])
        for level in range(frame.columns.nlevels)
    ]
    return _grid([*header, *enumerate(frame.astype(object).to_numpy().tolist(), start=1)])
