"""A replication's samples, drawn once for all the methods that a worker runs on it."""

from dataclasses import dataclass, field

from ...problems import Generator, Problem, Region
from ...problems.forms.interface import SideInformation
from ...scenarios import Array, Replication
from ...scenarios.localizers import LocalSample
from .isolation import seed_globals
from .job import Job
from .scoring import Scorer


@dataclass(frozen=True, eq=False)
class Draw:
    job: Job  # the first that it was drawn for
    problem: Problem
    generator: Generator
    sample: Array
    replication: Replication
    region: Region
    scorer: Scorer
    side: SideInformation | None
    # The localizers that have been fitted on it or on its folds, for all the methods to share.
    fitted: dict[object, LocalSample] = field(default_factory=dict)

    def is_for(self, job: Job) -> bool:
        return self._has_seed_of(job) and self.job.n == job.n

    def scorer_for(self, job: Job) -> Scorer | None:
        """This draw's scorer, if the job has its test sample. A default test suits every n."""
        is_simply_drawn = type(self.generator).test is Generator.test
        return self.scorer if is_simply_drawn and self._has_seed_of(job) else None

    def _has_seed_of(self, job: Job) -> bool:
        ours, theirs = self.job.work, job.work
        return (ours.case, ours.tail, self.job.seed) == (theirs.case, theirs.tail, job.seed)


def draw(job: Job, problem: Problem, generator: Generator, scorer: Scorer | None) -> Draw:
    seed_globals(job.seed, "train")
    sample = problem.check(generator.train(job.seed, job.n), "the training sample")
    seed_globals(job.seed, "train")
    side = generator.side_information(job.seed, job.n)
    if scorer is None:
        seed_globals(job.seed, "test")
        test = problem.check(generator.test(job.seed, job.n), "the test sample")
        scorer = Scorer(problem, generator, test, job.work.tail, side)
    seed_globals(job.seed, "stress")
    return Draw(
        job=job,
        problem=problem,
        generator=generator,
        sample=sample,
        replication=Replication(job.seed, generator.stress(job.seed, job.n)),
        region=problem.feasible_set(sample.shape[1]),
        scorer=scorer,
        side=side,
    )
