"""From a file of any format, or a DataFrame, to rows of cells."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ..grid import MAX_BYTES, Grid, limit
from ..options import ReadOptions
from ..text import decode
from .delimited import from_text
from .frames import from_frame, from_parquet
from .records import from_records
from .workbooks import from_workbook

# By how such a file starts.
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def load(source: Path | pd.DataFrame, options: ReadOptions, notes: list[str]) -> Grid:
    if isinstance(source, pd.DataFrame):
        return from_frame(source)
    try:
        limit(source.stat().st_size, "bytes")
        with source.open("rb") as file:
            data = file.read(MAX_BYTES + 1)  # a pipe or a device states no size
        for signature, unpacked in _COMPRESSIONS.items():
            if re.match(signature, data):
                data = unpacked(io.BytesIO(data)).read(MAX_BYTES + 1)
        limit(len(data), "bytes or more once unpacked")
        if data.startswith(b"PAR1"):
            return from_parquet(data)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return from_workbook(data, options.sheet, notes)
    except InputError:
        raise
    except Exception as error:  # each format's library has its own errors for a damaged file
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    text = decode(data, notes, options.encoding)
    return from_records(text) or from_text(text, notes)
