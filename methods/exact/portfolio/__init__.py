"""The portfolio's exact algorithms."""

from . import sbr, wdro

__all__ = ["sbr", "wdro"]
