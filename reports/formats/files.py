"""Write a report's folder: the page, with the figures and tables as files beside it."""

import gc
import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ..figures.marks import Chart
from .data import to_csv

# What the last report wrote, so that the next can clear it away and nothing else.
_MANIFEST = ".report-files"
_CHARTS_A_WORKER = 8
_WIDTH = 7.0  # inches: two columns of a paper


def write_folder(
    folder: Path,
    page: Callable[[], str],
    tables: dict[str, pd.DataFrame],
    charts: dict[str, Chart],
    jobs: int,
) -> Path:
    drawings = _drawn(list(charts.values()), jobs)  # other processes draw while the page is made
    files = {f"tables/{name}.csv": to_csv(own).encode() for name, own in tables.items() if len(own)}
    files |= {f"figures/{name}.csv": to_csv(own.table).encode() for name, own in charts.items()}
    html = page().encode()
    for name, images in zip(charts, drawings, strict=True):
        files |= {f"figures/{name}.{kind}": image for kind, image in images.items()}
    _replace_files(folder, files | {"report.html": html})
    return folder / "report.html"


def _drawn(charts: list[Chart], jobs: int) -> Iterator[dict[str, bytes]]:
    """Each chart's images. Another process is only worth its start for several charts."""
    workers = min(jobs, len(charts) // _CHARTS_A_WORKER)
    if workers < 2:
        return map(_images, charts)
    from joblib import Parallel, delayed

    pool = Parallel(workers, return_as="generator", batch_size=1)
    drawings: Iterator[dict[str, bytes]] = pool(delayed(_images)(chart) for chart in charts)
    return drawings


@contextmanager
def _collecting_afterwards() -> Iterator[None]:
    """A drawing makes so many objects that collecting garbage meanwhile slows it by a third."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collecting_afterwards()
def _images(chart: Chart) -> dict[str, bytes]:
    from .printed import draw

    figure, images = draw(chart, _WIDTH), {"png": io.BytesIO(), "pdf": io.BytesIO()}
    figure.savefig(images["png"], format="png", dpi=150, pil_kwargs={"compress_level": 3})
    figure.savefig(images["pdf"], format="pdf")
    return {kind: image.getvalue() for kind, image in images.items()}


def _replace_files(folder: Path, files: dict[str, bytes]) -> None:
    manifest = folder / _MANIFEST
    before = manifest.read_text(errors="replace").split() if manifest.is_file() else []
    for name, content in {**files, _MANIFEST: "\n".join(files).encode()}.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    for name in set(before) - files.keys():
        if re.fullmatch(r"(figures|tables)/[\w-]+\.\w+", name):
            (folder / name).unlink(missing_ok=True)
