"""Methods along ε and along n."""

import json
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .inference import Array
from .selection import TIE, attempted, choices, groups, metrics, plain, variant_keys

_CURVE = ["problem", "n", "label"]


def _summary(rows: pd.DataFrame, keys: list[str], scores: list[str]) -> pd.DataFrame:
    """Each score's mean over the seeds with its 10% and 90% quantiles, and the reliability."""
    claimed = rows["objective"]
    reliable = (rows["mean"] <= claimed + 1e-9 * claimed.abs()).astype(float).where(claimed.notna())
    grouped = rows.assign(reliability=reliable).groupby(keys, sort=False, observed=True)
    columns: dict[str, Any] = {"seeds": grouped.size(), "failed": grouped["failed"].sum()}
    for score in scores:
        values = grouped[score]
        columns[score] = mean = values.mean()
        tube = values.quantile(np.array([0.1, 0.9])).to_numpy() if mean.notna().any() else None
        columns[f"{score}_10"], columns[f"{score}_90"] = (
            (mean, mean) if tube is None else tube.reshape(-1, 2).T
        )
    return plain(
        pd.DataFrame(columns | {"reliability": grouped["reliability"].mean()}).reset_index()
    )


def over_eps(results: pd.DataFrame) -> pd.DataFrame:
    """The mean scores at each ε, with their 10% and 90% quantiles over the seeds.

    `reliability` is the share of seeds whose test mean is at most the in-sample objective.
    `top_weight` is the largest weight of a decision that has a weights-only score.

    Args:
        results: The results table, or a part of it.
    """
    rows = attempted(results)
    weights = rows["decision"][rows["weights_only"].notna()]
    top = pd.Series([max(json.loads(x)[:-1], default=None) for x in weights], weights.index, float)
    rows = rows.assign(failed=~rows["solved"], top_weight=top if len(top) else rows["weights_only"])
    scores = ["mean", "premium", "regret", *metrics(rows), "top_weight"]
    return _summary(rows, [*_CURVE, *variant_keys(rows), "eps"], scores)


def over_n(results: pd.DataFrame) -> pd.DataFrame:
    """The mean scores at the chosen ε for each n, with their 10% and 90% quantiles.

    `regret` is the true mean loss less the true optimum. `at_edge` counts the seeds whose chosen ε
    is the largest of the grid.

    Args:
        results: The results table, or a part of it.
    """
    keys = ["problem", "selection", "label", "n"]
    chosen = choices(results)
    table = _summary(chosen, keys, ["eps", "mean", "premium", "regret", *metrics(results)])
    edges = chosen.get("at_edge", pd.Series(False, chosen.index))
    return table.assign(at_edge=edges.groupby([chosen[k] for k in keys], sort=False).sum().array)


def dominated(points: Array, by: Array) -> NDArray[np.bool_]:
    """For each (premium, mean) row of `points`, whether a row of `by` dominates it."""
    gaps = points[:, None] - by[None]
    tolerance = TIE * np.abs(points).sum(axis=1)[:, None]
    return np.asarray(
        ((gaps.min(axis=2) >= -tolerance) & (gaps.max(axis=2) > tolerance)).any(axis=1)
    )


def frontiers(results: pd.DataFrame) -> pd.DataFrame:
    """Each method's curve of (premium, mean), averaged over the seeds.

    `efficient` marks the points that no other of the curve dominates, a repeated one only once.
    `best` marks the one with the lowest mean.

    Args:
        results: The results table, or a part of it.
    """
    rows = attempted(results)
    grouped = rows.assign(failed=~rows["solved"]).groupby(
        [*_CURVE, *variant_keys(rows), "eps"], sort=False, observed=True
    )
    curves = (
        grouped[["premium", "mean", *metrics(rows)]]
        .mean()
        .assign(failed=grouped["failed"].sum())
        .reset_index()
    )
    curves = plain(curves)
    curves["efficient"] = curves["best"] = False
    for _, curve in groups(curves.dropna(subset="mean").sort_values("eps"), _CURVE):
        points = curve[["premium", "mean"]].to_numpy()
        same = np.abs(points[:, None] - points).max(axis=2) <= TIE * np.abs(points).sum(axis=1)
        efficient = curve.index[
            ~dominated(points, points) & (same.argmax(axis=1) == np.arange(len(points)))
        ]
        curves.loc[efficient, "efficient"] = True
        curves.loc[
            curves["mean"][efficient if len(efficient) else curve.index].idxmin(), "best"
        ] = True
    return curves


def coverage(results: pd.DataFrame) -> pd.DataFrame:
    """The share of each method's frontier that a rival's frontier dominates.

    Args:
        results: The results table, or a part of it.
    """
    curves = results if "efficient" in results else frontiers(results)
    rows = []
    for key, group in groups(curves[curves["efficient"]], ["problem", "n"]):
        points = {
            k["label"]: own[["premium", "mean"]].to_numpy() for k, own in groups(group, ["label"])
        }
        for label, rival in permutations(points, 2):
            share = dominated(points[label], points[rival]).mean()
            rows.append(
                key
                | {"label": label, "rival": rival, "points": len(points[label]), "dominated": share}
            )
    return pd.DataFrame(rows, columns=["problem", "n", "label", "rival", "points", "dominated"])
