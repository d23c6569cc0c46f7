"""Scenario-based regularization (Fonseca and Junca, arXiv 2511.16500)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...problems import Problem
from ...scenarios import Array, Fixed, InputError, Selector
from ...scenarios.errors import unknown
from ..definitions.regularizer import Regularizer
from ..solvers.modelled import compile_for
from .model import Model

_NAMES = {"quadratic": "sbr-saa", "linear": "sbr-saa-l"}


@dataclass(frozen=True)
class SBRSAA(Model):
    """min over x of the sample mean of F(x, ξ), plus ε R(x).

    With scenarios ζⱼ, weights rⱼ and gⱼ = ‖∇ξ F(x, ζⱼ)‖₂, R is √(Σ rⱼ gⱼ²) for the `quadratic`
    aggregation (SBR-SAA) and Σ rⱼ gⱼ for the `linear` one (SBR-SAA-L).
    """

    scenarios: Selector
    aggregation: str = "quadratic"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.scenarios, Selector):
            raise InputError("scenarios must be a selector, such as KMedoids(5) or Fixed(points)")
        if self.aggregation not in _NAMES:
            raise unknown("aggregation", str(self.aggregation), _NAMES)
        object.__setattr__(self, "name", _NAMES[self.aggregation])

    def regularizer(self, problem: Problem, sample: Array) -> Regularizer:
        """R, on the scenarios chosen for `sample`."""
        chosen = self.scenarios.select(sample)
        if not isinstance(chosen, Fixed):
            raise InputError("a selector's select must return Fixed(points, weights)")
        points = problem.check(chosen.points, "the scenario table")
        if points.shape[1] != sample.shape[1]:
            raise InputError(
                f"the scenarios have {points.shape[1]} columns, but the sample {sample.shape[1]}"
            )
        used = np.flatnonzero(chosen.weights)
        return Regularizer(points[used], chosen.weights[used], self.aggregation == "linear")

    def _formulation(self, problem: Problem, sample: Array, eps: float) -> Any:
        from ..published.convex import sample_average
        from ..published.regularized import Regularized

        penalty = self.regularizer(problem, sample)
        if eps == 0:  # SAA's own model, so that among tied optima it is SAA's decision too
            return sample_average(problem, sample)
        return Regularized(problem, sample, eps, penalty)

    def validate(self, problem: Problem, sample: Array) -> None:
        self.regularizer(problem, sample)
        if self.solver != "auto":
            compile_for(self._formulation(problem, sample, 1.0).program, self.solver)

    def scenario_count(self, sample: Array) -> int:
        return self.scenarios.count(sample)

    def _shown(self) -> list[str]:
        others = [shown for shown in super()._shown() if not shown.startswith("aggregation=")]
        return [self.scenarios.label, *others]
