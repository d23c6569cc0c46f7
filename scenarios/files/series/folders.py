"""A file, a DataFrame, or a folder with a file for each series, as one sheet."""

from collections import Counter
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ..grid import limit
from ..options import Kind, ReadOptions, same_name
from ..sources import Source, about, located, tables_in
from .alignment import joined
from .sheet import Sheet, read_sheet


def read_source(source: Source, kind: Kind, options: ReadOptions, notes: list[str]) -> Sheet:
    place = located(source)
    if isinstance(place, Path) and place.is_dir():
        return _read_folder(place, kind, options, notes)
    with about(place, notes) as said:
        return read_sheet(place, kind, options, said)


def _read_folder(folder: Path, kind: Kind, options: ReadOptions, notes: list[str]) -> Sheet:
    files = tables_in(folder, notes)
    offered = [file.stem for file in files]
    frames = {}
    contexts = []
    cells = 0
    for file in files:
        if same_name(file.stem) in options.dropped:
            continue
        sheet = read_source(file, kind, options, notes)
        frames[file] = sheet.frame
        offered += sheet.offered
        contexts.append(sheet.contexts.add_suffix(f" {file.stem}"))
        cells += sheet.frame.size
        limit(cells, "cells or more in its files")
    counts = Counter(name for frame in frames.values() for name in frame)
    for file, frame in frames.items():
        if len(frame.columns) == 1 and counts[frame.columns[0]] > 1:
            frame.columns = pd.Index([file.stem])  # as where each file has the one column Close
    try:
        return Sheet(
            joined(list(frames.values()) or [pd.DataFrame()]),
            offered,
            pd.concat([pd.DataFrame(), *contexts], axis=1, sort=True),
        )
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None
