"""Draw many figures as PNG and PDF, in several processes where that pays.

A drawing process reads one chart at a time from its input and writes the images to its output, so
it ends by itself when its parent does.
"""

import io
import os
import pickle
import queue
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from ..figures.marks import Chart

_WIDTH = 7.0  # inches: two columns of a paper
# Starting a process takes about as long as drawing this many charts.
_CHARTS_PER_PROCESS = 5

Images = dict[str, bytes]  # by the ending of the file
Drawer = subprocess.Popen[bytes]


@contextmanager
def drawn(charts: Sequence[Chart], jobs: int) -> Iterator[Iterator[Images]]:
    """Each chart's images. Up to `jobs` processes draw them while the caller works."""
    count = min(jobs, len(charts) // _CHARTS_PER_PROCESS)
    if count < 2:
        yield map(_images, charts)
        return
    idle: queue.SimpleQueue[Drawer] = queue.SimpleQueue()
    with ExitStack() as stack:
        for _ in range(count):
            idle.put(stack.enter_context(_drawer()))
        threads = ThreadPoolExecutor(count)
        stack.callback(threads.shutdown, cancel_futures=True)
        yield threads.map(partial(_images_from, idle), charts)


@contextmanager
def _drawer() -> Iterator[Drawer]:
    drawer = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        # A process group of its own, which Ctrl-C does not reach.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        yield drawer
    finally:
        drawer.kill()
        with suppress(OSError):  # its input may hold part of a chart
            drawer.communicate()


def _images_from(idle: "queue.SimpleQueue[Drawer]", chart: Chart) -> Images:
    drawer = idle.get()
    assert drawer.stdin and drawer.stdout
    try:
        pickle.dump(chart, drawer.stdin)
        drawer.stdin.flush()
        images: Images = pickle.load(drawer.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        raise ChildProcessError("a process that draws the figures has ended early") from None
    finally:
        idle.put(drawer)
    return images


def serve() -> None:
    """The work of a drawing process."""
    while True:
        try:
            chart = pickle.load(sys.stdin.buffer)
            pickle.dump(_images(chart), sys.stdout.buffer)
            sys.stdout.buffer.flush()
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):  # the parent has ended
            os._exit(0)


def _images(chart: Chart) -> Images:
    from .printed import draw

    figure = draw(chart, _WIDTH)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=150, pil_kwargs={"compress_level": 3})
    pdf = io.BytesIO()
    figure.savefig(pdf, format="pdf")
    return {"png": png.getvalue(), "pdf": pdf.getvalue()}
