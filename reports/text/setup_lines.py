"""A run's set-up, in sentences."""

from collections import defaultdict
from collections.abc import Mapping

from ..layout.wording import counted
from ..run_setup import ProblemSetup, RunSetup, SeriesSetup


def setup_lines(setup: RunSetup) -> list[str]:
    lines = []
    for case in setup.problems:
        lines += _problem_lines(case)
        lines += _method_lines(case)
    lines += setup.notes
    lines += _sources(setup)
    lines += [f"Computed on: {_parameters(machine)}." for machine in setup.machines]
    return lines


def _problem_lines(case: ProblemSetup) -> list[str]:
    lines = [
        f"{case.label}: {_parameters(case.problem)}. Data: {_parameters(case.data)} "
        f"(digest {case.digest[:12]}). {_replications(case)}."
    ]
    if case.objective:
        lines.append(f"{case.label}: the objective has {_parameters(case.objective)}.")
    if case.decision_names:
        lines.append(f"{case.label}: a decision lists {', '.join(case.decision_names)}.")
    return lines


def _replications(case: ProblemSetup) -> str:
    """The number of replications at each n, in words. In a settling run, those reached."""
    sizes_by_count = defaultdict(list)
    for n in case.n:
        sizes_by_count[case.reached.get(n, len(case.each_seed))].append(str(n))
    return "; ".join(
        f"{counted(count, 'replication')} at n = {', '.join(sizes)}"
        for count, sizes in sizes_by_count.items()
    )


def _method_lines(case: ProblemSetup) -> list[str]:
    """A line on each method's settings, which methods with the same settings share."""
    labels_by_settings = defaultdict(list)
    for series in case.methods:
        labels_by_settings[_settings(series)].append(series.label)
    return [
        f"{case.label}, {'; '.join(labels)}: {settings}."
        for settings, labels in labels_by_settings.items()
    ]


def _settings(series: SeriesSetup) -> str:
    if len(series.eps) > 1:
        grid = f"{len(series.eps)} values of ε from {series.eps[0]:g} to {series.eps[-1]:g}"
        settings = [grid, counted(series.folds, "fold")]
    else:
        settings = [f"ε = {series.eps[0]:g}" if any(series.eps) else "no ε"]
    settings.append(f"CVaR at {100 * series.tail:g}%")
    if series.time_limit:
        settings.append(f"at most {series.time_limit:g} s a cell")
    return ", ".join(settings)


def _sources(setup: RunSetup) -> list[str]:
    names_by_citation = defaultdict(list)
    for case in setup.problems:
        names_by_citation[case.citation].append(case.family or case.label)
        for series in case.methods:
            names_by_citation[series.citation].append(series.method)
    return [
        f"Source of {', '.join(dict.fromkeys(names))}: {citation}"
        for citation, names in names_by_citation.items()
        if citation
    ]


def _parameters(values: Mapping[str, object]) -> str:
    return ", ".join(
        str(value) if key == "name" else f"{key} = {value}" for key, value in values.items()
    )
