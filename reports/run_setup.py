"""What is known of a run beside its results table: the suite, as it was resolved."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict

from .statistics.looks import DEFAULT_MOST
from .statistics.margin import DEFAULT_MARGIN

# An object's name, and those of its attributes that JSON can hold.
Parameters = dict[str, Any]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Style(_Record):
    """What a suite says of how a method is shown."""

    color: str | None = None  # as #rrggbb
    marker: str | None = None  # a name in `palette.MARKERS`
    tex: str | None = None  # its name: plain text, with mathematics between dollar signs


class Calendar(_Record):
    """The dates of a problem's real data. A pair is a first and a last day."""

    every: str | int | None = None  # the length of a rolling test period, in words or rows
    training: tuple[str, str] | None = None  # of the one training period
    test: tuple[str, str] | None = None  # of the one test period, or of the history that is cut up


class SeriesSetup(_Record):
    """One method on one problem."""

    key: str
    method: str
    label: str
    model: str
    solver: str
    parameters: Parameters
    eps: list[float]
    tail: float
    folds: int
    time_limit: float | None
    tuned: Parameters = {}  # where a label has several series, the values that this one has
    selections: list[str] | None = None  # None stands for `cv`, where there are folds
    citation: str = ""
    # From format 3 on. The cells may hold the scores of further rules, which the run leaves out.
    rules: list[str] | None = None
    chained: bool = False
    key_in_format_2: str = ""
    style: Style | None = None
    given: str = ""  # its localizer's label, or "policy", if it decides by contexts


class ProblemSetup(_Record):
    label: str
    problem: Parameters
    data: Parameters
    digest: str
    sampling: str
    overlap: int
    seeds: int | list[int]  # a count from 0, or the seeds themselves
    n: list[int]
    methods: list[SeriesSetup]
    decision_names: list[str] = []
    family: str = ""  # in a sweep, the label that its problems share
    swept: Parameters = {}
    trading_cost: float = 0.0
    citation: str = ""
    digest_in_format_2: str = ""
    calendar: Calendar | None = None
    population: int = 0  # the rows of the table that stands for the distribution, if one does
    flags_for_verdict: list[str] = []  # where its table is split at random, which gives none
    risk: float | None = None  # that its chance constraint allows, or the least of several
    objective: dict[str, float] = {}  # `cvar` and `weight`, unless it is the mean loss
    risks: dict[str, float] = {}  # of each separate constraint, by its name
    # By n, in a fixed run that adds seeds to earlier ones: the looks so far, this one included.
    looks: dict[int, int] = {}
    # In a settling run, where `seeds` is the most: by n, the seeds at the last look that was made.
    reached: dict[int, int] = {}
    stopped: list[int] = []  # each n for which that look is the final one

    @property
    def each_seed(self) -> Sequence[int]:
        return range(self.seeds) if isinstance(self.seeds, int) else self.seeds

    def as_asked(self) -> "ProblemSetup":
        """The set-up without its progress and advice, or its keys in format 2, which may vary."""
        unstarted: Parameters = {"looks": {}, "reached": {}, "stopped": [], "flags_for_verdict": []}
        methods = [series.model_copy(update={"key_in_format_2": ""}) for series in self.methods]
        return self.model_copy(update=unstarted | {"digest_in_format_2": "", "methods": methods})

    def most_seeds(self, n: int) -> int:
        """How many seeds this n has when the run ends, or may yet have."""
        return self.reached[n] if n in self.stopped else len(self.each_seed)


class Settling(_Record):
    """When a run stops adding seeds."""

    margin: float = DEFAULT_MARGIN  # the share of the baseline's regret that is negligible
    most: int = DEFAULT_MOST  # seeds


class PaperSetup(_Record):
    """A paper whose claims the run is judged by."""

    name: str
    citation: str = ""
    departures: list[str] = []
    caption: str = ""
    problems: list[str] = []  # the labels of the problems and sweeps that its claims are about
    is_installed: bool = False  # whether an entry point gives this very paper


class RunSetup(_Record):
    suite: str = "drobench"
    description: str = ""
    paper_claims: bool = False
    papers: list[PaperSetup] = []
    cells: int = 0  # while a run is settling, the most that it may come to
    notes: list[str] = []
    not_run: dict[str, str] = {}  # each problem that has no data, and why
    problems: list[ProblemSetup] = []
    format: int = 1  # of the store when the run was made
    machines: list[dict[str, str]] = []  # those that computed its cells
    settling: Settling | None = None
    cut_by_merge: bool = False  # its stops are those of other runs, so no run resumes it
    baseline: str | None = None  # the label that it was told to compare with, or settled against
    command: list[str] | None = None  # the words that made the run, without --seeds and --settle

    @property
    def series(self) -> list[tuple[ProblemSetup, SeriesSetup]]:
        """Each method on each problem. The store knows a series of a run by its place here."""
        return [(case, series) for case in self.problems for series in case.methods]

    def as_asked(self) -> "RunSetup":
        """The set-up without its command and progress, which do not make it another run."""
        problems = [case.as_asked() for case in self.problems]
        cells = 0 if self.settling else self.cells
        return self.model_copy(update={"problems": problems, "cells": cells, "command": None})
