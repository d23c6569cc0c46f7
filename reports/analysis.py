"""All of a run's statistics, from which every sentence, table and figure is made."""

import shlex
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches

import pandas as pd

from .palette import COLOURS
from .paper.claims import claims
from .run_setup import RunSetup
from .statistics.backtest import backtest, wealth
from .statistics.curves import coverage, frontiers, over_eps, over_n
from .statistics.league import league_of
from .statistics.paired import dominance_of, paired, pairwise, quadrants_of, scatter_of, shares_of
from .statistics.parameters import over_sweep_of, tuning
from .statistics.ranking import ranking
from .statistics.selection import (
    CELL,
    SAA,
    attempted,
    baseline_label,
    choices,
    fairest,
    metrics,
    plain,
    variant_keys,
)
from .statistics.timing import failures, profile, speedups, times
from .statistics.verdict import verdict_of


class UnknownName(ValueError):
    """A label, a problem or an exhibit that a report does not have."""

    @classmethod
    def of(cls, what: str, name: object, known: Iterable[object]) -> "UnknownName":
        names = list(dict.fromkeys(map(str, known)))
        # A label such as sbr-saa(m=5) is also near what is near its name.
        spellings = {label.lower().split("(")[0]: label for label in reversed(names)}
        spellings |= {label.lower(): label for label in names}
        if near := get_close_matches(str(name).lower(), spellings, n=1, cutoff=0.5):
            mend = f"did you mean '{spellings[near[0]]}'?"
        else:
            mend = f"choose from {', '.join(names[:40])}"
        return cls(f"there is no {what} '{name}'; {mend}")


@dataclass(frozen=True, eq=False)
class Analysis:
    tables: dict[str, pd.DataFrame]
    baseline: str
    setup: RunSetup
    chosen: pd.DataFrame  # the row that each rule picks from each cell
    methods: pd.DataFrame  # each problem's labels, with their methods
    figure_tables: dict[str, pd.DataFrame]  # what only figures need
    metrics: list[str]
    counts: dict[str, int]  # of the whole run's cells, rows, failed and unproved rows, and machines
    users_labels: set[str]  # of the methods that are not built in
    command: str  # the one that made the run, without its number of seeds, if that is known

    @classmethod
    def of(
        cls,
        results: pd.DataFrame,
        baseline: str | None,
        setup: RunSetup,
        figure_tables: Mapping[str, pd.DataFrame],
    ) -> "Analysis":
        rows = attempted(results)
        names = [key for key in ("problem", "family", "method", "label", "model") if key in rows]
        methods = plain(rows[names].drop_duplicates())
        baseline = _baseline(results, list(methods["label"]), asked=baseline)
        chosen = choices(rows)
        tables = _tables(results, rows, chosen, baseline)
        if setup.paper_claims:
            tables["claims"] = claims(rows)
        return cls(
            tables=tables,
            baseline=baseline,
            setup=setup,
            chosen=chosen,
            methods=methods,
            figure_tables={**figure_tables, "decisions": _first_decisions(rows)},
            metrics=metrics(rows),
            counts=_counts(results, rows),
            users_labels=_users_labels(results, methods),
            command=_command(results),
        )

    def narrowed(
        self,
        only: Collection[str] = (),
        problems: Collection[str] = (),
        sizes: Collection[int] = (),
        selections: Collection[str] = (),
    ) -> "Analysis":
        """A part of it. Tests stay corrected for every method, and ranks stay those among all."""
        wanted: dict[str, set[object]] = {}
        if only:
            labels = {self.baseline, *self._named("method", only, ["label", "method", "model"])}
            wanted["label"] = set(labels)
            wanted["rival"] = set(labels)
        if problems:
            wanted["problem"] = set(self._named("problem", problems, ["problem", "family"]))
        if sizes:
            wanted["n"] = self._present("n", sizes)
        if selections:
            wanted["selection"] = self._present("selection", selections)

        def part(table: pd.DataFrame) -> pd.DataFrame:
            for column in wanted.keys() & set(table.columns):
                table = table[table[column].isin(wanted[column])]
            return table

        tables = {name: part(table) for name, table in self.tables.items()}
        chosen = part(self.chosen)
        if selections and "league" in tables:
            pairs = paired(fairest(chosen), self.baseline)
            tables["league"] = league_of(pairs, tables["dominance"])
        return replace(
            self,
            tables=tables,
            chosen=chosen,
            methods=part(self.methods),
            figure_tables={name: part(table) for name, table in self.figure_tables.items()},
        )

    def _named(self, what: str, names: Collection[str], columns: list[str]) -> list[str]:
        """The first column's values, in the rows where any of the columns holds one of `names`."""
        known = self.methods.reindex(columns=columns)
        for name in names:
            if not known.isin([name]).to_numpy().any():
                raise UnknownName.of(what, name, known.stack().dropna())
        is_named = known.isin(list(names)).any(axis=1)
        return list(known.loc[is_named, columns[0]])

    def _present(self, column: str, values: Collection[object]) -> set[object]:
        known = list(self.chosen[column].unique())
        for value in values:
            if value not in known:
                raise UnknownName.of(column, value, known)
        return set(values)


def _baseline(results: pd.DataFrame, labels: list[str], asked: str | None) -> str:
    """The label asked for, or else the run's own baseline, the method `saa`, or the first label."""
    label = baseline_label(results, asked or SAA)
    if asked is None and labels and label not in labels:
        return labels[0]
    return label


def _command(results: pd.DataFrame) -> str:
    words = results.attrs.get("command") or ""
    return words if isinstance(words, str) else shlex.join(words)


def _users_labels(results: pd.DataFrame, methods: pd.DataFrame) -> set[str]:
    """A table from a store lists the built-in methods. For any other, the palette stands in."""
    built_in = results.attrs.get("built_in_methods", list(COLOURS))
    return set(methods["label"][~methods["method"].isin(built_in)])


def _counts(results: pd.DataFrame, rows: pd.DataFrame) -> dict[str, int]:
    cells = results.groupby([*CELL, *variant_keys(results)], observed=True, dropna=False)
    return {
        "cells": cells.ngroups,
        "rows": len(rows),
        "failed": int((~rows["solved"]).sum()),
        "unproved": int((rows["status"] == "feasible").sum()),
        "machines": int(rows["machine"][rows["machine"] > 0].nunique()),
    }


def _tables(
    results: pd.DataFrame, rows: pd.DataFrame, chosen: pd.DataFrame, baseline: str
) -> dict[str, pd.DataFrame]:
    curves = frontiers(rows)
    pairs = paired(chosen, baseline)
    changes = dominance_of(pairs)
    counts = quadrants_of(pairs)
    tables = {
        "verdict": verdict_of(chosen, changes, counts, baseline),
        "dominance": changes,
        "quadrants": counts,
        "shares": shares_of(pairs),
        "scatter": scatter_of(pairs),
        "pairwise": pairwise(chosen),
        "ranking": ranking(chosen),
        "frontiers": curves,
        "coverage": coverage(curves),
        "over_eps": over_eps(rows),
        "over_n": over_n(chosen),
        "times": times(rows),
        "speedups": speedups(rows),
        "profile": profile(rows),
        "failures": failures(results),
    }
    optional = {
        "over_sweep": over_sweep_of(chosen, changes),
        "backtest": backtest(chosen),
        "wealth": wealth(chosen),
    }
    if "tuned" in rows:
        optional["tuning"] = tuning(rows)
    if chosen.groupby(["problem", "n"]).ngroups > 1:
        optional["league"] = league_of(fairest(pairs), changes)
    return tables | {name: table for name, table in optional.items() if len(table)}


def _first_decisions(rows: pd.DataFrame) -> pd.DataFrame:
    """The decisions along ε of each problem's first seed."""
    first = rows["seed"] == rows.groupby("problem", observed=True)["seed"].transform("min")
    decisions = rows[first].reindex(columns=[*CELL, *variant_keys(rows), "eps", "decision"])
    return plain(decisions.dropna(subset="decision"))
