"""Every method on every problem, on a scale that problems share."""

from typing import Any

import numpy as np
import pandas as pd

from ..rules.paths import TIE
from .paired import KEYS, dominance_of, paired
from .selection import SAA, baseline_label, choices, fairest, groups

_FIGURES = ["measure", "value", "low", "high", "seeds", "failed"]


def league(results: pd.DataFrame, baseline: str = SAA) -> pd.DataFrame:
    """The share of the baseline's regret that each method removes, with its 95% interval.

    That is the fall in the test mean and the verdict's own interval, over the baseline's regret.
    Where the baseline's regret is unknown or zero, `measure` is "gain": the fall in the test mean,
    as a share of the size of the baseline's. Each problem has its first rule that chooses ε from
    training rows, if any.

    Args:
        results: The results table, or a part of it.
        baseline: The label to compare with. By default, the run's own or the method `saa`.
    """
    pairs = paired(fairest(choices(results)), baseline_label(results, baseline))
    return league_of(pairs, dominance_of(pairs))


def league_of(pairs: pd.DataFrame, changes: pd.DataFrame) -> pd.DataFrame:
    """`league`, from the tables of `paired` and `dominance`."""
    change_of = changes.set_index(KEYS).to_dict("index")
    rows = []
    for key, group in groups(pairs, KEYS):
        solved = group[group["quadrant"] != "failed"]
        figures = _figures(solved, change_of[tuple(key.values())])
        counts = {"seeds": len(group), "failed": len(group) - len(solved)}
        rows.append(key | figures | counts)
    return pd.DataFrame(rows, columns=[*KEYS, *_FIGURES])


def _figures(solved: pd.DataFrame, change: dict[Any, Any]) -> dict[str, Any]:
    if _has_regret(solved):
        measure = "regret"
        size = solved["regret_base"].mean()
    else:
        measure = "gain"
        size = abs(solved["mean_base"].mean()) or np.nan

    def fall(column: str) -> float:
        return float(0 - change[column] / size)  # a bare minus would turn no change into -0

    return {
        "measure": measure,
        "value": fall("delta_mean"),
        "low": fall("delta_mean_high"),
        "high": fall("delta_mean_low"),
    }


def _has_regret(solved: pd.DataFrame) -> bool:
    """Whether the baseline's regret is known, and more than a tie or the error of its estimate."""
    regret = solved["regret_base"].to_numpy(float)
    if solved.empty or not np.isfinite(regret).all():
        return False
    tie = TIE * solved["mean_base"].abs().mean()
    return bool(regret.mean() > np.fmax(tie, solved["optimum_error"].astype(float).max()))
