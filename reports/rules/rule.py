"""What a rule for ε consists of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .paths import Array, Mask, Paths

# The positions of the rows to fit on, and of those to score on.
Split = tuple[NDArray[np.intp], NDArray[np.intp]]


class Splitter(Protocol):
    """The ways in which a run can split one training sample."""

    def suite_folds(self) -> list[Split]: ...

    def folds(self, count: int) -> list[Split]: ...

    def resamples(self, count: int) -> list[Split]: ...


class Fits(NamedTuple):
    """A method's paths on some splits. NaN marks an ε that has no such value."""

    held_out: Mapping[str, Array]  # each score by its name, (splits, values of ε)
    objectives: Array  # (splits, values of ε)
    held_out_sizes: Array  # (splits,)
    risks: Mapping[str, float]  # of each chance constraint, by the name of its violation
    held_out_losses: Callable[[], Array]  # gives (the rows of all the splits, values of ε)
    seed: int  # the replication's


Score = Callable[[Fits], Array]


class Choice(NamedTuple):
    """Of each cell's allowed rows, a rule takes the first in the order of these keys."""

    allowed: Mask
    order: list[Array]


def _no_splits(splitter: Splitter) -> list[Split]:
    return []


def _never(n: int, risk: float) -> str:
    return ""


@dataclass(frozen=True)
class Rule:
    name: str
    spoken: str  # after "ε is chosen by". {folds} stands for "5-fold ", if that is known
    choose: Callable[[Paths], Choice]
    # Rules with the same function share their fits.
    splits: Callable[[Splitter], list[Split]] = _no_splits
    # Each column of the results that it chooses by, with a value for each ε.
    scores: Mapping[str, Score] = field(default_factory=dict)
    needs_folds: bool = False  # whether the suite's `folds` must be above zero
    seeks_large_eps: bool = False  # its picks then say nothing about where the grid should end
    why_unscored: str = ""  # why a score can be NaN although every fit succeeded
    refusal: Callable[[int, float], str] = _never  # why it cannot work with this n and risk
    # If its decision is not one of the path's, the column that holds it with its scores, as JSON.
    own_fit: str = ""
    # If that is an average of the path's, the score that weights it. Otherwise its fit gives it.
    averages_by: str = ""

    @property
    def columns(self) -> set[str]:
        """Every column of the results that the rule fills."""
        return {*self.scores, self.own_fit} - {""}


def lowest(column: str) -> Callable[[Paths], Choice]:
    """The choice of the smallest ε with the lowest score."""

    def choose(paths: Paths) -> Choice:
        return Choice(paths.ties_for_lowest(paths[column]), [paths["eps"]])

    return choose
