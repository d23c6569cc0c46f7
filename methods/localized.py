"""Any method, given a context: it solves on the rows that a localizer gives for that context."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..problems import Problem, Unsupported
from ..problems.forms.statement import is_built_in, movable
from ..scenarios import Array, Fixed, InputError, Localizer, Replication
from ..scenarios.localizers import weighted_rows
from .bases.convex import ConvexMethod
from .bases.side_by_side import padded, paths_side_by_side, solves_side_by_side
from .interface.clock import in_shares
from .interface.method import Method, handed, require_support
from .interface.policy import Contextual, Paths
from .interface.solution import Solution


@dataclass(frozen=True, eq=False)
class Localized(Contextual):
    method: Method
    localizer: Localizer

    def __post_init__(self) -> None:
        if isinstance(self.method, Contextual):
            raise InputError("a policy reads the contexts itself, so it takes no given")
        object.__setattr__(self, "takes_eps", self.method.takes_eps)

    def paths(self, problem: Problem, contexts: Array, sample: Array, grid: Array) -> Paths:
        require_support(self.method, problem)
        local_sample = self.localizer.fit(contexts, sample)

        def at_each(at: Array) -> list[Solution]:
            samples = [_within_support(local_sample(context), problem, sample) for context in at]
            keys = [own.points.tobytes() + own.weights.tobytes() for own in samples]
            distinct = dict(zip(keys, samples, strict=True))  # contexts often share their rows
            paths = self._paths(problem, list(distinct.values()), grid)
            solved = dict(zip(distinct, paths, strict=True))
            return list(map(_together, zip(*map(solved.get, keys), strict=True)))

        return at_each

    def _paths(self, problem: Problem, samples: list[Fixed], grid: Array) -> list[list[Solution]]:
        if solves_side_by_side(self.method, problem, samples[0].points):
            alike = [padded(own.points, own.weights) for own in samples]
            return paths_side_by_side(self.method, problem, alike, grid)
        paths = in_shares(lambda k: self._path(problem, samples[k], grid), range(len(samples)))
        return list(paths.values())

    def _path(self, problem: Problem, local: Fixed, grid: Array) -> list[Solution]:
        path = self.method.path
        weights: dict[str, Any] = {}
        if np.ptp(local.weights) > 0:
            weights = handed(path, local.weights, self.method.label)
        # As in a fold, SBR then takes no more scenarios than there are rows.
        with replace(Replication.current(), fold=True).active():
            answers = path(problem, local.points, list(grid), **weights)
        return [own if isinstance(own, Solution) else Solution(own) for own in answers]

    def validate(self, problem: Problem, sample: Array) -> None:
        method = self.method
        if self.localizer.needs_weights:
            solving = method.path if method.solves_whole_path(problem) else method.decide
            handed(solving, None, method.label)
            if isinstance(method, ConvexMethod):
                handed(method.model, None, method.label)
        method.validate(problem, sample)

    def warm_up(self, problem: Problem) -> None:
        if is_built_in(type(self.localizer)):
            type(self.localizer)().fit(np.eye(2), np.eye(2))
        self.method.warm_up(problem)

    def eps_grid(self, problem: Problem, sample: Array) -> ArrayLike | None:
        return self.method.eps_grid(problem, sample)

    def scenario_count(self, sample: Array) -> int | None:
        return self.method.scenario_count(sample)

    def solves_whole_path(self, problem: Problem) -> bool:
        return self.method.solves_whole_path(problem)

    def supports(self, problem: Problem) -> bool:
        return self.method.supports(problem)

    @property
    def label(self) -> str:
        return with_given(self.method.label, self.localizer)


def with_given(label: str, localizer: Localizer) -> str:
    """A method's label with the localizer as its last parameter."""
    given = f"given={localizer.label})"
    return f"{label[:-1]}, {given}" if label.endswith(")") else f"{label}({given}"


def _within_support(local: Fixed, problem: Problem, sample: Array) -> Fixed:
    d = sample.shape[1]
    if not isinstance(local, Fixed) or local.points.shape[1] != d:
        raise InputError(f"a localizer must give Fixed(points, weights), with {d} columns")
    for column in np.flatnonzero(~movable(problem, d)):
        if not np.isin(local.points[:, column], sample[:, column]).all():
            raise Unsupported(
                "the localizer changes a column that must stay as it is, such as a label"
            )
    support = problem.support(d)
    return weighted_rows(np.clip(local.points, support.lower, support.upper), local.weights)


def _together(solutions: tuple[Solution, ...]) -> Solution:
    """One ε's solutions at all the contexts, which is no better than the worst of them."""
    for solution in solutions:
        if solution.x is None or solution.status not in ("optimal", "feasible"):
            return solution
    least_sure = next((own for own in solutions if own.status != "optimal"), solutions[0])
    objectives, gaps = np.array([[own.objective, own.gap] for own in solutions], dtype=float).T
    return replace(
        least_sure,
        x=np.array([own.x for own in solutions]),
        objective=None if np.isnan(objectives).any() else float(objectives.mean()),
        gap=None if np.isnan(gaps).any() else float(gaps.max()),
        nodes=None,
        seconds=sum(own.seconds for own in set(solutions)),
    )
