"""What is sent to a worker, and what comes back."""

from dataclasses import dataclass, field
from typing import TypedDict

SOLVED = ("optimal", "feasible")
FAILED = ("timeout", "infeasible", "error", "crashed")
RULE_COLUMNS = {"1se": "cv_se", "holdout": "holdout_mean", "bootstrap": "bootstrap_share"}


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
    tail: float
    folds: int
    time_limit: float | None
    software: tuple[str, ...] = ()  # the names of what it uses, whose versions a cell records
    rules: tuple[str, ...] = ()  # those for choosing ε that need more than `cv` does
    chained: bool = False  # whether folds of dated rows fit on the past alone

    @property
    def validation(self) -> set[str]:
        """The columns that its rules fill."""
        return {RULE_COLUMNS[rule] for rule in self.rules} | ({"cv_mean"} if self.folds else set())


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
            share = seconds / len(left)
            self.rows.append({"eps": eps, "status": status, "message": message, "seconds": share})

    def lose_folds(self, reason: str) -> None:
        self.cv_failed = True
        for row in self.rows:
            if (
                row["status"] in SOLVED
                and (self.job.work.validation - row.get("validation", {}).keys())
                and not row.get("no_cv")
            ):
                row["no_cv"] = True
                row["message"] = f"{row['message']} (no cross-validation: {reason})".strip()
