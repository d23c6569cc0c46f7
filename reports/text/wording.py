"""Numbers as a reader wants them."""

import math
from collections.abc import Callable, Mapping

import pandas as pd

NONE = "-"


def number(value: float, digits: int = 3) -> str:
    if pd.isna(value):
        return NONE
    if value and 1e-4 <= abs(value) < 1e7:
        return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return f"{value + 0:.{min(digits, 2)}g}"


def percent(value: float, decimals: int = 0) -> str:
    return NONE if pd.isna(value) else f"{round(value, decimals + 2) + 0:.{decimals}%}"


def interval(low: float, high: float, shown: Callable[[float], str] = number) -> str:
    return NONE if pd.isna(low) else f"{shown(low)} to {shown(high)}"


def duration(seconds: float) -> str:
    return f"{number(1000 * seconds)} ms" if seconds < 1 else f"{number(seconds)} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: list[str], most: int = 4) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def replications(verdict: pd.DataFrame) -> str:
    """For a caption, which must stand alone: how many samples lie behind these rows."""
    low, high = verdict["seeds"].min(), verdict["seeds"].max()
    if not high > 1:
        return ""
    return f" There are {f'{low:,.0f} to ' * bool(low < high)}{high:,.0f} replications."


def place(key: Mapping[str, object]) -> str:
    """A problem, an n and a rule, as a heading names them."""
    forms = {"n": "n = {}", "selection": "ε by {}"}
    return ", ".join(forms.get(name, "{}").format(value) for name, value in key.items())
