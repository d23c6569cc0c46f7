"""What a kind of problem is judged by. Nothing else in a report asks which kind it has."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..layout.blocks import Section
from ..layout.columns import Columns
from ..rules.paths import Array, Mask
from ..rules.rule import Rule

Table = pd.DataFrame
# One method's scores by name, each with a value for every seed.
BySeed = Mapping[str, Array]


@dataclass(frozen=True)
class Words:
    first: str  # what a reader calls the column `mean`
    brief: str  # the same in one word
    about_second: str
    about_reliability: str
    about_regret: str
    about_best: str  # which point of a frontier is the best
    about_wins: str
    about_entries: str  # what a table by n gives beside each mean
    about_quadrants: str  # the key to those columns of the verdict, with {} for the baseline
    lacking: str  # the heading for the seeds that a mean leaves out
    lacking_seeds: str  # those seeds, as the subject of a sentence


@dataclass(frozen=True)
class Pairing:
    """How two methods are compared on the same seeds."""

    tests: int  # for each method
    # From the picks, each further score that is compared.
    scores: Callable[[Table], Mapping[str, Array]]
    # By score, the size against which two values tie, where that is not the baseline's own value.
    tie_sizes: Callable[[Table], Mapping[str, Array]]
    # Which pairs enter a test.
    is_tested: Callable[[Table], Mask]
    # From one method's pairs, those that both solved, and the number of tests: `EVIDENCE`.
    evidence: Callable[[Table, Table, int], dict[str, Any]]
    # The columns of the picks that `lead` reads, and `failed`.
    contested: Callable[[Table], Table]
    # 1 where the first decision wins, −1 where it loses, and 0 within this tolerance of the mean.
    lead: Callable[[BySeed, BySeed, Array], Array]


@dataclass(frozen=True)
class Layout:
    """The tables and the sentences that differ between criteria. A `str` is the baseline."""

    verdict: Callable[[Table, str, bool], Section]  # with the quadrants, if true
    dominance: Callable[[Table, str], Section]
    tests: Callable[[Table], Section]
    sweep: Callable[[Table], Section]
    beside_the_mean: Columns  # in a table of means at the chosen ε
    entry_by_n: Callable[[Mapping[Any, Any]], str]  # what follows a mean in the table by n
    # From the verdicts of one problem, n and rule, the baseline, and a user's labels.
    sentences: Callable[[Table, str, Collection[str]], list[str]]


@dataclass(frozen=True, eq=False)
class Criterion:
    """How a kind of problem is judged: by `mean`, and a second score for what can go wrong."""

    name: str
    second: str
    # Each score that must stay within a limit, with the column of that limit. Those columns are
    # how the rows of this criterion are known, and such a problem may have no feasible decision.
    limits: Mapping[str, str]
    rules: Mapping[str, Rule]  # by name, the oracle first
    pairing: Pairing
    # 1 or 0 for each row, or NaN where it makes no promise.
    is_reliable: Callable[[Table], Array]
    # The points of a frontier among which the lowest mean is the best.
    is_eligible: Callable[[Table], Mask]
    # From the picks and the table of `dominance`, the further columns of the verdict by `KEYS`.
    verdict_columns: Callable[[Table, Table], list[Table]]
    # The verdicts of one problem, n and rule, with the method to prefer first.
    best_first: Callable[[Table], Table]
    words: Words
    layout: Layout

    @property
    def has_least_mean(self) -> bool:
        """Whether no decision has a mean below the optimum, so that regret is a scale."""
        return not self.limits
