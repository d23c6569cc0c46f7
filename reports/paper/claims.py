"""Judge each claim of the catalog on a table of results."""

import math
from typing import Any

import pandas as pd

from ..statistics.selection import attempted, plain
from .catalog import Claim, all_claims
from .measures import Absent, Measure

_NOT_RUN = Measure(math.nan, math.nan, math.nan)


def claims(results: pd.DataFrame) -> pd.DataFrame:
    """Each claim's figure, interval and verdict, from the results of the suite `paper`.

    The verdict is the rule applied to the figure. It is `firm` if the whole interval agrees.

    Args:
        results: The results table, or a part of it.
    """
    rows = attempted(results)
    listed = all_claims()
    problems = {claim.problem for claim in listed}
    rows_of = {problem: plain(rows[rows["problem"] == problem]) for problem in problems}
    return pd.DataFrame([_judged(claim, rows_of[claim.problem]) for claim in listed])


def _measured(claim: Claim, rows: pd.DataFrame) -> Measure:
    if rows.empty:
        return _NOT_RUN
    try:
        return claim.measure(rows)
    except Absent:
        return _NOT_RUN


def _judged(claim: Claim, rows: pd.DataFrame) -> dict[str, Any]:
    figure, low, high = _measured(claim, rows)
    if claim.above < figure < claim.below:
        verdict = "holds"
        firm = claim.above < low and high < claim.below
    else:
        verdict = "not run" if math.isnan(figure) else "does not hold"
        firm = high <= claim.above or low >= claim.below
    return {
        "problem": claim.problem,
        "claim": claim.text,
        "rule": claim.rule,
        "figure": figure,
        "low": low,
        "high": high,
        "percent": claim.percent,
        "verdict": verdict,
        "firm": firm,
        "failed": int((~rows["solved"]).sum()),
    }
