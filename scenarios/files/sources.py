"""What a table is read from, and how messages name it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ..errors import InputError

Source = str | os.PathLike[str] | pd.DataFrame
Single = Path | pd.DataFrame  # a source that is no folder

_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".pq", ".gz", ".bz2", ".xz"}


def name_of(source: Source) -> str:
    if isinstance(source, pd.DataFrame):
        return "the DataFrame"
    return Path(source).name or "."


def located(source: Source) -> Single:
    return source if isinstance(source, pd.DataFrame) else Path(source).expanduser()


def tables_in(folder: Path, notes: list[str]) -> list[Path]:
    visible = [entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$"))]
    files = sorted(filter(Path.is_file, visible))
    tables = list(filter(_is_a_table, files))
    if not tables:
        raise InputError(f"{folder}: the folder has no CSV, TSV, xlsx or Parquet file")
    if others := [file.name for file in files if file not in tables]:
        notes.append(f"{folder.name}: files that were left out: {', '.join(others)}")
    return tables


def _is_a_table(file: Path) -> bool:
    return file.suffix.lower() in _SUFFIXES and "readme" not in file.name.lower()


@contextmanager
def about(source: Source, notes: list[str]) -> Iterator[list[str]]:
    """A list for notes on `source`. They join `notes` under its name, as an error gets its path."""
    own: list[str] = []
    try:
        yield own
    except InputError as error:
        place = name_of(source) if isinstance(source, pd.DataFrame) else source
        raise InputError(f"{place}: {error}") from None
    notes += [f"{name_of(source)}: {note}" for note in own]
