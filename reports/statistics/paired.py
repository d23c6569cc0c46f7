"""Methods against each other, paired by seed. A difference is the method's less the baseline's."""

import json
import math
from collections import Counter
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from ..rules.paths import TIE
from . import inference
from .inference import MEAN, PREMIUM, WITHHELD, Array, Interval
from .selection import choices, groups, metrics, peeking

KEYS = ["problem", "label", "n", "selection"]
QUADRANTS = ["sw", "se", "nw", "ne", "tie", "failed"]
_IN_UNITS_OF_F = ("mean", "premium", "weights_only")
# The methods that agree on these are compared with each other.
_CONTEST = ["problem", "n", "selection"]


def paired(results: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Each pick beside the baseline's for the same seed, with their differences and quadrant."""
    chosen = choices(results)
    chosen = chosen.assign(peeks=peeking(chosen))
    on = [*_CONTEST, "seed"]
    scores = ["mean", "premium", *metrics(chosen)]
    base = chosen.loc[chosen["label"] == baseline, [*on, *scores, "regret", "failed", "losses"]]
    pairs = chosen[chosen["label"] != baseline].merge(base, on=on, suffixes=("", "_base"))
    for score in scores:
        pairs[f"delta_{score}"] = _difference(pairs, score)
    return pairs.assign(quadrant=_quadrant(pairs))


def _difference(pairs: pd.DataFrame, score: str) -> pd.Series:
    """Zero where the two tie."""
    if score in _IN_UNITS_OF_F:
        size = pairs["mean_base"].abs() + pairs["premium_base"].abs()
    else:
        size = pairs[f"{score}_base"].abs()
    difference = pairs[score] - pairs[f"{score}_base"]
    return difference.mask(difference.abs() <= TIE * size, 0.0)


def _quadrant(pairs: pd.DataFrame) -> np.ndarray:
    across, up = pairs["delta_premium"], pairs["delta_mean"]
    cases = {
        "failed": pairs["failed"] | pairs["failed_base"],
        "tie": (across == 0) & (up == 0),
        "sw": (across <= 0) & (up <= 0),
        "ne": (across >= 0) & (up >= 0),
        "nw": across < 0,
    }
    return np.select(list(cases.values()), list(cases), default="se")


def scatter(results: pd.DataFrame, baseline: str = "saa") -> pd.DataFrame:
    """A row for each seed and method: its ε, Δ premium, Δ mean and quadrant.

    Args:
        results: The results table, or a part of it.
        baseline: The label of the method to compare with.
    """
    columns = [*KEYS, "seed", "eps", "delta_premium", "delta_mean", "quadrant"]
    return paired(results, baseline)[columns]


def quadrants(results: pd.DataFrame, baseline: str = "saa") -> pd.DataFrame:
    """How many seeds fall in each quadrant of Δ premium and Δ mean.

    `sw` counts those on which the method is no worse on both scores, and better on one.

    Args:
        results: The results table, or a part of it.
        baseline: The label of the method to compare with.
    """
    rows = [key | _counts(group) for key, group in groups(paired(results, baseline), KEYS)]
    return pd.DataFrame(rows, columns=[*KEYS, *QUADRANTS])


def _counts(group: pd.DataFrame) -> dict[str, int]:
    found = Counter(group["quadrant"].tolist())
    return {name: found[name] for name in QUADRANTS}


def _with_interval(name: str, value: float, interval: Interval) -> dict[str, float]:
    return {name: value, f"{name}_low": interval[0], f"{name}_high": interval[1]}


def shares(results: pd.DataFrame, baseline: str = "saa") -> pd.DataFrame:
    """Each quadrant's share of the seeds, failed ones included, with its Wilson interval.

    Args:
        results: The results table, or a part of it.
        baseline: The label of the method to compare with.
    """
    rows = []
    for key, group in groups(paired(results, baseline), KEYS):
        for name, count in _counts(group).items():
            rows.append(key | {"quadrant": name, "count": count} | _share(count, group))
    columns = [*KEYS, "quadrant", "count", "share", "share_low", "share_high"]
    return pd.DataFrame(rows, columns=columns)


def _share(count: int, group: pd.DataFrame) -> dict[str, float]:
    interval = inference.wilson(count, len(group)) if _is_independent(group) else WITHHELD
    return _with_interval("share", count / len(group), interval)


def _is_independent(group: pd.DataFrame) -> bool:
    return bool(group["sampling"].iloc[0] == "independent")


def difference_interval(solved: pd.DataFrame, score: str) -> Interval:
    """For a mean difference, by the bootstrap that suits how the replications were made."""
    differences = solved[f"delta_{score}"].dropna()
    if differences.empty:
        return WITHHELD
    first = solved.iloc[0]
    if first["sampling"] in ("independent", "rolling"):
        return inference.mean_interval(differences, int(first["overlap"]))
    has_days = first["sampling"] == "history" and isinstance(first["losses"], str)
    if has_days and score in ("mean", "premium"):
        return _interval_over_days(first, score)
    return WITHHELD


def _interval_over_days(pair: pd.Series, score: str) -> Interval:
    column = MEAN if score == "mean" else PREMIUM
    base = inference.scores_over_days(pair["losses_base"], pair["tail"])[:, column]
    method = inference.scores_over_days(pair["losses"], pair["tail"])[:, column]
    days = len(json.loads(pair["losses"]))
    return inference.interval_over_days(method - base, days)


def dominance(results: pd.DataFrame, baseline: str = "saa") -> pd.DataFrame:
    """How often each method dominates the baseline, and by how much.

    `p_holm` corrects the paired t-test on the mean for the methods of one problem, n and selection.
    There is no test under the oracle, which would find a gain in pure noise. `slope` and
    `intercept` fit Δ mean on Δ premium.

    Args:
        results: The results table, or a part of it.
        baseline: The label of the method to compare with.
    """
    rows = []
    for key, group in groups(paired(results, baseline), KEYS):
        solved = group[group["quadrant"] != "failed"]
        row = key | _tally(group, solved)
        for score in ("mean", "premium", *metrics(results)):
            change = solved[f"delta_{score}"].mean()
            row |= _with_interval(f"delta_{score}", change, difference_interval(solved, score))
        across, up = solved["delta_premium"].to_numpy(), solved["delta_mean"].to_numpy()
        testable = _is_independent(group) and not group["peeks"].iloc[0]
        row["p"] = inference.paired_p(up) if testable else math.nan
        row["slope"] = float(inference.slope(across, up)) if len(solved) else math.nan
        row["intercept"] = row["delta_mean"] - row["slope"] * row["delta_premium"]
        rows.append(row)
    if not rows:
        return pd.DataFrame(columns=KEYS)
    table = pd.DataFrame(rows)
    return table.assign(p_holm=table.groupby(_CONTEST)["p"].transform(inference.holm))


def _tally(group: pd.DataFrame, solved: pd.DataFrame) -> dict[str, Any]:
    counts = _counts(group)
    return {
        "seeds": len(group),
        "dominates": counts["sw"],
        **_share(counts["sw"], group),
        "ties": counts["tie"],
        "failed": counts["failed"],
        "worse_mean": int((solved["delta_mean"] > 0).sum()),
    }


def pairwise(results: pd.DataFrame) -> pd.DataFrame:
    """For every pair of methods, the seeds on which `label` has the lower, same or higher mean.

    Args:
        results: The results table, or a part of it.
    """
    rows = []
    for key, group in groups(choices(results), _CONTEST):
        scores = _scores_by_label(group)
        for label, rival in permutations(scores, 2):
            counts = _head_to_head(scores[label], scores[rival])
            rows.append(key | {"label": label, "rival": rival} | counts)
    columns = [*_CONTEST, "label", "rival", "wins", "ties", "losses", "failed"]
    return pd.DataFrame(rows, columns=columns)


def _scores_by_label(group: pd.DataFrame) -> dict[str, dict[str, Array]]:
    """Each method's scores by name, with the same seeds in the same order."""
    names = ["mean", "premium", "failed"]
    wide = group.pivot(index="seed", columns="label", values=names).astype(float)
    return {
        label: {name: wide[name][label].to_numpy() for name in names}
        for label in group["label"].unique()
    }


def _head_to_head(method: dict[str, Array], rival: dict[str, Array]) -> dict[str, int]:
    method_size = np.abs(method["mean"]) + np.abs(method["premium"])
    rival_size = np.abs(rival["mean"]) + np.abs(rival["premium"])
    tolerance = TIE * np.maximum(method_size, rival_size)
    difference = method["mean"] - rival["mean"]
    outcomes = {
        "wins": difference < -tolerance,
        "ties": np.abs(difference) <= tolerance,
        "losses": difference > tolerance,
        "failed": method["failed"] + rival["failed"] > 0,
    }
    return {name: int(seeds.sum()) for name, seeds in outcomes.items()}
