"""The criterion of a chance constraint: safety comes first, and then the cost."""

from ...columns import RISK
from ...layout.columns import percent_of
from ...layout.wording import percent
from ...rules import safety
from ..criterion import Criterion, Layout, Pairing, Words
from . import evidence, findings, scores, sections

CHANCE = Criterion(
    name="chance constraint",
    second="violation",
    limits={"violation": RISK},
    rules={rule.name: rule for rule in safety.RULES},
    pairing=Pairing(
        tests=3,  # of the overshoot, the cost and the violation
        scores=lambda picks: {"overshoot": scores.overshoots(picks)},
        tie_sizes=lambda pairs: dict.fromkeys(["violation", "overshoot"], scores.risks(pairs)),
        is_tested=lambda pairs: pairs[RISK].notna().to_numpy(),
        evidence=evidence.safety_evidence,
        contested=scores.contested,
        lead=scores.lead,
    ),
    is_reliable=lambda rows: scores.meets_risk(rows).astype(float),
    is_eligible=scores.overshoots_least,
    verdict_columns=scores.verdict_columns,
    best_first=findings.best_first,
    words=Words(
        first="cost",
        brief="cost",
        about_second=sections.ABOUT_VIOLATION,
        about_reliability="Reliability is how often a method's decision meets the risk.",
        about_regret="Regret is the cost less the true optimum, which an unsafe decision can "
        "undercut.",
        about_best="the lowest cost at a mean violation within the risk, or else the safest",
        about_wins="by the overshoot of the risk, and then by the cost",
        about_entries="In brackets is how often it meets the risk.",
        about_quadrants="",
        lacking=sections.LACKING,
        lacking_seeds="Seeds with no decision",
    ),
    layout=Layout(
        verdict=sections.verdict,
        dominance=sections.dominance,
        tests=sections.tests,
        sweep=sections.sweep,
        beside_the_mean={"violation": percent_of("violation", decimals=1)},
        entry_by_n=lambda row: f" ({percent(row['meets_risk'])})",
        sentences=findings.sentences,
    ),
)
