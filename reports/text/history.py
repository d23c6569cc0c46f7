"""What more real data would show, and how to get a verdict in place of random splits."""

import math
import re
import shlex

import pandas as pd

from ..analysis import Analysis
from ..layout.wording import counted, number


def history_sentences(rivals: pd.DataFrame) -> list[str]:
    """Sentences on the history that one problem, n and rule would need, if it is in time order."""
    if rivals["history_to_halve"].notna().any():
        return _with_intervals(rivals)
    multiple = rivals["history_to_settle"].max()
    if pd.isna(multiple):
        return []
    periods = int(rivals["seeds"].max())
    return [
        f"The history is too short for an interval, which takes {_times(multiple)} as much to "
        f"test on as its {counted(periods, 'test period')}: add history, or lower n."
    ]


def _with_intervals(rivals: pd.DataFrame) -> list[str]:
    tested = counted(int(rivals["seeds"].max()), "test period")
    to_halve = _times(rivals["history_to_halve"].max())
    said = [f"That is on {tested}, and {to_halve} as much history would halve each interval."]
    gains = rivals[rivals["delta_mean"] < 0].dropna(subset="history_to_settle")
    if len(gains):
        nearest = gains.sort_values("history_to_settle").iloc[0]
        to_settle = _times(nearest["history_to_settle"])
        said.append(f"If {nearest['label']}'s gain held, {to_settle} as much would settle it.")
    return said


def _times(multiple: float) -> str:
    return f"about {number(math.ceil(10 * multiple) / 10, 2)} times"


def how_to_get_a_verdict(analysis: Analysis) -> list[str]:
    """For each way out of random splits, the command that takes it."""
    problems = set(analysis.chosen["problem"])
    advised = [
        flags for problem, flags in analysis.flags_for_verdict.items() if problem in problems
    ]
    start = re.sub(r" --split[ =]\S+", "", analysis.command) or "run it again with"
    sentences = []
    for flags in dict.fromkeys(map(tuple, advised)):
        how = "test in time order" if "rolling" in flags else "take the table for the population"
        command = f"{start} {shlex.join(flags)}"
        sentences.append(f"Random splits overlap, so they give no verdict. To {how}: {command}")
    return sentences
