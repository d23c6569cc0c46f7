"""What the tables show, in plain sentences that carry their doubt."""

from typing import Any

import pandas as pd

from ..analysis import Analysis
from ..criteria import criterion_of
from ..statistics.rows import groups
from ..tables.selection import fairest
from .caveats import (
    grid_warnings,
    objective_sentences,
    population_notes,
    regret_notes,
    run_warnings,
    sampling_notes,
)
from .claims import claims_headline
from .contexts import context_sentences
from .history import history_sentences, how_to_get_a_verdict
from .settling import how_to_settle, settling_sentences
from .solvers import solver_sentences


def findings(analysis: Analysis) -> list[str]:
    """The verdict on each problem at each n, and all that qualifies them."""
    verdicts = in_order(fairest(analysis.tables["verdict"]))
    return [
        *headlines(analysis),
        *(headed_verdict(rows, analysis) for _, rows in verdicts),
        *how_to_settle(analysis),
        *how_to_get_a_verdict(analysis),
        *regret_notes(analysis),
        *population_notes(analysis),
        *sampling_notes(analysis),
        *grid_warnings(analysis),
        *run_warnings(analysis),
    ]


def in_order(table: pd.DataFrame) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """The groups of one problem, n and rule, each problem's together."""
    problems = list(table["problem"].unique())

    def position(group: tuple[dict[str, Any], pd.DataFrame]) -> tuple[int, int]:
        key, _ = group
        return problems.index(key["problem"]), key["n"]

    return sorted(groups(table, ["problem", "n", "selection"]), key=position)


def headed_verdict(verdicts: pd.DataFrame, analysis: Analysis) -> str:
    """`verdict_on`, after the problem, n and rule that it is about."""
    first = verdicts.iloc[0]
    heading = f"{first['problem']}, n = {first['n']}"
    if first["selection"] != "oracle" or first["peeks"]:
        heading += f", ε by {first['selection']}"
    return f"{heading}: {verdict_on(verdicts, analysis)}"


def verdict_on(verdicts: pd.DataFrame, analysis: Analysis) -> str:
    """The verdict on one problem, n and rule in sentences, with what is settled."""
    said = criterion_of(verdicts).layout.sentences(
        verdicts, analysis.baseline, analysis.users_labels
    )
    rivals = verdicts[verdicts["outcome"] != "baseline"]
    return " ".join(
        [
            *said,
            *objective_sentences(verdicts, analysis),
            *settling_sentences(rivals, analysis),
            *history_sentences(rivals),
            *context_sentences(verdicts, analysis),
        ]
    )


def headlines(analysis: Analysis) -> list[str]:
    """What holds for the whole run: the papers' claims, and how the solvers compare."""
    sentences = []
    if len(analysis.tables.get("claims", ())):
        sentences.append(claims_headline(analysis.tables["claims"]))
    return sentences + solver_sentences(analysis.tables["speedups"])
