"""A small copy of the default font, which halves the time of saving a figure.

matplotlib cuts the font down anew for every PDF file, and that takes as long as the font is large.
"""

import os
from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path
from string import printable
from typing import Any

import matplotlib
from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib import font_manager

_FAMILY = "drobench"
_CHARACTERS = printable + "Δεξτχ−†‡"
_DEFAULT = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")


def small_font() -> AbstractContextManager[None]:
    """Within it, text is in the copy, and any character that the copy lacks in the whole font."""
    settings: dict[Any, Any] = {}
    if Path(font_manager.findfont(font_manager.FontProperties())) == _DEFAULT:
        with suppress(OSError):  # where no copy can be kept, the whole font serves
            _register_copy()
            families = [_FAMILY, *matplotlib.rcParams["font.family"]]
            settings = {"font.family": families, "text.hinting": "no_hinting"}
    return matplotlib.rc_context(settings)


@cache
def _register_copy() -> None:
    name = f"drobench-{matplotlib.__version__}-{len(_CHARACTERS)}.ttf"
    path = Path(matplotlib.get_cachedir(), name)
    if not path.is_file():
        options = subset.Options(layout_features=["kern"], hinting=False)
        options.drop_tables += ["FFTM", "GSUB", "MATH"]
        cutter = subset.Subsetter(options)
        cutter.populate(text=_CHARACTERS)
        with TTFont(_DEFAULT) as font:
            cutter.subset(font)
            font.save(partial := path.with_suffix(f".{os.getpid()}"))
        partial.replace(path)
    entry = font_manager.FontEntry(str(path), name=_FAMILY, weight=400, size="scalable")
    font_manager.fontManager.ttflist.append(entry)
