"""Choose one ε for each method and seed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

SOLVED = ["optimal", "feasible"]
CELL = ["problem", "n", "label", "seed"]
# Two scores tie within this share of the baseline's |mean| + premium.
TIE = 1e-6

_DEFAULTS = {
    **dict.fromkeys(("cv_mean", "regret", "weights_only", "nodes", "objective", "gap"), np.nan),
    **{"losses": None, "message": "", "tail": 0.05, "sampling": "independent", "overlap": 1},
}


def groups(frame: pd.DataFrame, keys: list[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each group with its keys by name, in the table's own order."""
    for values, group in frame.groupby(keys, sort=False):
        yield dict(zip(keys, values, strict=True)), group


def attempted(results: pd.DataFrame) -> pd.DataFrame:
    """The cells with no `unsupported` row, with `solved` and every optional column."""
    if "solved" in results:
        return results
    absent: dict[str, Any] = {
        k: v for k, v in {**_DEFAULTS, "model": results["label"]}.items() if k not in results
    }
    rows = results.assign(**absent, solved=results["status"].isin(SOLVED))
    unsupported = rows["status"] == "unsupported"
    if unsupported.any():
        rows = rows[~unsupported.groupby([rows[key] for key in CELL]).transform("any")]
    return rows.reset_index(drop=True)


def metrics(rows: pd.DataFrame) -> list[str]:
    """The columns that hold the problems' own scores. The column `metrics` lists all but one."""
    listed = rows["metrics"].dropna().unique() if "metrics" in rows else []
    names = (name for own in listed for name in own.split())
    return list(dict.fromkeys(["weights_only", *(name for name in names if name in rows)]))


def lost_folds(rows: pd.DataFrame) -> pd.Series:
    """The rows whose message says that they have no cross-validation."""
    messages = rows.get("message", pd.Series("", rows.index))
    return messages.isin([m for m in messages.unique() if "no cross-validation" in str(m)])


def choices(results: pd.DataFrame) -> pd.DataFrame:
    """The row that each `selection` picks from each cell, and whether it `failed` to pick one.

    `oracle` takes the lowest test mean, `cv` the lowest cross-validated mean, and a tie goes to the
    smaller ε. A cell with any failed point has failed, since its best point is not known.
    """
    if "selection" in results:
        return results
    rows = attempted(results)
    cell = rows.groupby(CELL, sort=False).ngroup()
    whole = rows["solved"].groupby(cell).transform("all")
    single = cell.groupby(cell).transform("size") == 1
    tried = rows["cv_mean"].notna() | lost_folds(rows)
    scores = {
        "oracle": rows["mean"],
        "cv": rows["cv_mean"].mask(single, 0.0)[rows["problem"].isin(rows["problem"][tried])],
    }
    picks = []
    for selection, score in scores.items():
        own = cell[score.index]
        least = score.groupby(own).transform("min")
        worse = ~(score <= least + 1e-9 * least.abs())
        ranked = score.index[np.lexsort((rows["eps"][score.index], worse, own))]
        first = ranked[~own[ranked].duplicated()]
        picked = rows.loc[first].assign(selection=selection, failed=~whole[first] | worse[first])
        picked.loc[
            picked["failed"], ["eps", "mean", "premium", "regret", "objective", *metrics(rows)]
        ] = np.nan
        picks.append(picked)
    return pd.concat(picks, ignore_index=True)


def fairest(chosen: pd.DataFrame) -> pd.DataFrame:
    """The rows of `cv` for each problem that has them, and of `oracle` for the others."""
    has_cv = chosen["problem"].isin(chosen["problem"][chosen["selection"] == "cv"])
    return chosen[(chosen["selection"] == "cv") == has_cv]
