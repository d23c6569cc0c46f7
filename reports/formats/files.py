"""Write a report's folder: the page, with the figures and tables as files beside it."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from ..figures.marks import Chart
from .data import to_csv
from .images import drawn

PAGE = "report.html"
# What the last report wrote, so that the next can clear it away and nothing else. A seal follows.
_MANIFEST = ".report-files"


def write_folder(
    folder: Path,
    page: Callable[[], str],
    tables: dict[str, pd.DataFrame],
    charts: dict[str, Chart],
    jobs: int,
    sources: str = "",
) -> Path:
    """`sources` is a digest of all that the report is made from, for `is_up_to_date`."""
    sheets = {f"tables/{name}.csv": table for name, table in tables.items() if len(table)}
    sheets |= {f"figures/{name}.csv": chart.table for name, chart in charts.items()}
    with drawn(list(charts.values()), jobs) as drawings:
        files = {name: to_csv(table).encode() for name, table in sheets.items()}
        html = page().encode()
        for name, images in zip(charts, drawings, strict=True):
            files |= {f"figures/{name}.{kind}": image for kind, image in images.items()}
    _replace_files(folder, files | {PAGE: html}, sources)
    return folder / PAGE


def is_up_to_date(folder: Path, sources: str) -> bool:
    """Whether the folder has every file of a report from these sources, just as it was written."""
    *names, seal = _manifest(folder) or [""]
    try:
        return seal == _seal(sources, ((folder / name).read_bytes() for name in names))
    except OSError:
        return False


def _seal(sources: str, contents: Iterable[bytes]) -> str:
    digest = hashlib.sha256(sources.encode())
    for content in contents:
        digest.update(content)
    return digest.hexdigest()


def _manifest(folder: Path) -> list[str]:
    file = folder / _MANIFEST
    return file.read_text(errors="replace").split() if file.is_file() else []


def replace_file(path: Path, content: bytes) -> None:
    """Write a file atomically, so that no reader finds a part of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _replace_files(folder: Path, files: dict[str, bytes], sources: str) -> None:
    before = _manifest(folder)
    outdated = {name for name in before if re.fullmatch(r"(figures|tables)/[\w-]+\.\w+", name)}
    held = []  # Windows lets no one replace a file that is open in a spreadsheet
    for name in [*files, *sorted(outdated - files.keys())]:
        try:
            _bring_up_to_date(folder / name, files.get(name))
        except PermissionError:
            held.append(name)
    lines = [*dict.fromkeys([*files, *held]), _seal(sources, files.values())]
    replace_file(folder / _MANIFEST, "\n".join(lines).encode())
    if held:
        raise PermissionError(
            f"the report in {folder} is written, but for {', '.join(held)}, which is out of date: "
            "close any program that has it open"
        )


def _bring_up_to_date(path: Path, content: bytes | None) -> None:
    if content is None:
        path.unlink(missing_ok=True)
    elif not (path.is_file() and path.read_bytes() == content):
        replace_file(path, content)
