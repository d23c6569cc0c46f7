"""Every method on every problem, on a scale that problems share."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import inference
from .paired import KEYS, difference_interval, paired
from .selection import TIE, choices, fairest, groups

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
        own, base = solved[["regret", "regret_base"]].to_numpy(float).T
        nil = TIE * solved["mean_base"].abs().mean()
        known = len(solved) and np.isfinite(own + base).all() and base.mean() > nil
        figures = _of_regret(own, base) if known else _of_mean(solved)
        counts = len(group), len(group) - len(solved)
        rows.append(key | dict(zip(_FIGURES, (*figures, *counts), strict=True)))
    return pd.DataFrame(rows, columns=[*KEYS, *_FIGURES])


def _of_regret(own: inference.Array, base: inference.Array) -> tuple[str, float, float, float]:
    removed = np.where(np.abs(base - own) > 1e-6 * base.mean(), base - own, 0)

    def share(picks: NDArray[np.intp]) -> inference.Array:
        total = base[picks].sum(axis=-1)
        return np.asarray(removed[picks].sum(axis=-1) / np.where(total > 0, total, np.nan))

    return "regret", float(removed.sum() / base.sum()), *inference.bootstrap(len(own), share)


def _of_mean(solved: pd.DataFrame) -> tuple[str, float, float, float]:
    size, (low, high) = (
        abs(solved["mean_base"].mean()) or np.nan,
        difference_interval(solved, "mean"),
    )
    return "gain", 0 - solved["delta_mean"].mean() / size, 0 - high / size, 0 - low / size
