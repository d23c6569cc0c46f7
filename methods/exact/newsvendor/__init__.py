"""The newsvendor's exact algorithms."""

from . import saa, sbr, wdro

__all__ = ["saa", "sbr", "wdro"]
