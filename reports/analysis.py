"""All of a run's statistics, from which every sentence, table and figure is made."""

import shlex
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from .criteria import criterion_of, further_scores
from .criteria.criterion import Criterion
from .palette import COLOURS
from .papers.judging import is_of_problems
from .papers.tables import CLAIMS, tables_of_run
from .run_setup import Calendar, Parameters, RunSetup, Style
from .statistics.rows import CELL, attempted, groups, has_failed, plain, variant_keys
from .tables.backtest import backtest, wealth
from .tables.contexts import context_gains_of
from .tables.curves import coverage, frontiers, over_eps, over_n
from .tables.league import league_of, on_a_scale_of_regret
from .tables.paired import dominance_of, paired, pairwise, quadrants_of, scatter_of, shares_of
from .tables.parameters import over_sweep_of, tuning
from .tables.ranking import ranking
from .tables.selection import SAA, baseline_label, choices, fairest
from .tables.timing import failures, profile, speedups, times
from .tables.verdict import verdict_of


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
    source: str  # the name of the folder that holds the run, or else of its suite
    styles: dict[str, Style]  # by label
    folds: dict[str, int]  # by problem, where they are known
    calendars: dict[str, Calendar]  # likewise
    parameters: dict[str, Parameters]  # of each problem and its data
    populations: dict[str, int]  # the rows of each problem whose table is resampled
    flags_for_verdict: dict[str, list[str]]  # for each problem whose table is split at random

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
        figure_tables = {**figure_tables, **tables_of_run(setup, figure_tables, rows)}
        if CLAIMS in figure_tables:
            tables[CLAIMS] = figure_tables.pop(CLAIMS)
        return cls(
            tables=tables,
            baseline=baseline,
            setup=setup,
            chosen=chosen,
            methods=methods,
            figure_tables={**figure_tables, "decisions": _decisions(rows)},
            metrics=further_scores(rows),
            counts=_counts(results, rows),
            users_labels=_users_labels(results, methods),
            command=_command(results),
            source=Path(results.attrs.get("out", setup.suite)).resolve().name,
            styles={label: Style(**own) for label, own in results.attrs.get("styles", {}).items()},
            folds=dict(results.attrs.get("folds", {})),
            parameters=dict(results.attrs.get("parameters", {})),
            populations=dict(results.attrs.get("populations", {})),
            flags_for_verdict=dict(results.attrs.get("flags_for_verdict", {})),
            calendars={k: Calendar(**own) for k, own in results.attrs.get("calendars", {}).items()},
        )

    def metrics_beside(self, criterion: Criterion) -> list[str]:
        return [name for name in self.metrics if name != criterion.second]

    @cached_property
    def by_criterion(self) -> dict[Criterion, "Analysis"]:
        """The analysis split by criterion, with a part for each kind of problem."""
        problems: dict[Criterion, list[str]] = {}
        for key, picks in groups(self.chosen, ["problem"]):
            problems.setdefault(criterion_of(picks), []).append(key["problem"])
        if len(problems) < 2:
            return {criterion_of(self.chosen): self}
        return {criterion: self.narrowed(problems=own) for criterion, own in problems.items()}

    @cached_property
    def papers(self) -> dict[str, str]:
        """For each problem that a paper has claims about, the name of that paper."""
        names: dict[str, str] = {}
        for paper in self.setup.papers:
            is_its_own = is_of_problems(self.methods, paper.problems)
            names |= dict.fromkeys(self.methods["problem"][is_its_own], paper.name)
        return names

    def calendar_of(self, problem: str) -> Calendar:
        return self.calendars.get(problem, Calendar())

    @cached_property
    def by_rule(self) -> dict[str, "Analysis"]:
        """The analysis split by rule for ε."""
        rules = self.chosen["selection"].unique()
        return {rule: self.narrowed(selections=[rule]) for rule in rules}

    def _under_rules(self, *selections: str) -> "Analysis":
        """The analysis with its league and ranking by these rules, not each problem's fairest."""
        chosen = self.chosen[self.chosen["selection"].isin(selections)]
        if fairest(chosen).index.equals(fairest(self.chosen).index):
            return self
        tables = self.tables | {"ranking": ranking(chosen)}
        if "league" in tables:
            tables["league"] = league_of(
                paired(fairest(chosen), self.baseline), tables["dominance"]
            )
        return replace(self, tables=tables)

    def narrowed(
        self,
        only: Collection[str] = (),
        problems: Collection[str] = (),
        sizes: Collection[int] = (),
        selections: Collection[str] = (),
    ) -> "Analysis":
        """A part of the analysis. Tests stay corrected for every method, and ranks are among all.

        The methods come in the order of `only`, after the baseline unless that is among them.
        """
        wanted: dict[str, Collection[object]] = {}
        order: list[str] = []
        if only:
            order = self._named("method", only, ["label", "method", "model"])
            if self.baseline not in order:
                order.insert(0, self.baseline)
            wanted["label"] = wanted["rival"] = order
        if problems:
            labels = self._named("problem", problems, ["problem", "family"])
            wanted["problem"] = [*labels, *problems]  # a claim may be about a whole sweep
        if sizes:
            wanted["n"] = self._present("n", sizes)
        if selections:
            wanted["selection"] = self._present("selection", selections)
        whole = self._under_rules(*selections) if selections else self

        def part(table: pd.DataFrame, is_ranked: bool = False) -> pd.DataFrame:
            for column in wanted.keys() & set(table.columns):
                table = table[table[column].isin(wanted[column])]
            return table if is_ranked else _in_order(table, order)

        return replace(
            self,
            tables={name: part(own, name == "ranking") for name, own in whole.tables.items()},
            chosen=part(self.chosen),
            methods=part(self.methods),
            figure_tables={name: part(table) for name, table in self.figure_tables.items()},
        )

    def _named(self, what: str, names: Collection[str], columns: list[str]) -> list[str]:
        """The first column's values in the rows that hold each of `names`, in their order."""
        known = self.methods.reindex(columns=columns)
        found = []
        for name in names:
            is_named = known.isin([name]).any(axis=1)
            if not is_named.any():
                raise UnknownName.of(what, name, known.stack().dropna())
            found += list(known.loc[is_named, columns[0]])
        return list(dict.fromkeys(found))

    def _present(self, column: str, values: Collection[object]) -> set[object]:
        known = list(self.chosen[column].unique())
        for value in values:
            if value not in known:
                raise UnknownName.of(column, value, known)
        return set(values)


def _in_order(table: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """The table with the methods of each problem, n and rule in the order of `labels`."""
    if not labels or "label" not in table or table.empty:
        return table
    places = {label: place for place, label in enumerate(labels)}
    contest = [key for key in ("problem", "n", "selection") if key in table]
    keys = [table.groupby(contest, sort=False, observed=True, dropna=False).ngroup()]
    keys += [table[key].astype(object).map(places) for key in ("label", "rival") if key in table]
    return table.iloc[np.lexsort(keys[::-1])]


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
    """The labels of methods that are not built in, by a store's list or else by the palette."""
    built_in = results.attrs.get("built_in_methods", list(COLOURS))
    return set(methods["label"][~methods["method"].isin(built_in)])


def _counts(results: pd.DataFrame, rows: pd.DataFrame) -> dict[str, int]:
    cells = results.groupby([*CELL, *variant_keys(results)], observed=True, dropna=False)
    return {
        "cells": cells.ngroups,
        "rows": len(rows),
        "failed": int(has_failed(rows).sum()),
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
        "context_gains": context_gains_of(chosen, baseline),
        "backtest": backtest(chosen),
        "wealth": wealth(chosen),
    }
    if "tuned" in rows:
        optional["tuning"] = tuning(rows)
    if on_a_scale_of_regret(chosen).groupby(["problem", "n"]).ngroups > 1:
        optional["league"] = league_of(fairest(pairs), changes)
    return tables | {name: table for name, table in optional.items() if len(table)}


def _decisions(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.reindex(columns=[*CELL, *variant_keys(rows), "eps", "decision"])
