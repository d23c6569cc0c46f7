"""Methods along ε and along n."""

import json
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..rules.paths import TIE
from .inference import Array
from .selection import attempted, choices, groups, metrics, plain, variant_keys

_CURVE = ["problem", "n", "label"]
_TUBE = np.array([0.1, 0.9])
# A test mean may exceed the objective by this share of it, and still count as covered.
_ROUNDING = 1e-9


def _reliable(rows: pd.DataFrame) -> pd.Series:
    """1 where the objective covers the test mean, 0 where not, and NaN where there is none."""
    objective = rows["objective"]
    covered = rows["mean"] <= objective + _ROUNDING * objective.abs()
    return covered.astype(float).where(objective.notna())


def _summary(rows: pd.DataFrame, keys: list[str], scores: list[str]) -> pd.DataFrame:
    """Each score's mean over the seeds with its 10% and 90% quantiles, and the reliability."""
    grouped = rows.assign(reliability=_reliable(rows)).groupby(keys, sort=False, observed=True)
    columns: dict[str, Any] = {"seeds": grouped.size(), "failed": grouped["failed"].sum()}
    for score in scores:
        mean = grouped[score].mean()
        low = high = mean.to_numpy()
        if mean.notna().any():
            low, high = grouped[score].quantile(_TUBE).to_numpy().reshape(-1, 2).T
        columns |= {score: mean, f"{score}_10": low, f"{score}_90": high}
    columns["reliability"] = grouped["reliability"].mean()
    return plain(pd.DataFrame(columns).reset_index())


def _top_weights(rows: pd.DataFrame) -> pd.Series:
    """The largest weight of each decision that has a weights-only score. Its last entry is τ."""
    decisions = rows["decision"][rows["weights_only"].notna()]
    if decisions.empty:
        return rows["weights_only"]
    largest = [max(json.loads(decision)[:-1], default=None) for decision in decisions]
    return pd.Series(largest, index=decisions.index, dtype=float)


def over_eps(results: pd.DataFrame) -> pd.DataFrame:
    """The mean scores at each ε, with their 10% and 90% quantiles over the seeds.

    `reliability` is the share of seeds whose test mean is at most the in-sample objective.
    `top_weight` is the largest weight of a decision that has a weights-only score.

    Args:
        results: The results table, or a part of it.
    """
    rows = attempted(results)
    rows = rows.assign(failed=~rows["solved"], top_weight=_top_weights(rows))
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
    at_edge = chosen.get("at_edge", pd.Series(False, index=chosen.index))
    counts = at_edge.groupby([chosen[key] for key in keys], sort=False).sum()
    return table.assign(at_edge=counts.array)


def dominated(points: Array, by: Array) -> NDArray[np.bool_]:
    """For each (premium, mean) row of `points`, whether a row of `by` dominates it."""
    gaps = points[:, None] - by[None]
    tolerance = TIE * np.abs(points).sum(axis=1)[:, None]
    no_worse = gaps.min(axis=2) >= -tolerance
    better_on_one = gaps.max(axis=2) > tolerance
    return np.asarray((no_worse & better_on_one).any(axis=1))


def _efficient(points: Array) -> NDArray[np.bool_]:
    """The points that no other dominates, a repeated one only the first time."""
    distances = np.abs(points[:, None] - points).max(axis=2)
    same = distances <= TIE * np.abs(points).sum(axis=1)
    is_first = same.argmax(axis=1) == np.arange(len(points))
    return np.asarray(~dominated(points, points) & is_first)


def frontiers(results: pd.DataFrame) -> pd.DataFrame:
    """Each method's curve of (premium, mean), averaged over the seeds.

    `efficient` marks the points that no other of the curve dominates, a repeated one only once.
    `best` marks the one with the lowest mean.

    Args:
        results: The results table, or a part of it.
    """
    rows = attempted(results)
    keys = [*_CURVE, *variant_keys(rows), "eps"]
    grouped = rows.assign(failed=~rows["solved"]).groupby(keys, sort=False, observed=True)
    means = grouped[["premium", "mean", *metrics(rows)]].mean()
    curves = plain(means.assign(failed=grouped["failed"].sum()).reset_index())
    curves["efficient"] = curves["best"] = False
    for _, curve in groups(curves.dropna(subset="mean").sort_values("eps"), _CURVE):
        efficient = curve.index[_efficient(curve[["premium", "mean"]].to_numpy())]
        candidates = efficient if len(efficient) else curve.index
        best = curves["mean"][candidates].idxmin()
        curves.loc[efficient, "efficient"] = True
        curves.loc[best, "best"] = True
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
            method["label"]: frontier[["premium", "mean"]].to_numpy()
            for method, frontier in groups(group, ["label"])
        }
        for label, rival in permutations(points, 2):
            share = dominated(points[label], by=points[rival]).mean()
            row = {"label": label, "rival": rival, "points": len(points[label]), "dominated": share}
            rows.append(key | row)
    return pd.DataFrame(rows, columns=["problem", "n", "label", "rival", "points", "dominated"])
