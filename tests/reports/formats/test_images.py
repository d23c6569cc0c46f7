"""The figures of a report's folder."""

import os
import re
import signal
import sys
from subprocess import PIPE

import matplotlib
import pandas as pd
import psutil
import pytest

from drobench.reports.figures.marks import Axis, Chart, Panel, Trace
from drobench.reports.formats.images import drawn


def chart(title):
    panel = Panel(Axis("ε"), Axis("Δ mean"), [Trace("line", [0, 1], [-1, 1])], title)
    return Chart("", pd.DataFrame(), [panel])


def images(*titles):
    with drawn(list(map(chart, titles)), jobs=1) as drawings:
        return list(drawings)


def fonts_in(title):
    (pdf,) = [own["pdf"] for own in images(title)]
    assert b"/Type3" not in pdf
    return sorted(name.decode() for _, name in set(re.findall(rb"/BaseFont /(\w+)\+([\w-]+)", pdf)))


def test_a_pdf_embeds_its_font():
    assert fonts_in("sbr-saa(m=5) †‡ τ ξ Спрос") == ["DejaVuSans"]


def test_a_font_that_the_user_has_set_is_kept():
    with matplotlib.rc_context({"font.family": "DejaVu Serif"}):
        assert fonts_in("saa") == ["DejaVuSerif"]


@pytest.mark.slow
def test_other_processes_draw_the_same_images_in_order_and_then_end():
    titles = "abcdefghij"
    before = set(psutil.Process().children())
    with drawn(list(map(chart, titles)), jobs=2) as drawings:
        apart = [drawing["png"] for drawing in drawings]
        drawers = set(psutil.Process().children()) - before
    assert len(drawers) == 2
    assert not any(drawer.is_running() for drawer in drawers)
    assert apart == [drawing["png"] for drawing in images(*titles)]


@pytest.mark.slow
def test_a_drawing_process_that_dies_is_an_error():
    before = set(psutil.Process().children())
    with drawn([chart("a")] * 10, jobs=2) as drawings:
        (set(psutil.Process().children()) - before).pop().kill()
        with pytest.raises(ChildProcessError, match="ended early"):
            list(drawings)


PARENT = """
import os, signal, sys, time
import pandas as pd
from drobench.reports.figures.marks import Axis, Chart, Panel, Trace
from drobench.reports.formats.images import drawn

signal.signal(signal.SIGINT, lambda *_: sys.exit(130))
chart = Chart("", pd.DataFrame(), [Panel(Axis(), Axis(), [Trace("line", [0, 1], [0, 1])])])
charts, awaited = map(int, sys.argv[1:])
with drawn([chart] * charts, jobs=2) as drawings:
    for _ in range(awaited):
        next(drawings)
    os.write(1, b"!")
    while True:
        time.sleep(0.05)
"""
MOMENTS = {"starting": ["10", "0"], "working": ["10000", "2"], "idle": ["10", "10"]}


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_drawing_processes_end_silently_with_their_parent(moment, ending):
    command = [sys.executable, "-c", PARENT, *MOMENTS[moment]]
    with psutil.Popen(command, stdout=PIPE, stderr=PIPE, start_new_session=True) as parent:
        assert parent.stdout.read(1) == b"!"
        drawers = parent.children()
        os.killpg(parent.pid, getattr(signal, ending))
        assert len(drawers) == 2
        # They share the parent's standard error, which closes when the last of them ends.
        assert parent.communicate(timeout=60) == (b"", b"")
