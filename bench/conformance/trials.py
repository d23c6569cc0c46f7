"""Try each built-in method on a small sample of a problem."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...problems import Problem
from ...problems.replications.observed import Observed
from ...scenarios import Array
from ..planning.variants import make_method
from ..plugins.catalog import BUILT_IN, trial_keys
from ..plugins.importer import Importer
from ..plugins.parcel import Parcel
from ..workers.job import Job, Work
from ..workers.supervisor import Supervisor
from .findings import Attempt, Finding

# At ε = 0 most methods are SAA, and would show nothing of their own.
EPS = 0.1


@dataclass(frozen=True)
class SmallCase:
    """A problem with one small sample, packed for a worker."""

    parcel: Parcel
    label: str
    n: int

    @classmethod
    def of(cls, problem: Problem, label: str, sample: Array, importer: Importer) -> "SmallCase":
        return cls(Parcel.of((problem, Observed(sample)), importer), label, len(sample))


def attempts(
    case: SmallCase, supervisor: Supervisor, parcels: dict[str, Parcel], time_limit: float
) -> Iterator[Attempt]:
    """Try each built-in method, adding it and the case to the supervisor's `parcels`."""
    parcels[case.parcel.name] = case.parcel
    importer = Importer()
    for name in BUILT_IN["method"]:
        method = make_method(name, trial_keys(name), importer)
        parcel = Parcel.of(method, importer)
        parcels[parcel.name] = parcel
        grid = (EPS if method.takes_eps else 0.0,)
        work = Work(case.parcel.name, parcel.name, grid, time_limit=time_limit)
        outcome = supervisor.run(Job(work, seed=0, n=case.n), abandoned=lambda: False)
        (row,) = outcome.rows
        status = row["status"]
        yield Attempt(
            name, status, row["message"], broke=status == "crashed" or bool(outcome.traceback)
        )


def finding_of(made: list[Attempt], label: str) -> Finding:
    """A failure if any method raised or crashed. Declining or needing more time is no fault."""
    broken = [attempt for attempt in made if attempt.broke]
    failure = f"under {broken[0].method}, {broken[0].reason}" if broken else None
    return Finding("no method raises an exception or crashes", label, failure)
