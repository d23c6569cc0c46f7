"""Results by the parameters that were tuned or swept."""

import json

import numpy as np
import pandas as pd

from .paired import KEYS, dominance
from .selection import CELL, attempted, choices, groups, metrics, plain


def tuning(results: pd.DataFrame) -> pd.DataFrame:
    """How often each rule picked each value of a tuned parameter.

    `ties` counts the `wins` in which another value scored the same on the test sample, as it does
    where both give one decision. Of equal values, a rule takes the one that is listed first.

    Args:
        results: The results table, or a part of it.
    """
    columns = [*KEYS, "parameter", "value", "wins", "share", "ties"]
    rows, found = attempted(results), []
    if "tuned" not in rows:
        return pd.DataFrame(columns=columns)
    chosen, point = choices(rows), [*CELL, "eps"]
    variants = plain(rows.loc[rows["tuned"] != "", [*point, "tuned", "mean"]])
    for key, own in groups(chosen[chosen["tuned"] != ""], KEYS):
        same = (variants["problem"] == key["problem"]) & (variants["label"] == key["label"])
        offered = [json.loads(text) for text in variants["tuned"][same].unique()]
        picks = own.loc[~own["failed"], [*point, "tuned", "mean"]]
        pairs = picks.merge(variants[same], on=point, suffixes=("", "_other"))
        alike = pairs[np.isclose(pairs["mean"], pairs["mean_other"], rtol=1e-9, atol=0)]
        for name in offered[0]:
            picked, tied = _values(picks["tuned"], name), _values(alike["tuned"], name)
            rivalled = tied != _values(alike["tuned_other"], name)
            for text, value in {json.dumps(v[name]): v[name] for v in offered}.items():
                wins = int((picked == text).sum())
                ties = alike["seed"][rivalled & (tied == text)].nunique()
                shown = text if isinstance(value, list | dict) else value
                found.append([*key.values(), name, shown, wins, wins / len(own), ties])
    table = pd.DataFrame(found, columns=columns)
    as_given = pd.Series([row[columns.index("value")] for row in found], dtype=object)
    return table.assign(value=as_given)  # or 5 beside 0.5 would become 5.0


def _values(tuned: pd.Series, name: str) -> pd.Series:
    """One parameter's value in each row, as JSON."""
    return pd.Series(
        [json.dumps(json.loads(own)[name]) for own in tuned], tuned.index, dtype=object
    )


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
