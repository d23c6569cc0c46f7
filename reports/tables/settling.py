"""What a settling run asks of the statistics: when to look, and what is still open."""

import pandas as pd

from ..statistics.looks import schedule
from .selection import SAA
from .verdict import verdict

__all__ = ["open_comparisons", "schedule"]


def open_comparisons(table: pd.DataFrame, baseline: str | None = None) -> pd.DataFrame:
    """The problem, n and label of each comparison that more seeds could settle, under any rule."""
    verdicts = verdict(table, baseline or SAA)
    is_open = (verdicts["settled"] == "open") & (verdicts["outcome"] != "failed")
    is_open &= verdicts["failed_by"].isna()
    return verdicts.loc[is_open, ["problem", "n", "label"]].drop_duplicates(ignore_index=True)
