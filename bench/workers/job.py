"""What is sent to a worker, and what comes back."""

from dataclasses import dataclass, field
from typing import TypedDict

from ...reports.rules import RULES

SOLVED = ("optimal", "feasible")
FAILED = ("timeout", "infeasible", "error", "crashed")


class Row(TypedDict, total=False):
    """One ε of a cell. docs/results.md describes the fields."""

    eps: float
    status: str
    objective: float | None
    gap: float | None
    seconds: float
    mean: float
    cvar: float
    premium: float
    decision: str
    message: str
    validation: dict[str, float]  # the scores on held-out training rows
    regret: float
    nodes: int | None
    losses: str
    metrics: dict[str, float]
    no_cv: bool
    period_return: float
    holdings: str


@dataclass(frozen=True)
class Work:
    case: str  # the digest of the parcel with the problem and its generator
    method: str  # and of the method's
    grid: tuple[float, ...]
    tail: float = 0.05
    folds: int = 0
    time_limit: float | None = None
    software: tuple[str, ...] = ()  # the names of what it uses, whose versions a cell records
    rules: tuple[str, ...] = ()  # for choosing ε
    chained: bool = False  # whether folds of dated rows fit on the past alone

    @property
    def validation(self) -> set[str]:
        """The columns that its rules fill."""
        return {column for name in self.rules for column in RULES[name].scores}


@dataclass(frozen=True)
class Job:
    """One cell."""

    series: str
    work: Work
    seed: int
    n: int


@dataclass
class Outcome:
    job: Job
    rows: list[Row] = field(default_factory=list)
    m: int | None = None
    machine: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)  # what a user's code read
    traceback: str = ""
    cut_short: bool = False  # more time could give more
    cv_failed: bool = False
    solving: float = 0.0  # seconds, the folds' included
    scoring: float = 0.0

    @property
    def failed(self) -> bool:
        return any(row["status"] in FAILED for row in self.rows)

    def end(self, status: str, message: str, seconds: float = 0.0) -> None:
        """Give `status` to each ε that has no row. If all have one, it was the folds that ended."""
        left = self.job.work.grid[len(self.rows) :]
        self.cut_short |= status == "timeout"
        if not left and self.job.work.validation:
            self.lose_folds(message)
        for eps in left:
            self.rows.append(
                Row(eps=eps, status=status, message=message, seconds=seconds / len(left))
            )

    def lose_folds(self, reason: str) -> None:
        """Mark each solved row that lacks a score of the rules, unless it is marked already."""
        self.cv_failed = True
        for row in self.rows:
            lacking = self.job.work.validation - row.get("validation", {}).keys()
            if lacking and row["status"] in SOLVED and not row.get("no_cv"):
                row["no_cv"] = True
                row["message"] = f"{row['message']} (no cross-validation: {reason})".strip()
