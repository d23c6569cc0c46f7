"""Draw many figures as PNG and PDF, in several processes where that pays."""

import io
import multiprocessing
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar

import pandas as pd

from ..figures.marks import Chart
from .processes import process_pool

_WIDTH = 7.0  # inches: two columns of a paper
_POOL: ContextVar[Executor | None] = ContextVar("pool", default=None)

Images = dict[str, bytes]  # by the ending of the file


@contextmanager
def drawing_processes(results: pd.DataFrame, jobs: int) -> Iterator[None]:
    """Within it, `drawn` has up to `jobs` processes. Enter it early, since they start slowly.

    Each problem and n of `results` has enough figures to be worth one process.
    """
    count = min(jobs, results.groupby(["problem", "n"], observed=True).ngroups)
    if count < 2 or _POOL.get() or multiprocessing.current_process().daemon:
        yield
        return
    with process_pool(count, _get_ready) as pool:
        token = _POOL.set(pool)
        try:
            yield
        finally:
            _POOL.reset(token)


def _get_ready() -> None:
    from . import printed  # noqa: F401


@contextmanager
def drawn(charts: Iterable[Chart]) -> Iterator[Iterator[Images]]:
    """Each chart's images. Other processes begin at once, and go on while the caller works."""
    if (pool := _POOL.get()) is None:
        yield map(_images, charts)
        return
    tasks = [pool.submit(_images, chart) for chart in charts]
    try:
        yield (task.result() for task in tasks)
    finally:
        for task in tasks:
            task.cancel()


def _images(chart: Chart) -> Images:
    from .printed import draw

    png, pdf = io.BytesIO(), io.BytesIO()
    figure = draw(chart, _WIDTH)
    figure.savefig(png, format="png", dpi=150, pil_kwargs={"compress_level": 3})
    figure.savefig(pdf, format="pdf")
    return {"png": png.getvalue(), "pdf": pdf.getvalue()}
