"""A run's set-up, in sentences."""

from collections.abc import Mapping

from ..run_setup import ProblemSetup, RunSetup, SeriesSetup
from .wording import counted


def setup_lines(setup: RunSetup) -> list[str]:
    return [
        *(line for case in setup.problems for line in _problem_lines(case)),
        *setup.notes,
        *_sources(setup),
        *(f"Computed on: {_listed(machine)}." for machine in setup.machines),
    ]


def _sources(setup: RunSetup) -> list[str]:
    users: dict[str, dict[str, None]] = {}
    for case in setup.problems:
        users.setdefault(case.citation, {})[case.family or case.label] = None
        for series in case.methods:
            users.setdefault(series.citation, {})[series.method] = None
    return [f"Source of {', '.join(names)}: {cited}" for cited, names in users.items() if cited]


def _listed(values: Mapping[str, object]) -> str:
    return ", ".join(str(v) if k == "name" else f"{k} = {v}" for k, v in values.items())


def _problem_lines(case: ProblemSetup) -> list[str]:
    lines = [
        f"{case.label}: {_listed(case.problem)}. Data: {_listed(case.data)} "
        f"(digest {case.digest[:12]}). "
        f"{counted(len(case.each_seed), 'replication')} at n = {', '.join(map(str, case.n))}."
    ]
    if case.decision_names:
        lines.append(f"{case.label}: a decision lists {', '.join(case.decision_names)}.")
    alike: dict[str, list[str]] = {}
    for series in case.methods:
        alike.setdefault(_how(series), []).append(series.label)
    return lines + [f"{case.label}, {'; '.join(labels)}: {how}." for how, labels in alike.items()]


def _how(series: SeriesSetup) -> str:
    grid = "no ε"
    if len(series.eps) > 1:
        grid = (
            f"{len(series.eps)} values of ε from 0 to {series.eps[-1]:g}, "
            f"{counted(series.folds, 'fold')}"
        )
    limit = f", at most {series.time_limit:g} s a cell" if series.time_limit else ""
    return f"{grid}, CVaR at {100 * series.tail:g}%{limit}"
