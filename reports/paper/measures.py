"""The figures by which claims are judged. Each takes the rows of one problem first."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..statistics import inference
from ..statistics.curves import dominated
from ..statistics.inference import MEAN, Array
from ..statistics.paired import scatter
from ..statistics.selection import choices

# The motivating example's decisions lie in an interval of length 1.
_FAR_APART = 0.9


class Measure(NamedTuple):
    """A figure, and its interval."""

    figure: float
    low: float
    high: float


class Absent(Exception):
    """The results lack what a claim is about."""


def _solved(rows: pd.DataFrame, label: str) -> pd.DataFrame:
    solved = rows[(rows["label"] == label) & rows["mean"].notna()]
    if solved.empty:
        raise Absent
    return solved


def _mean(values: pd.Series) -> Measure:
    values = values.dropna()
    if values.empty:
        raise Absent
    low, high = inference.mean_interval(values)
    return Measure(float(values.mean()), low, high)


def _share(flags: pd.Series) -> Measure:
    if flags.empty:
        raise Absent
    low, high = inference.wilson(flags.sum(), len(flags))
    return Measure(float(flags.mean()), low, high)


def opposite_ends(rows: pd.DataFrame, eps: float) -> Measure:
    """The share of seeds on which 1-WDRO and 2-WDRO choose opposite ends of the interval."""
    at_eps = rows[rows["eps"] == eps]

    def decisions(label: str) -> pd.Series:
        texts = _solved(at_eps, label).set_index("seed")["decision"]
        return texts.map(lambda text: json.loads(text)[0])

    distances = (decisions("2-wdro") - decisions("1-wdro")).dropna().abs()
    return _share(distances > _FAR_APART)


def order_gap(rows: pd.DataFrame, score: str, eps_range: tuple[float, float]) -> Measure:
    """2-WDRO's score less 1-WDRO's, each averaged over a range of ε."""
    in_range = rows[rows["eps"].between(*eps_range)]
    first_order = _solved(in_range, "1-wdro").groupby("seed")[score].mean()
    second_order = _solved(in_range, "2-wdro").groupby("seed")[score].mean()
    return _mean(second_order - first_order)


def _oracle(rows: pd.DataFrame, label: str, baseline: str = "saa") -> pd.DataFrame:
    """The label's scatter against the baseline, with ε chosen on the test sample."""
    chosen = choices(rows[rows["label"].isin([label, baseline])])
    return scatter(chosen[chosen["selection"] == "oracle"], baseline)


def quadrant_share(rows: pd.DataFrame, label: str, quadrant: str) -> Measure:
    return _share(_oracle(rows, label)["quadrant"] == quadrant)


def mean_difference(rows: pd.DataFrame, score: str, label: str, baseline: str) -> Measure:
    return _mean(_oracle(rows, label, baseline)[f"delta_{score}"])


def scatter_slope(rows: pd.DataFrame, label: str) -> Measure:
    """The slope of Δ mean on Δ premium."""
    points = _oracle(rows, label)[["delta_premium", "delta_mean"]].dropna()
    if points.empty:
        raise Absent
    x, y = points.to_numpy().T
    low, high = inference.bootstrap(len(x), lambda picks: inference.slope(x[picks], y[picks]))
    return Measure(float(inference.slope(x, y)), low, high)


def regret_ratio(rows: pd.DataFrame, label: str) -> Measure:
    """With ε by cross-validation, the regret at the largest n over that at the smallest."""
    chosen = choices(_solved(rows, label))
    validated = chosen[chosen["selection"] == "cv"]
    regret = validated.pivot(index="seed", columns="n", values="regret").dropna()
    if regret.empty or len(regret.columns) < 2:
        raise Absent
    at_smallest, at_largest = regret.to_numpy()[:, [0, -1]].T
    low, high = inference.bootstrap(
        len(regret), lambda picks: at_largest[picks].mean(axis=1) / at_smallest[picks].mean(axis=1)
    )
    return Measure(float(at_largest.mean() / at_smallest.mean()), low, high)


def reliability(rows: pd.DataFrame, label: str) -> Measure:
    """At the smallest n and the largest ε, how often the objective bounds the test mean."""
    solved = _solved(rows, label)
    at_smallest_n = solved["n"] == solved["n"].min()
    at_largest_eps = solved["eps"] == solved["eps"].max()
    points = solved[at_smallest_n & at_largest_eps]
    return _share(points["mean"] <= points["objective"])


def _frontier(rows: pd.DataFrame, label: str) -> Array:
    """The `scores_over_days` of each efficient point, shape (points, resamples, 2)."""
    solved = _solved(rows, label)
    scores = solved[["premium", "mean"]].to_numpy()
    efficient = solved["losses"][~dominated(scores, by=scores)].unique()
    tail = solved["tail"].iloc[0]
    return np.array([inference.scores_over_days(losses, tail) for losses in efficient])


def _over_days(rows: pd.DataFrame, values: Array) -> Measure:
    """From a statistic's value on the test year, and then on each resample of its days."""
    days = len(json.loads(_solved(rows, "saa")["losses"].iloc[0]))
    low, high = inference.interval_over_days(values, days)
    return Measure(float(values[0]), low, high)


def shortfall(rows: pd.DataFrame, pairs: Sequence[tuple[str, str]]) -> Measure:
    """How far first frontiers are from dominating all of the second: the worst relative excess."""
    labels = {label for pair in pairs for label in pair}
    frontiers = {label: _frontier(rows, label) for label in labels}
    excesses = [_excess(frontiers[label], frontiers[rival]) for label, rival in pairs]
    return _over_days(rows, np.max(excesses, axis=0))


def _excess(frontier: Array, rival: Array) -> Array:
    """For each resample, the relative excess over the rival's point that is hardest to dominate."""
    relative = (frontier[:, None] - rival) / np.abs(rival)  # (points, rival's points, resamples, 2)
    on_worse_score = relative.max(axis=-1)
    of_best_point = on_worse_score.min(axis=0)
    return np.asarray(of_best_point.max(axis=0))


def gap_at_best(
    rows: pd.DataFrame, label: str, rivals: Sequence[str], score: int = MEAN
) -> Measure:
    """A score at the label's lowest mean, relative to that at the lowest mean of the rivals."""
    rival_points = np.concatenate([_frontier(rows, rival) for rival in rivals])
    of_rivals = _at_lowest_mean(rival_points, score)
    of_label = _at_lowest_mean(_frontier(rows, label), score)
    return _over_days(rows, (of_label - of_rivals) / np.abs(of_rivals))


def _at_lowest_mean(points: Array, score: int) -> Array:
    """For each resample, a score of the point that has the lowest mean in it."""
    best = points[..., MEAN].argmin(axis=0)
    return np.asarray(points[best, np.arange(len(best)), score])
