"""The figures of a report's folder."""

import re

import matplotlib
import pandas as pd
import psutil
import pytest

from drobench.reports.figures.marks import Axis, Chart, Panel, Trace
from drobench.reports.formats.images import drawing_processes, drawn


def chart(title):
    panel = Panel(Axis("ε"), Axis("Δ mean"), [Trace("line", [0, 1], [-1, 1])], title)
    return Chart("", pd.DataFrame(), [panel])


def images(*titles):
    with drawn(map(chart, titles)) as drawings:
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
    titles, before = ["a", "b", "c"], set(psutil.Process().children())
    with drawing_processes(pd.DataFrame({"problem": titles, "n": 1}), jobs=2):
        apart = images(*titles)
        started = set(psutil.Process().children()) - before
        drawers = [own for own in started if "LokyProcess" in " ".join(own.cmdline())]
    assert len(drawers) == 2
    assert not any(own.is_running() for own in drawers)
    assert [own["png"] for own in apart] == [own["png"] for own in images(*titles)]
