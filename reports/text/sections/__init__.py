"""The report's tables, as a reader sees them."""

from ...analysis import Analysis
from .baseline import against_baseline, own_scores, verdict
from .blocks import Section
from .curves import along_curves
from .experiment import of_the_experiment
from .solvers import of_solvers, paper_claims
from .standings import league, ranking


def sections(analysis: Analysis) -> list[Section]:
    tables, baseline = analysis.tables, analysis.baseline
    found = [
        verdict(tables["verdict"], baseline),
        *against_baseline(tables, baseline),
        own_scores(tables["dominance"], baseline, analysis.metrics),
        league(tables, baseline),
        ranking(tables["ranking"]),
        *along_curves(tables, analysis.metrics),
        *of_the_experiment(tables),
        *of_solvers(tables),
        *([paper_claims(tables["claims"])] if "claims" in tables else []),
    ]
    return [section for section in found if section.blocks]
