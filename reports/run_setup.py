"""What is known of a run beside its results table: the suite, as it was resolved."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict

# An object's name, and those of its attributes that JSON can hold.
Parameters = dict[str, Any]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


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

    @property
    def each_seed(self) -> Sequence[int]:
        return range(self.seeds) if isinstance(self.seeds, int) else self.seeds


class RunSetup(_Record):
    suite: str = "drobench"
    description: str = ""
    paper_claims: bool = False
    cells: int = 0
    notes: list[str] = []
    not_run: dict[str, str] = {}  # each problem that has no data, and why
    problems: list[ProblemSetup] = []
    format: int = 1  # of the store when the run was made
    machines: list[dict[str, str]] = []  # those that computed its cells

    @property
    def series(self) -> list[tuple[ProblemSetup, SeriesSetup]]:
        """Each method on each problem. The store knows a series of a run by its place here."""
        return [(case, series) for case in self.problems for series in case.methods]
