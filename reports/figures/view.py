"""The part of a run that one figure shows."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..analysis import Analysis
from ..statistics.selection import fairest
from .marks import Axis, Look, Trace, Values
from .style import Looks, tuned_look


@dataclass(frozen=True, eq=False)
class View:
    analysis: Analysis
    looks: Looks
    scope: dict[str, Any]  # some of: a family, a problem, an n and a selection

    def rows(self, table: str | pd.DataFrame, every_rule: bool = False) -> pd.DataFrame:
        """Where the scope names no rule, the rows are those of the fairest."""
        if isinstance(table, str):
            table = {**self.analysis.figure_tables, **self.analysis.tables}.get(
                table, pd.DataFrame()
            )
        kept = np.ones(len(table), dtype=bool)
        for column in self.scope.keys() & set(table.columns):
            kept &= table[column].to_numpy() == self.scope[column]
        return table[kept] if every_rule or "selection" not in table else fairest(table[kept])

    @cached_property
    def replications(self) -> int:
        return int(self.rows("verdict")["seeds"].to_numpy().max(initial=0))

    def look_and_name(self, label: str, rows: pd.DataFrame) -> tuple[Look, str]:
        """Those of one curve. A tuned method has a curve for each value of its parameters."""
        if not (tuned := tuned_of(rows)):
            return self.looks[label], named(label, rows)
        curves = self.analysis.tables["over_eps"]
        values = list(curves["tuned"][curves["label"] == label].unique())
        look = tuned_look(self.looks[label], values.index(rows["tuned"].iloc[0]))
        return look, named(f"{label}, {tuned}", rows)

    def curve(
        self, label: str, rows: pd.DataFrame, x: Values, score: str, **hover: Values
    ) -> list[Trace]:
        """A method's line, and its band where the table has one."""
        look, name = self.look_and_name(label, rows)
        traces = [
            Trace("line", x, rows[score], look, label, name, hover=hover | {score: rows[score]})
        ]
        if f"{score}_10" in rows and self.replications > 1 and not tuned_of(rows):
            ranges = rows[f"{score}_10"], rows[f"{score}_90"]
            traces.append(Trace("band", x, rows[score], Look(look.colour), label, ranges=ranges))
        return traces


def tuned_of(rows: pd.DataFrame) -> str:
    """The values of the tuned parameters along one curve, in words."""
    values = json.loads(rows["tuned"].iloc[0] or "{}") if "tuned" in rows else {}
    return ", ".join(f"{key} = {value}" for key, value in values.items())


def named(label: str, rows: pd.DataFrame) -> str:
    """The label, with a count of the failures that a drawing leaves out."""
    failed = int(rows["failed"].sum()) if "failed" in rows else 0
    return label + f" ({failed} failed)" * bool(failed)


def methods_axis(labels: Values) -> Axis:
    return Axis(categories={label: label for label in labels})


def padded(*columns: Values) -> tuple[float, float] | None:
    """Limits with a margin around all the values, if they differ."""
    values = np.concatenate([np.asarray(own, dtype=float).ravel() for own in columns])
    values = values[np.isfinite(values)]
    room = 0.07 * float(np.ptp(values)) if values.size else 0.0
    return (float(values.min()) - room, float(values.max()) + room) if room else None


class Radii:
    """A logarithmic axis of ε, with 0 at its left end."""

    def __init__(self, eps: pd.Series) -> None:
        low, self.high = np.log10([eps[eps > 0].min(), eps.max()])
        self.zero = low - max(self.high - low, 1) / 5
        step = np.ceil((self.high - low + 0.5) / 3)
        clear_of_zero = self.zero + 0.27 * (self.high - self.zero)
        powers = np.arange(np.ceil(clear_of_zero), self.high + 1e-9, step)
        marked = powers if len(powers) else np.unique([low, self.high])
        ticks = {self.zero: "0", **{float(own): f"{10.0**own:.3g}" for own in marked}}
        self.axis = Axis("ε", ticks=ticks)

    def places(self, eps: pd.Series) -> Values:
        return np.log10(np.maximum(eps.to_numpy(float), 10.0**self.zero))
