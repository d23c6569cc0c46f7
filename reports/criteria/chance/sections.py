"""Tables of each method against the baseline, under a chance constraint."""

from typing import Any

import numpy as np
import pandas as pd

from ...layout.blocks import BY_FAMILY, BY_RULE, Section, blocks, with_intervals
from ...layout.columns import (
    Columns,
    failed_count,
    interval_of,
    number_of,
    percent_of,
    settled_word,
    swept_values,
    value_of,
)
from ...layout.wording import NONE, interval, p_value, percent
from .scores import misses_of

ABOUT_VIOLATION = "The violation is the probability that a decision is unsafe."
LACKING = "left out"


def verdict(table: pd.DataFrame, baseline: str, with_quadrants: bool) -> Section:
    """The table of safety and cost against the baseline, which has no room for the quadrants."""
    columns: Columns = {
        "method": value_of("label"),
        "meets risk": percent_of("meets_risk"),
        "violation": percent_of("violation", decimals=1),
        "cost": number_of("mean", digits=4),
        "above optimum": _above_optimum,
        "settled": settled_word,
        "misses most": lambda row: next(iter(misses_of(row) or ()), NONE),
        "no decision": lambda row: f"{row.undecided:.0f}" if row.undecided else NONE,
        "failed": lambda row: f"{row.faults:.0f}" if row.faults else NONE,
    }
    note = (
        f"{ABOUT_VIOLATION} A method meets the risk on a replication if its violation is no "
        f"higher. It is better than {baseline} if it overshoots the risk by less, or else if it "
        "is cheaper. A replication with no decision or a failure counts as unsafe in that test, "
        "and is left out of the violation and the cost that are shown."
    )
    if "misses" in table:
        note += (
            " Of separate constraints it must meet each, and the violation is the highest, after "
            "each is scaled from its own risk to the least."
        )
    if table["peeks"].any():
        note += " The oracle knows each violation, so its gains are no evidence."
    return Section(
        name="verdict",
        title=f"Safety and cost against {baseline}",
        note=note,
        blocks=blocks(table, BY_RULE, columns, tested="settled"),
    )


def _above_optimum(row: Any) -> str:
    """The regret, as a percentage of the optimum's absolute value."""
    optimum = abs(row.mean - row.regret)
    return percent(row.regret / optimum, decimals=2) if optimum > 0 else NONE


def dominance(changes: pd.DataFrame, baseline: str) -> Section:
    columns: Columns = {
        "method": value_of("label"),
        "dominates": lambda row: f"{row.dominates}/{row.seeds}",
        "Δ cost": number_of("delta_mean"),
        "cost, 95% interval": interval_of("delta_mean", digits=2),
        "Δ violation": percent_of("delta_violation", decimals=1),
        "violation, 95% interval": _interval_of_violation,
        LACKING: failed_count,
    }
    return Section(
        name="dominance",
        title=f"Dominance over {baseline}",
        note="A method dominates where neither its cost nor its violation is higher, and one is "
        f"lower. Δ is its score less {baseline}'s, averaged over the replications.",
        blocks=blocks(changes, BY_RULE, columns),
        has_intervals=with_intervals(changes),
    )


def _interval_of_violation(row: Any) -> str:
    ends = np.clip([row.delta_violation_low, row.delta_violation_high], -1, 1)
    return interval(ends[0], ends[1], shown=lambda end: percent(end, decimals=1))


def tests(changes: pd.DataFrame) -> Section:
    columns: Columns = {
        "method": value_of("label"),
        "decided by": lambda row: NONE if pd.isna(row.decided_by) else row.decided_by,
        "p": lambda row: p_value(row.p_holm),
        "slope": number_of("slope"),
        LACKING: failed_count,
    }
    return Section(
        name="tests",
        title="Tests and fitted lines",
        note="The paired test of the overshoot of the risk, or where that is alike of the "
        "cost, corrected for the number of comparisons. The line fits Δ cost to Δ violation.",
        blocks=blocks(changes, BY_RULE, columns, text_columns=2),
        brief=False,
    )


def sweep(means: pd.DataFrame) -> Section:
    columns: Columns = {
        "value": swept_values,
        "method": value_of("label"),
        "violation": percent_of("violation", decimals=1),
        "cost": number_of("mean", digits=4),
        "settled": settled_word,
        LACKING: failed_count,
    }
    return Section(
        name="sweep",
        title="Swept parameters",
        note="Each method's mean violation and cost at each value of a parameter.",
        blocks=blocks(means, BY_FAMILY, columns, text_columns=2, tested="settled"),
        brief=False,
    )
