"""Choose one ε for each method and seed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .inference import Array

Mask = NDArray[np.bool_]

SOLVED = ["optimal", "feasible"]
CELL = ["problem", "n", "label", "seed"]
# The rules that choose from training rows alone, in the order in which a summary prefers them.
HONEST = ["cv", "1se", "holdout", "bootstrap"]
# The bootstrap wants the objective to cover the left-out mean in this share of its resamples.
COVERAGE = 0.9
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


def variant_keys(rows: pd.DataFrame) -> list[str]:
    """The column, if any, that tells apart the variants of a tuned method."""
    return ["tuned"] if "tuned" in rows else []


def refuse_repeats(results: pd.DataFrame) -> None:
    keys, eps = [*CELL, *variant_keys(results)], results["eps"].to_numpy()
    cell = results.groupby(keys, sort=False, observed=True, dropna=False).ngroup().to_numpy()
    later = np.diff(cell)
    if ((later > 0) | ((later == 0) & (np.diff(eps) > 0))).all():  # in a store's own order
        return
    if len(twice := results[results.duplicated([*keys, "eps"])]):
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
    results = results.copy(deep=False)
    results.attrs = {}  # or pandas would copy them at every step
    refuse_repeats(results)
    absent: dict[str, Any] = {
        k: v for k, v in {**_DEFAULTS, "model": results["label"]}.items() if k not in results
    }
    rows = results.assign(**absent, solved=results["status"].isin(SOLVED))
    if "tuned" in rows:
        rows["tuned"] = rows["tuned"].astype(object).fillna("")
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
    """The row of results that each rule for ε picks, for each problem, n, seed and method.

    `failed` marks a rule that could not pick. That includes a path with any failed point, since its
    best point is not known. `at_edge` marks a pick at the largest ε of a grid that ends too early.

    Args:
        results: The results table, or a part of it.
    """
    if "selection" in results:
        return results
    rows = attempted(results)
    cell = rows.groupby(CELL, sort=False, observed=True).ngroup().to_numpy()
    cells = _Cells(cell)
    whole = np.bincount(cell, ~rows["solved"], cells.count) == 0
    single = (np.bincount(cell, minlength=cells.count) == 1)[cell]
    edge, picks = _open_edge(rows, cells), []
    for selection, counted in _asked(rows, single).items():
        allowed, order = _rule(selection, rows, cells)
        allowed |= single
        candidates = np.flatnonzero(counted & (allowed | ~cells.any(allowed)))
        ranked = candidates[np.lexsort([key[candidates] for key in (*order[::-1], cell)])]
        first = ranked[np.diff(cell[ranked], prepend=-1) != 0]
        failed = ~whole[cell[first]] | ~allowed[first]
        at_edge = edge[first] & ~failed
        picked = rows.iloc[first].assign(
            selection=selection, failed=failed, at_edge=at_edge, had_choice=~single[first]
        )
        picked.loc[
            picked["failed"], ["eps", "mean", "premium", "regret", "objective", *metrics(rows)]
        ] = np.nan
        picks.append(picked)
    return plain(pd.concat(picks, ignore_index=True))


class _Cells:
    """Each row's value among the rows of its own cell."""

    def __init__(self, cell: NDArray[Any]) -> None:
        self._cell, self.count = cell, int(cell.max(initial=-1)) + 1

    def least(self, values: Array) -> Array:
        least = np.full(self.count, np.nan)
        np.fmin.at(least, self._cell, values)
        return least.take(self._cell)

    def is_least(self, values: Array) -> Mask:
        least = self.least(values)
        return values <= least + 1e-9 * np.abs(least)

    def any(self, marks: Mask) -> Mask:
        return np.asarray((np.bincount(self._cell, marks, self.count) > 0)[self._cell])


def _open_edge(rows: pd.DataFrame, cells: _Cells) -> Mask:
    """The rows at their grid's largest ε, unless the path has all but stopped moving by then."""
    eps, mean = rows["eps"].to_numpy(float), rows["mean"].to_numpy(float)
    last = cells.is_least(-eps)
    before = cells.least(np.where(cells.is_least(np.where(last, np.nan, -eps)), mean, np.nan))
    span = -cells.least(-mean) - cells.least(mean)
    return np.asarray(last & (np.abs(mean - before) > 0.02 * span))


def _asked(rows: pd.DataFrame, single: Mask) -> dict[str, Mask]:
    """For each rule, the rows that it chooses among. A method with one row joins every rule."""

    def problems_with(marks: Any) -> Mask:
        return rows["problem"].isin(rows["problem"][marks].unique()).to_numpy()

    listed = rows["selections"] if "selections" in rows else pd.Series(np.nan, rows.index)
    by_default = listed.isna().to_numpy()
    validated = problems_with(by_default & (rows["cv_mean"].notna() | lost_folds(rows)))
    asked = {"oracle": np.ones(len(rows), dtype=bool)}
    for rule in HONEST:
        own = listed.isin(
            [own for own in listed.dropna().unique() if rule in own.split()]
        ).to_numpy()
        own = own | (by_default & validated & (rule == "cv"))
        if own.any():
            asked[rule] = own | (single & problems_with(own))
    return asked


def _rule(selection: str, rows: pd.DataFrame, cells: _Cells) -> tuple[Mask, list[Array]]:
    """The rows that a rule allows, and the keys by which it takes the first of them."""

    def column(name: str) -> Array:
        return rows[name].to_numpy(float) if name in rows else np.full(len(rows), np.nan)

    eps = column("eps")
    if selection == "1se":
        mean = column("cv_mean")
        error = cells.least(np.where(cells.is_least(mean), column("cv_se"), np.nan))
        return mean <= cells.least(mean) + error, [-eps, mean]
    if selection == "bootstrap":
        share = column("bootstrap_share")
        enough = share >= COVERAGE - 1e-9
        nearest = cells.is_least(-share) & ~cells.any(enough)
        return enough | nearest, [np.where(nearest, -eps, eps), column("objective")]
    score = {"oracle": "mean", "cv": "cv_mean", "holdout": "holdout_mean"}[selection]
    return cells.is_least(column(score)), [eps]


def peeking(chosen: pd.DataFrame) -> pd.Series:
    """The oracle's picks, on the problems where any method had something to pick from."""
    choice = chosen.get("had_choice", pd.Series(True, chosen.index))
    return (chosen["selection"] == "oracle") & choice.groupby(chosen["problem"]).transform("any")


def fairest(chosen: pd.DataFrame) -> pd.DataFrame:
    """For each problem, the rows of its first rule in `HONEST`, or of `oracle` if it has none."""
    codes, rules = pd.factorize(chosen["selection"])
    known = {rule: k for k, rule in enumerate([*HONEST, "oracle"])}
    place = np.array([known.get(rule, np.nan) for rule in rules], dtype=float)[codes]
    return chosen[_Cells(pd.factorize(chosen["problem"])[0]).is_least(place)]
