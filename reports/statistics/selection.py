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
    "machine": 1,
}


def groups(frame: pd.DataFrame, keys: list[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each group with its keys by name, in the table's own order."""
    for values, group in frame.groupby(keys, sort=False, observed=True):
        yield dict(zip(keys, values, strict=True)), group


def plain(frame: pd.DataFrame) -> pd.DataFrame:
    """With text in place of categories, which a large results table has to save memory."""
    kinds = frame.dtypes.items()
    names = [str(name) for name, kind in kinds if isinstance(kind, pd.CategoricalDtype)]
    return frame.assign(**{name: np.asarray(frame[name], dtype=object) for name in names})


def refuse_repeats(results: pd.DataFrame) -> None:
    cell, eps = (
        results.groupby(CELL, sort=False, observed=True).ngroup().to_numpy(),
        results["eps"].to_numpy(),
    )
    later = np.diff(cell)
    if ((later > 0) | ((later == 0) & (np.diff(eps) > 0))).all():  # in a store's own order
        return
    if len(twice := results[results.duplicated([*CELL, "eps"])]):
        row = twice.iloc[0]
        raise ValueError(
            f"the table repeats {len(twice):,} rows, such as {row['label']} on {row['problem']} at "
            f"seed {row['seed']}, n = {row['n']}, ε = {row['eps']:g}: join folders with "
            "`drobench merge`, or drop the repeats"
        )


def attempted(results: pd.DataFrame) -> pd.DataFrame:
    """The cells with no `unsupported` row, with `solved` and every optional column."""
    if "solved" in results:
        return results
    refuse_repeats(results)
    absent: dict[str, Any] = {
        k: v for k, v in {**_DEFAULTS, "model": results["label"]}.items() if k not in results
    }
    rows = results.assign(**absent, solved=results["status"].isin(SOLVED))
    unsupported = rows["status"] == "unsupported"
    if unsupported.any():
        rows = rows[
            ~unsupported.groupby([rows[key] for key in CELL], observed=True).transform("any")
        ]
    return rows.reset_index(drop=True)


def metrics(rows: pd.DataFrame) -> list[str]:
    """The columns that hold the problems' own scores. The column `metrics` lists all but one."""
    listed = rows["metrics"].dropna().unique() if "metrics" in rows else []
    names = (name for own in listed for name in own.split())
    return list(dict.fromkeys(["weights_only", *(name for name in names if name in rows)]))


def lost_folds(rows: pd.DataFrame) -> pd.Series:
    """The rows that have no cross-validation. The first release's tables only say so in words."""
    if "no_cv" in rows and rows["no_cv"].notna().all():
        return rows["no_cv"].astype(bool)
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
    cell = rows.groupby(CELL, sort=False, observed=True).ngroup().to_numpy()
    count, eps = int(cell.max(initial=-1)) + 1, rows["eps"].to_numpy()
    whole = np.bincount(cell, ~rows["solved"], count) == 0
    single = (np.bincount(cell, minlength=count) == 1)[cell]
    tried = rows["cv_mean"].notna() | lost_folds(rows)
    validated = rows["problem"].isin(rows["problem"][tried].unique()).to_numpy()
    scores = {
        "oracle": (rows["mean"].to_numpy(float), np.ones(len(rows), dtype=bool)),
        "cv": (np.where(single, 0.0, rows["cv_mean"].to_numpy(float)), validated),
    }
    picks = []
    for selection, (score, counted) in scores.items():
        least = np.full(count, np.nan)
        np.fmin.at(least, cell, score)
        best = score <= (least + 1e-9 * np.abs(least))[cell]
        candidates = np.flatnonzero(counted & (best | np.isnan(least)[cell]))
        ranked = candidates[np.lexsort((eps[candidates], cell[candidates]))]
        first = ranked[np.diff(cell[ranked], prepend=-1) != 0]
        picked = rows.iloc[first].assign(
            selection=selection, failed=~whole[cell[first]] | ~best[first]
        )
        picked.loc[
            picked["failed"], ["eps", "mean", "premium", "regret", "objective", *metrics(rows)]
        ] = np.nan
        picks.append(picked)
    return plain(pd.concat(picks, ignore_index=True))


def fairest(chosen: pd.DataFrame) -> pd.DataFrame:
    """The rows of `cv` for each problem that has them, and of `oracle` for the others."""
    has_cv = chosen["problem"].isin(chosen["problem"][chosen["selection"] == "cv"].unique())
    return chosen[(chosen["selection"] == "cv") == has_cv]
