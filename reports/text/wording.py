"""Numbers, counts and lists as a reader wants them."""

import math
from collections.abc import Callable, Mapping

import pandas as pd

from ..statistics.estimate import LEVEL

NONE = "-"
JOINTLY = "The intervals hold together at 95%, over the methods and any looks."
_FIXED_POINT = (1e-4, 1e7)  # the sizes that are written without an exponent
_MOST_LISTED = 4


def number(value: float, digits: int = 3) -> str:
    if pd.isna(value):
        return NONE
    smallest, largest = _FIXED_POINT
    if smallest <= abs(value) < largest:
        magnitude = math.floor(math.log10(abs(value)))
        decimals = max(digits - 1 - magnitude, 0)
        return f"{value:,.{decimals}f}"
    return f"{_without_negative_zero(value):.{min(digits, 2)}g}"


def p_value(p: float) -> str:
    """One that is below the level is never rounded up to it."""
    return number(min(p, LEVEL - 0.001) if p < LEVEL else p, 2)


def percent(value: float, decimals: int = 0) -> str:
    if pd.isna(value):
        return NONE
    rounded = round(value, decimals + 2)
    return f"{_without_negative_zero(rounded):.{decimals}%}"


def _without_negative_zero(value: float) -> float:
    return value + 0


def interval(low: float, high: float, shown: Callable[[float], str] = number) -> str:
    return NONE if pd.isna(low) else f"{shown(low)} to {shown(high)}"


def duration(seconds: float) -> str:
    return f"{number(1000 * seconds)} ms" if seconds < 1 else f"{number(seconds)} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: list[str]) -> str:
    if len(names) > _MOST_LISTED:
        named = names[: _MOST_LISTED - 1]
        names = [*named, f"{len(names) - len(named)} others"]
    *others, last = names
    return " and ".join(filter(None, [", ".join(others), last]))


def spoken(column: str) -> str:
    return column.replace("_", " ")


def replications(verdict: pd.DataFrame) -> str:
    """For a caption, which must stand alone: how many samples lie behind these rows."""
    fewest, most = verdict["seeds"].min(), verdict["seeds"].max()
    if not most > 1:
        return ""
    if fewest < most:
        return f" There are {fewest:,.0f} to {most:,.0f} replications."
    return f" There are {most:,.0f} replications."


def place(key: Mapping[str, object]) -> str:
    """A problem, an n and a rule, as a heading names them."""
    forms = {"n": "n = {}", "selection": "ε by {}"}
    return ", ".join(forms.get(name, "{}").format(value) for name, value in key.items())
