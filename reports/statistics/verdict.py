"""What may be said of each method against the baseline."""

import numpy as np
import pandas as pd

from .paired import KEYS, QUADRANTS, dominance, quadrants
from .selection import choices, peeking

LEVEL = 0.05
_CHANGES = ["delta_mean", "delta_mean_low", "delta_mean_high", "p_holm", "delta_weights_only"]


def verdict(results: pd.DataFrame, baseline: str = "saa") -> pd.DataFrame:
    """Each method's test mean, its change against the baseline, and an `outcome` in words.

    `better` and `worse` need a corrected p below 0.05. `perhaps better` and `perhaps worse` only
    have a 95% interval that leaves out zero. The others are `unclear`, `same`, `failed`,
    `baseline`, and `untested` under the oracle.

    Args:
        results: The results table, or a part of it.
        baseline: The label of the method to compare with.
    """
    chosen = choices(results)
    return verdict_of(chosen, dominance(chosen, baseline), quadrants(chosen, baseline), baseline)


def verdict_of(
    chosen: pd.DataFrame, changes: pd.DataFrame, counts: pd.DataFrame, baseline: str
) -> pd.DataFrame:
    """`verdict`, from the tables of `choices`, `dominance` and `quadrants`."""
    grouped = chosen.assign(peeks=peeking(chosen)).groupby(KEYS, sort=False)
    table = grouped.agg(seeds=("seed", "size"), mean=("mean", "mean"), peeks=("peeks", "first"))
    table = table.reset_index()
    table = _joined(table, changes, _CHANGES)
    table = _joined(table, counts, QUADRANTS)
    return table.assign(outcome=_outcomes(table, baseline))


def _joined(table: pd.DataFrame, other: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The table with these `columns` of the `other` as numbers, even where that is empty."""
    types = table[KEYS].dtypes.to_dict() | dict.fromkeys(columns, float)
    numbers = other.reindex(columns=[*KEYS, *columns]).astype(types)
    return table.merge(numbers, how="left", on=KEYS)


def _outcomes(table: pd.DataFrame, baseline: str) -> np.ndarray:
    """For each row, the first outcome that applies."""
    change = table["delta_mean"]
    significant = table["p_holm"] < LEVEL
    only_ties = table["tie"] + table["failed"] == table[QUADRANTS].sum(axis=1)
    outcomes = {
        "baseline": table["label"] == baseline,
        "failed": change.isna(),
        "same": (change == 0) & only_ties,
        "untested": table["peeks"],
        "better": significant & (change < 0),
        "worse": significant,
        "perhaps better": table["delta_mean_high"] < 0,
        "perhaps worse": table["delta_mean_low"] > 0,
    }
    conditions = [applies.to_numpy(bool) for applies in outcomes.values()]
    return np.select(conditions, list(outcomes), default="unclear")
