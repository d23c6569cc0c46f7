"""Every method on every problem, on a scale that problems share."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..rules.paths import TIE
from . import inference
from .paired import KEYS, difference_interval, paired
from .selection import choices, fairest, groups

_FIGURES = ["measure", "value", "low", "high", "seeds", "failed"]


def league(results: pd.DataFrame, baseline: str = "saa") -> pd.DataFrame:
    """The share of the baseline's regret that each method removes, with its 95% interval.

    Where the baseline's regret is unknown or zero, `measure` is "gain": the fall in the test mean,
    as a share of the size of the baseline's. Each problem has its first rule that chooses ε from
    training rows, if any.

    Args:
        results: The results table, or a part of it.
        baseline: The label of the method to compare with.
    """
    rows = []
    for key, group in groups(paired(fairest(choices(results)), baseline), KEYS):
        solved = group[group["quadrant"] != "failed"]
        figures = _of_regret(solved) if _has_regret(solved) else _of_mean(solved)
        counts = {"seeds": len(group), "failed": len(group) - len(solved)}
        rows.append(key | figures | counts)
    return pd.DataFrame(rows, columns=[*KEYS, *_FIGURES])


def _regrets(solved: pd.DataFrame) -> tuple[inference.Array, inference.Array]:
    """The method's, and the baseline's."""
    regret, base = solved[["regret", "regret_base"]].to_numpy(float).T
    return regret, base


def _has_regret(solved: pd.DataFrame) -> bool:
    """Whether every regret is known, and the baseline has some to remove."""
    regret, base = _regrets(solved)
    if solved.empty or not np.isfinite(regret + base).all():
        return False
    return bool(base.mean() > TIE * solved["mean_base"].abs().mean())


def _of_regret(solved: pd.DataFrame) -> dict[str, Any]:
    regret, base = _regrets(solved)
    differs = np.abs(base - regret) > TIE * base.mean()
    removed = np.where(differs, base - regret, 0)

    def share(picks: NDArray[np.intp]) -> inference.Array:
        total = base[picks].sum(axis=-1)
        return np.asarray(removed[picks].sum(axis=-1) / np.where(total > 0, total, np.nan))

    value = float(removed.sum() / base.sum())
    low, high = inference.bootstrap(len(solved), share)
    return {"measure": "regret", "value": value, "low": low, "high": high}


def _of_mean(solved: pd.DataFrame) -> dict[str, Any]:
    size = abs(solved["mean_base"].mean()) or np.nan

    def gain(change: float) -> float:
        return 0 - change / size  # a bare minus would turn no change into -0

    change = solved["delta_mean"].mean()
    low, high = difference_interval(solved, "mean")
    return {"measure": "gain", "value": gain(change), "low": gain(high), "high": gain(low)}
