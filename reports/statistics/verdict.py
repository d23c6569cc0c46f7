"""What may be said of each method against the baseline."""

import numpy as np
import pandas as pd

from .paired import KEYS, QUADRANTS, dominance, quadrants
from .selection import choices, peeking

LEVEL = 0.05
_CHANGES = ["delta_mean", "delta_mean_low", "delta_mean_high", "p_holm"]
_WEIGHTS = ["delta_weights_only"]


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
    grouped = chosen.assign(peeks=peeking(chosen)).groupby(KEYS, sort=False)
    table = grouped.agg(seeds=("seed", "size"), mean=("mean", "mean"), peeks=("peeks", "first"))
    table = table.reset_index()
    for other, columns in ((changes, _CHANGES + _WEIGHTS), (counts, QUADRANTS)):
        numbers = other.reindex(columns=[*KEYS, *columns]).astype(dict.fromkeys(columns, float))
        table = table.merge(numbers.astype(table[KEYS].dtypes.to_dict()), "left", on=KEYS)
    change, clear = table["delta_mean"], table["p_holm"] < LEVEL
    outcomes = {
        "baseline": table["label"] == baseline,
        "failed": change.isna(),
        "same": (change == 0) & (table["tie"] + table["failed"] == table[QUADRANTS].sum(axis=1)),
        "untested": table["peeks"],
        "better": clear & (change < 0),
        "worse": clear,
        "perhaps better": table["delta_mean_high"] < 0,
        "perhaps worse": table["delta_mean_low"] > 0,
    }
    cases = [own.to_numpy(bool) for own in outcomes.values()]
    return table.assign(outcome=np.select(cases, list(outcomes), "unclear"))
