"""The order of the methods on each problem, and over the problems that they share."""

from typing import Any

import numpy as np
import pandas as pd

from .selection import TIE, choices, fairest, groups, peeking

_COLUMNS = ["problem", "label", "selection", "rank", "failed", "peeks"]


def ranking(results: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean rank by test mean on each problem. A failure ranks last.

    `peeks` marks a problem that only has the oracle's ε. `score` is the share of the other methods
    beaten, over the problems that are `scored`: those that every method has, without those that
    peek unless all do.

    Args:
        results: The results table, or a part of it.
    """
    chosen = fairest(choices(results))
    rows = [
        row
        for _, own in groups(chosen.assign(peeks=peeking(chosen)), ["problem"])
        for row in _ranks(own)
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({"peeks": bool, "rank": float})
    count = table["label"].nunique()
    shared = table.groupby("problem")["label"].transform("size") == count
    scored = shared & ~table["peeks"] if (shared & ~table["peeks"]).any() else shared
    beaten = ((count - table["rank"]) / (count - 1 or np.nan)).where(scored)
    table.insert(5, "score", beaten.groupby(table["label"]).transform("mean"))
    table = table.assign(scored=scored)
    return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def _ranks(group: pd.DataFrame) -> list[list[object]]:
    """Ties share their ranks. Only the seeds that every method has finished count."""
    wide: Any = group.pivot(
        index=["n", "seed"], columns="label", values=["mean", "premium", "failed"]
    )
    wide = wide[wide["failed"].notna().all(axis=1)].astype(float)
    means, first = wide["mean"].fillna(1e300).to_numpy(), group.iloc[0]
    sizes = (wide["mean"].abs() + wide["premium"].abs()).median(axis=1).fillna(0)
    least, rows = TIE * sizes.to_numpy()[:, None], []
    for k, label in enumerate(wide["mean"].columns if len(wide) else []):
        gaps = means[:, [k]] - means
        rank = 0.5 + ((gaps > least) + (np.abs(gaps) <= least) / 2).sum(axis=1).mean()
        failed = int(wide["failed"][label].sum())
        rows.append([first["problem"], label, first["selection"], rank, failed, first["peeks"]])
    return rows
