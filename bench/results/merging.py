"""Join folders of results into one that reports as a whole."""

from collections.abc import Sequence
from contextlib import ExitStack
from itertools import product
from pathlib import Path

import pandas as pd

from ...reports.run_setup import ProblemSetup, RunSetup, SeriesSetup
from ...scenarios import InputError
from .database import Store, open_store
from .folder import write_tracebacks, writing
from .schema import FORMAT


def merge(folders: Sequence[Path], out: Path) -> RunSetup:
    """Copy every run and cell into `out`, and add one run that joins the folders' latest ones.

    Nothing is written unless those agree on what each label stands for.
    """
    with ExitStack() as stack:
        stores = {}
        for folder in {folder.resolve(): folder for folder in folders}.values():
            stores[folder] = stack.enter_context(open_store(folder))
        runs = {folder: store.runs() for folder, store in stores.items()}
        for folder in (folder for folder, own in runs.items() if not own):
            raise InputError(f"{folder}: holds no results yet")
        latest = {folder: list(own.values())[-1] for folder, own in runs.items()}
        setup = _joined(latest)
        _require_same_inputs(setup, stores)
        tables = [
            {k: store.figure_tables(k) for k in runs[folder]} for folder, store in stores.items()
        ]

        with writing(out) as target:
            for (folder, store), own in zip(stores.items(), tables, strict=True):
                if folder.resolve() != out.resolve():
                    target.take_in(store)
                    for number, run in runs[folder].items():
                        target.keep_figure_tables(target.begin_run(run), own[number])
            last = [list(own.values())[-1] for own in tables]
            target.keep_figure_tables(target.begin_run(setup), _first_of_each(last))
            write_tracebacks(target.tracebacks(setup), out)
    return setup


def _joined(setups: dict[Path, RunSetup]) -> RunSetup:
    cases: dict[str, dict[Path, ProblemSetup]] = {}
    for folder, setup in setups.items():
        for case in setup.problems:
            cases.setdefault(case.label, {})[folder] = case
    cells = {
        (label, series.label, series.key, *replication)
        for label, copies in cases.items()
        for case in copies.values()
        for series in case.methods
        for replication in product(case.each_seed, case.n)
    }
    runs = list(setups.values())
    return RunSetup(
        suite=" + ".join(dict.fromkeys(run.suite for run in runs)),
        description="; ".join(dict.fromkeys(run.description for run in runs if run.description)),
        paper_claims=any(run.paper_claims for run in runs),
        cells=len(cells),
        format=FORMAT,
        notes=list(dict.fromkeys(note for run in runs for note in run.notes)),
        not_run={k: why for run in runs for k, why in run.not_run.items() if k not in cases},
        problems=[_one_problem(copies) for copies in cases.values()],
    )


def _one_problem(copies: dict[Path, ProblemSetup]) -> ProblemSetup:
    (home, first), *_ = copies.items()
    methods: dict[str, tuple[Path, list[SeriesSetup]]] = {}
    for folder, case in copies.items():
        if (case.digest, case.trading_cost) != (first.digest, first.trading_cost):
            ours, theirs = [
                own.problem | own.data | {"trading_cost": own.trading_cost} for own in (first, case)
            ]
            what = _difference(ours, theirs, "data or code")
            raise _conflict(f"the problem '{case.label}'", home, folder, what)
        for label in dict.fromkeys(series.label for series in case.methods):
            variants = [series for series in case.methods if series.label == label]
            where, known = methods.setdefault(label, (folder, variants))
            if {series.key for series in known} != {series.key for series in variants}:
                otherwise = "code, or drobench has corrected it since"
                what = _difference(_settings(known), _settings(variants), otherwise)
                raise _conflict(f"the method '{label}' on '{case.label}'", where, folder, what)
    seeds = sorted({seed for case in copies.values() for seed in case.each_seed})
    joined = {
        "seeds": len(seeds) if seeds == list(range(len(seeds))) else seeds,
        "n": sorted({n for case in copies.values() for n in case.n}),
        "overlap": max(case.overlap for case in copies.values()),
        "methods": [series for _, variants in methods.values() for series in variants],
    }
    return first.model_copy(update=joined)


def _settings(variants: list[SeriesSetup]) -> dict[str, object]:
    first = variants[0]
    tuned = {"the tuned values": [series.tuned for series in variants]}
    shared = first.model_dump(include={"eps", "tail", "folds", "selections"})
    return first.parameters | shared | tuned


def _difference(first: dict[str, object], second: dict[str, object], otherwise: str) -> str:
    return (
        ", ".join(key for key in first | second if first.get(key) != second.get(key)) or otherwise
    )


def _conflict(what: str, first: Path, second: Path, differing: str) -> InputError:
    return InputError(
        f"{what} is not the same in {first} and {second}: they differ in {differing}. Nothing was "
        "merged. To keep both, give one another label and run its suite again, which reuses its "
        "cells"
    )


def _require_same_inputs(setup: RunSetup, stores: dict[Path, Store]) -> None:
    """Files that a user's code read as it ran are no part of a key. They count by their names."""
    for case in setup.problems:
        for series in case.methods:
            known: dict[str, tuple[Path, set[str]]] = {}
            for folder, store in stores.items():
                held: dict[str, set[str]] = {}
                for cell in store.stored(series.key):
                    for name, digest in cell.inputs.items():
                        held.setdefault(Path(name).name, set()).add(digest)
                for name, digests in held.items():
                    where, first = known.setdefault(name, (folder, digests))
                    if first.isdisjoint(digests):
                        what = f"the method '{series.label}' on '{case.label}'"
                        raise _conflict(what, where, folder, f"contents of {name}")


def _first_of_each(tables: list[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Each problem's figure tables, from the first folder that has them."""
    found: dict[str, dict[str, pd.DataFrame]] = {}
    for name, frame in (item for own in tables for item in own.items()):
        found.setdefault(name, {"": frame.iloc[:0]})
        for problem, rows in frame.groupby("problem", sort=False):
            found[name].setdefault(str(problem), rows)
    return {name: pd.concat(parts.values(), ignore_index=True) for name, parts in found.items()}
