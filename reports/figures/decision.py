"""The figure of the entries of each method's decision along ε."""

import json

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..statistics.selection import groups, variant_keys
from .axes import EpsScale, padded
from .captions import tuned_values
from .marks import Axis, Chart, Look, Panel, Trace, Values
from .style import series_look
from .view import View

_MOST_NAMED = 12
_GREY = Look("#bbbbbb", width=0.6)

Decisions = NDArray[np.float64]  # a row for each ε of each method, and a column for each entry


def decision(view: View) -> Chart | None:
    rows = view.rows("decisions")
    rows = rows[rows["n"] == rows["n"].min()]
    if not (rows["eps"] > 0).any():
        return None
    decisions = np.array([json.loads(text) for text in rows["decision"]], dtype=float)
    names = _entry_names(view, size=decisions.shape[1])
    named = {entry: names[entry] for entry in _largest_entries(decisions)}
    scale = EpsScale(rows["eps"])
    up = Axis("decision", limits=_limits(decisions, rows["label"]))
    numbered_rows = rows.assign(row=range(len(rows)))
    panels = []
    for key, path in groups(numbered_rows, ["label", *variant_keys(rows)]):
        if len(path) > 1:
            traces = _traces(decisions[path["row"]], path["eps"], scale, named)
            title = f"{key['label']} {tuned_values(path)}".strip()
            panels.append(Panel(scale.axis, up, traces, title=title, label=key["label"]))
    if not panels:
        return None
    entries = pd.DataFrame(decisions, index=rows.index, columns=names)
    table = pd.concat([rows.drop(columns="decision"), entries], axis=1)
    caption = _caption(view, rows, size=len(names))
    return Chart(caption, table, panels, columns=3, narrowest=1.45, shared=True)


def _entry_names(view: View, size: int) -> list[str]:
    names = list(view.rows("entries")["name"])
    return names if len(names) == size else [f"x{k + 1}" for k in range(size)]


def _largest_entries(decisions: Decisions) -> list[int]:
    """In their own order."""
    sizes = np.abs(decisions).max(axis=0)
    largest_first = np.argsort(-sizes, kind="stable")
    return sorted(largest_first[:_MOST_NAMED].tolist())


def _limits(decisions: Decisions, labels: pd.Series) -> tuple[float, float] | None:
    """One method's largest radii can throw an entry so far that all the others would look flat."""
    sizes = np.abs(decisions)
    largest_by_method = pd.Series(sizes.max(axis=1), index=labels).groupby(level=0).max()
    usual = sizes <= 2 * largest_by_method.median()
    return padded(decisions[usual])


def _traces(path: Decisions, eps: pd.Series, scale: EpsScale, named: dict[int, str]) -> list[Trace]:
    x = scale.positions(eps)
    unnamed = np.delete(path, list(named), axis=1)
    traces = [_grey_line(x, unnamed)]
    for k, (entry, name) in enumerate(named.items()):
        values = path[:, entry]
        hover = {"ε": eps, "value": values}
        traces.append(Trace("line", x, values, series_look(k), name=name, hover=hover))
    return traces


def _grey_line(x: Values, path: Decisions) -> Trace:
    """One line through all the entries, with a gap after each."""
    entries = path.shape[1]
    x_and_gap = np.append(x, np.nan)
    path_and_gap = np.vstack([path, np.full(entries, np.nan)])
    return Trace("line", np.tile(x_and_gap, entries), path_and_gap.T.ravel(), _GREY)


def _caption(view: View, rows: pd.DataFrame, size: int) -> str:
    caption = f"The entries of each method's decision against ε, at n = {rows['n'].iloc[0]}"
    if view.replications > 1:
        caption += f" and for seed {rows['seed'].iloc[0]}"
    caption += "."
    if size > _MOST_NAMED:
        caption += f" The {_MOST_NAMED} largest are named."
    return caption
