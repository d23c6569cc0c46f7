"""The report's tables, as a reader sees them."""

from dataclasses import replace

import pandas as pd

from ...analysis import Analysis
from ..caveats import regret_notes
from . import baseline, claims, curves, experiment, solvers, standings
from .blocks import Section


def sections(analysis: Analysis) -> list[Section]:
    """Those that have something to show."""
    tables = analysis.tables
    absent = pd.DataFrame()
    candidates = [
        baseline.verdict(tables["verdict"], analysis.baseline),
        baseline.dominance(tables["dominance"], analysis.baseline),
        baseline.quadrants(tables["quadrants"], tables["dominance"]),
        baseline.tests(tables["dominance"]),
        baseline.problem_scores(tables["dominance"], analysis.baseline, analysis.metrics),
        standings.league(tables, analysis.baseline),
        standings.ranking(tables["ranking"]),
        curves.frontiers(tables["frontiers"], analysis.metrics),
        curves.over_eps(tables["over_eps"], analysis.metrics),
        curves.over_n(tables["over_n"]),
        curves.pairs(tables["pairwise"]),
        curves.coverage(tables["coverage"]),
        experiment.rules(tables["over_n"]),
        experiment.tuning(tables.get("tuning", absent)),
        experiment.sweep(tables.get("over_sweep", absent)),
        experiment.backtest(tables.get("backtest", absent)),
        solvers.times(tables["times"]),
        solvers.speedups(tables["speedups"]),
        solvers.failures(tables["failures"]),
        claims.paper_claims(tables.get("claims", absent)),
    ]
    return [_with_regret_note(section, analysis) for section in candidates if section.blocks]


def _with_regret_note(section: Section, analysis: Analysis) -> Section:
    shows_regret = section.name == "league" or any("regret" in b.table for b in section.blocks)
    if not shows_regret:
        return section
    return replace(section, note=" ".join([section.note, *regret_notes(analysis)]))
