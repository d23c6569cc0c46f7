"""Write report.html, with the figures and tables as files beside it."""

import base64
import io
import os
import re
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from ..figures.charts import Chart
from ..figures.style import SETTINGS
from ..text.sections import Block
from ..text.wording import number
from .documents import Document, to_csv

# What the last report wrote, so that the next can clear it away and nothing else.
_MANIFEST = ".report-files"
_CHARTS_A_WORKER = 5
_SCATTER_ROWS = 3000


def write_page(
    folder: Path,
    document: Document,
    tables: dict[str, pd.DataFrame],
    charts: list[Chart],
    jobs: int,
) -> Path:
    import jinja2

    files = {
        f"tables/{name}.csv": to_csv(table).encode() for name, table in tables.items() if len(table)
    }
    figures = []
    for chart, images in zip(charts, _drawn(charts, jobs), strict=True):
        name = re.sub(r"[^a-z0-9]+", "-", chart.name.lower()).strip("-")[:80]
        while f"figures/{name}.png" in files:
            name += "-again"
        files |= {f"figures/{name}.{kind}": image for kind, image in images.items()}
        files[f"figures/{name}.csv"] = to_csv(chart.table).encode()
        figures.append((name, chart.caption, base64.b64encode(images["png"]).decode()))

    template = jinja2.Template(
        (Path(__file__).parent / "templates/report.html").read_text(encoding="utf-8"),
        autoescape=True,
        trim_blocks=True,
    )
    points = tables["scatter"]
    shown = (
        points.map(lambda cell: number(cell) if isinstance(cell, float) else cell)
        if 0 < len(points) <= _SCATTER_ROWS
        else None
    )
    scatter = None if shown is None else Block("", shown, 2)
    files["report.html"] = template.render(
        document=document, figures=figures, scatter=scatter
    ).encode()
    _replace_files(folder, files)
    return folder / "report.html"


def _drawn(charts: list[Chart], jobs: int) -> list[dict[str, bytes]]:
    """Each chart's images. Another process is only worth its start for several charts."""
    workers = min(jobs, len(charts) // _CHARTS_A_WORKER)
    if workers < 2:
        return [_images(chart) for chart in charts]
    from joblib import Parallel, delayed

    return list(Parallel(workers)(delayed(_images)(chart) for chart in charts))


def _images(chart: Chart) -> dict[str, bytes]:
    import matplotlib
    from matplotlib.figure import Figure

    images = {}
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing"
        )  # a label in a script that the font lacks
        figure = Figure(layout="constrained", dpi=130)
        chart.draw(figure, chart.table)
        # Laid out once here, or each format would draw the figure twice.
        engine = figure.get_layout_engine()
        assert engine
        engine.execute(figure)
        figure.set_layout_engine(None)
        for kind in ("png", "pdf"):
            quick: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
            figure.savefig(buffer := io.BytesIO(), format=kind, **quick)
            images[kind] = buffer.getvalue()
    return images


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
