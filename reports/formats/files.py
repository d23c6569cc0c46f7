"""Write a report's folder: the page, with the figures and tables as files beside it."""

import os
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ..figures.marks import Chart
from .data import to_csv
from .images import drawn

# What the last report wrote, so that the next can clear it away and nothing else.
_MANIFEST = ".report-files"


def write_folder(
    folder: Path,
    page: Callable[[], str],
    tables: dict[str, pd.DataFrame],
    charts: dict[str, Chart],
    jobs: int,
) -> Path:
    sheets = {f"tables/{name}.csv": table for name, table in tables.items() if len(table)}
    sheets |= {f"figures/{name}.csv": chart.table for name, chart in charts.items()}
    with drawn(list(charts.values()), jobs) as drawings:
        files = {name: to_csv(table).encode() for name, table in sheets.items()}
        html = page().encode()
        for name, images in zip(charts, drawings, strict=True):
            files |= {f"figures/{name}.{kind}": image for kind, image in images.items()}
    _replace_files(folder, files | {"report.html": html})
    return folder / "report.html"


def replace_file(path: Path, content: bytes) -> None:
    """In one step, so that no reader finds a part of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _replace_files(folder: Path, files: dict[str, bytes]) -> None:
    manifest = folder / _MANIFEST
    before = manifest.read_text(errors="replace").split() if manifest.is_file() else []
    for name, content in {**files, _MANIFEST: "\n".join(files).encode()}.items():
        replace_file(folder / name, content)
    for name in set(before) - files.keys():
        if re.fullmatch(r"(figures|tables)/[\w-]+\.\w+", name):
            (folder / name).unlink(missing_ok=True)
