"""Methods against each other, paired by seed. A difference is the method's less the baseline's."""

import json
import math
from collections import Counter
from itertools import permutations

import numpy as np
import pandas as pd

from . import inference
from .inference import WITHHELD, Interval
from .selection import TIE, choices, groups, metrics, peeking

KEYS = ["problem", "label", "n", "selection"]
QUADRANTS = ["sw", "se", "nw", "ne", "tie", "failed"]
_IN_UNITS_OF_F = ("mean", "premium", "weights_only")


def paired(results: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Each pick beside the baseline's for the same seed, with their differences and quadrant."""
    chosen = choices(results)
    chosen = chosen.assign(peeks=peeking(chosen))
    on = ["problem", "n", "selection", "seed"]
    scores = ["mean", "premium", *metrics(chosen)]
    base = chosen.loc[chosen["label"] == baseline, [*on, *scores, "regret", "failed", "losses"]]
    pairs = chosen[chosen["label"] != baseline].merge(base, on=on, suffixes=("", "_base"))
    tolerance = TIE * (pairs["mean_base"].abs() + pairs["premium_base"].abs())
    for score in scores:
        difference = pairs[score] - pairs[f"{score}_base"]
        least = tolerance if score in _IN_UNITS_OF_F else TIE * pairs[f"{score}_base"].abs()
        pairs[f"delta_{score}"] = difference.mask(difference.abs() <= least, 0.0)
    across, up = pairs["delta_premium"], pairs["delta_mean"]
    cases = {
        "failed": pairs["failed"] | pairs["failed_base"],
        "tie": (across == 0) & (up == 0),
        "sw": (across <= 0) & (up <= 0),
        "ne": (across >= 0) & (up >= 0),
        "nw": across < 0,
    }
    return pairs.assign(quadrant=np.select(list(cases.values()), list(cases), "se"))


def scatter(results: pd.DataFrame, baseline: str = "saa") -> pd.DataFrame:
    """A row for each seed and method: its ε, Δ premium, Δ mean and quadrant.

    Args:
        results: The results table, or a part of it.
        baseline: The label of the method to compare with.
    """
    return paired(results, baseline)[
        [*KEYS, "seed", "eps", "delta_premium", "delta_mean", "quadrant"]
    ]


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
            share = _with_interval("share", count / len(group), share_interval(count, group))
            rows.append(key | {"quadrant": name, "count": count} | share)
    return pd.DataFrame(
        rows, columns=[*KEYS, "quadrant", "count", "share", "share_low", "share_high"]
    )


def share_interval(count: int, group: pd.DataFrame) -> Interval:
    independent = group["sampling"].iloc[0] == "independent"
    return inference.wilson(count, len(group)) if independent else WITHHELD


def difference_interval(solved: pd.DataFrame, score: str) -> Interval:
    """For a mean difference, by the bootstrap that suits how the replications were made."""
    differences = solved[f"delta_{score}"].dropna()
    if differences.empty:
        return WITHHELD
    first = solved.iloc[0]
    if first["sampling"] in ("independent", "rolling"):
        return inference.mean_interval(differences, int(first["overlap"]))
    if (
        first["sampling"] != "history"
        or score not in ("mean", "premium")
        or not isinstance(first["losses"], str)
    ):
        return WITHHELD
    base, own = (
        inference.scores_over_days(first[column], first["tail"])[:, int(score == "mean")]
        for column in ("losses_base", "losses")
    )
    return inference.interval_over_days(own - base, len(json.loads(first["losses"])))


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
        solved, wins = group[group["quadrant"] != "failed"], int((group["quadrant"] == "sw").sum())
        row = key | {"seeds": len(group), "dominates": wins}
        row |= _with_interval("share", wins / len(group), share_interval(wins, group))
        row |= {"ties": int((group["quadrant"] == "tie").sum()), "failed": len(group) - len(solved)}
        row["worse_mean"] = int((solved["delta_mean"] > 0).sum())
        for score in ("mean", "premium", *metrics(results)):
            row |= _with_interval(
                f"delta_{score}",
                solved[f"delta_{score}"].mean(),
                difference_interval(solved, score),
            )
        across, up = solved["delta_premium"].to_numpy(), solved["delta_mean"].to_numpy()
        slope = float(inference.slope(across, up)) if len(up) else math.nan
        testable = group["sampling"].iloc[0] == "independent" and not group["peeks"].iloc[0]
        row["p"] = inference.paired_p(up) if testable else math.nan
        intercept = row["delta_mean"] - slope * row["delta_premium"]
        rows.append(row | {"slope": slope, "intercept": intercept})
    if not rows:
        return pd.DataFrame(columns=KEYS)
    table = pd.DataFrame(rows)
    return table.assign(
        p_holm=table.groupby(["problem", "n", "selection"])["p"].transform(inference.holm)
    )


def pairwise(results: pd.DataFrame) -> pd.DataFrame:
    """For every pair of methods, the seeds on which `label` has the lower, same or higher mean.

    Args:
        results: The results table, or a part of it.
    """
    rows = []
    for key, group in groups(choices(results), ["problem", "n", "selection"]):
        wide = group.pivot(
            index="seed", columns="label", values=["mean", "premium", "failed"]
        ).astype(float)
        mean, premium, failed = (
            {label: wide[name][label].to_numpy() for label in group["label"].unique()}
            for name in ("mean", "premium", "failed")
        )
        for label, rival in permutations(mean, 2):
            size = np.maximum(*(np.abs(mean[k]) + np.abs(premium[k]) for k in (label, rival)))
            difference = mean[label] - mean[rival]
            counts = {
                "wins": difference < -TIE * size,
                "ties": np.abs(difference) <= TIE * size,
                "losses": difference > TIE * size,
                "failed": failed[label] + failed[rival] > 0,
            }
            rows.append(
                key
                | {"label": label, "rival": rival}
                | {k: int(v.sum()) for k, v in counts.items()}
            )
    return pd.DataFrame(
        rows,
        columns=["problem", "n", "selection", "label", "rival", "wins", "ties", "losses", "failed"],
    )
