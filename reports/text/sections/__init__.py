"""The report's tables, as a reader sees them."""

from dataclasses import replace

import pandas as pd

from ...analysis import Analysis
from ...criteria.criterion import Criterion
from ...layout.blocks import Section
from ...statistics.rows import KEYS
from ..caveats import regret_notes
from ..contexts import context_section
from ..setting import interval_sentence, sentences
from . import baseline, claims, curves, experiment, solvers, standings


def sections(analysis: Analysis) -> list[Section]:
    """The tables that have something to show, each with a part for each kind of problem."""
    tables = analysis.tables
    absent = pd.DataFrame()
    parts = analysis.by_criterion.items()
    candidates = [
        *(own for criterion, part in parts for own in _against_the_baseline(part, criterion)),
        context_section(tables.get("context_gains", absent)),
        _league(analysis),
        _ranking(analysis),
        *(own for criterion, part in parts for own in _along_paths(part, criterion)),
        experiment.backtest(tables.get("backtest", absent)),
        solvers.times(tables["times"]),
        solvers.speedups(tables["speedups"]),
        solvers.failures(tables["failures"]),
        claims.paper_claims(tables.get("claims", absent), analysis.setup.papers),
        claims.departures(analysis.setup.papers),
    ]
    by_name: dict[str, Section] = {}
    for section in candidates:
        if section.blocks:
            earlier = by_name.get(section.name)
            by_name[section.name] = _joined(earlier, section) if earlier else section
    return [_explained(section, analysis) for section in by_name.values()]


def _against_the_baseline(part: Analysis, criterion: Criterion) -> list[Section]:
    tables = part.tables
    changes = tables["dominance"]
    layout = criterion.layout
    return [
        layout.verdict(tables["verdict"], part.baseline, False),
        layout.dominance(changes, part.baseline),
        baseline.quadrants(tables["quadrants"], changes, criterion),
        layout.tests(changes),
        baseline.problem_scores(changes, part.baseline, part.metrics_beside(criterion)),
        baseline.by_n(tables["verdict"], part.baseline, criterion),
    ]


def _along_paths(part: Analysis, criterion: Criterion) -> list[Section]:
    tables = part.tables
    absent = pd.DataFrame()
    metrics = part.metrics_beside(criterion)
    swept = tables.get("over_sweep", absent).drop_duplicates(
        KEYS
    )  # it has a row for each parameter
    return [
        curves.frontiers(tables["frontiers"], metrics, criterion),
        curves.over_eps(tables["over_eps"], metrics, criterion),
        curves.over_n(tables["over_n"], criterion),
        curves.pairs(tables["pairwise"], criterion),
        curves.coverage(tables["coverage"]),
        experiment.rules(tables["over_n"], criterion),
        experiment.tuning(tables.get("tuning", absent)),
        criterion.layout.sweep(swept),
    ]


def _joined(first: Section, second: Section) -> Section:
    return replace(
        first,
        note=sentences(*dict.fromkeys([first.note, second.note])),
        blocks=[*first.blocks, *second.blocks],
        brief=first.brief or second.brief,
        has_intervals=first.has_intervals or second.has_intervals,
    )


def _league(analysis: Analysis) -> Section:
    section = standings.league(analysis.tables, analysis.baseline)
    return replace(section, note=sentences(section.note, *regret_notes(analysis)))


def _ranking(analysis: Analysis) -> Section:
    return standings.ranking(analysis.tables["ranking"], analysis.by_criterion)


# The tables that have every problem, by name.
OVER_PROBLEMS = {"league": _league, "ranking": _ranking}


def _explained(section: Section, analysis: Analysis) -> Section:
    """The section with notes on what its intervals are, and how well its regret is known."""
    notes = [section.note]
    if section.has_intervals:
        notes.append(interval_sentence(analysis.chosen))
    if any("regret" in block.table for block in section.blocks):
        notes += regret_notes(analysis)
    return replace(section, note=sentences(*notes))
