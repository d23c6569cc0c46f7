"""Suites, workers, scoring, the results store and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .archive.entering import league
    from .conformance import check
    from .fitting import fit
    from .results.loading import load
    from .runner import run
    from .tracking import tracked

__all__ = ["check", "fit", "league", "load", "run", "tracked"]
_HOMES = {
    "check": "conformance",
    "fit": "fitting",
    "league": "archive.entering",
    "load": "results.loading",
    "run": "runner",
    "tracked": "tracking",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `drobench --help` and each worker start quickly.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
