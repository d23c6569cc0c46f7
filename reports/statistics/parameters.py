"""Results by the parameters that were tuned or swept."""

import json

import pandas as pd

from .paired import KEYS, dominance
from .selection import attempted, choices, groups, metrics


def tuning(results: pd.DataFrame) -> pd.DataFrame:
    """How often each rule picked each value of a tuned parameter.

    Args:
        results: The results table, or a part of it.
    """
    rows, found = attempted(results), []
    chosen = choices(rows)
    for key, own in groups(chosen[chosen["tuned"] != ""], KEYS) if "tuned" in rows else ():
        same = (rows["problem"] == key["problem"]) & (rows["label"] == key["label"])
        offered = [json.loads(text) for text in rows["tuned"][same].unique()]
        picked = [json.loads(text) for text in own["tuned"][~own["failed"]]]
        for name in offered[0]:
            for value in {str(variant[name]): variant[name] for variant in offered}.values():
                wins = sum(variant[name] == value for variant in picked)
                shown = json.dumps(value) if isinstance(value, list | dict) else value
                counts = {"wins": wins, "share": wins / len(own)}
                found.append(key | {"parameter": name, "value": shown} | counts)
    return pd.DataFrame(found, columns=[*KEYS, "parameter", "value", "wins", "share"])


def over_sweep(results: pd.DataFrame, baseline: str = "saa") -> pd.DataFrame:
    """Each method's mean scores at each value of a swept parameter.

    It also gives their change against the baseline. `given` holds the sweep's other values.

    Args:
        results: The results table, or a part of it.
        baseline: The label of the method to compare with.
    """
    chosen, found = choices(results), []
    front = ["family", "parameter", "value", "given"]
    if "swept" not in chosen:
        return pd.DataFrame(columns=[*front, *KEYS])
    chosen = chosen[chosen["swept"].notna()]
    for key, _ in groups(chosen, ["problem", "family", "swept"]):
        swept = json.loads(key.pop("swept"))
        for name, value in swept.items():
            given = ", ".join(f"{other}={own}" for other, own in swept.items() if other != name)
            shown = value if type(value) in (int, float) else str(value)
            found.append(key | {"parameter": name, "value": shown, "given": given})
    scores = ["mean", "premium", "regret", "eps", *metrics(chosen)]
    grouped = chosen.groupby(KEYS, sort=False)
    means = grouped[scores].mean().assign(failed=grouped["failed"].sum()).reset_index()
    changes = [*KEYS, "delta_mean", "delta_mean_low", "delta_mean_high"]
    means = means.merge(dominance(chosen, baseline).reindex(columns=changes), "left", on=KEYS)
    return pd.DataFrame(found, columns=[*front, "problem"]).merge(means, on="problem")
