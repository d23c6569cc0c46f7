"""Robust optimization with a budget of uncertainty."""

from dataclasses import dataclass

from ...problems import Problem
from ...scenarios import Array
from ..bases.chance import ChanceMethod
from ..chance.constraint import Chance
from ..chance.convex import BudgetCounterpart
from ..chance.grids import budgets
from ..chance.requirement import Requirement


@dataclass(frozen=True)
class Budget(ChanceMethod):
    """The cheapest decision that is safe on mean + Du for every ‖u‖∞ ≤ 1 with ‖u‖₁ ≤ ε.

    D holds each column's largest deviation from its mean, so about ε columns can be at their worst.

    It guards the constraint alone, and minimizes the sample's mean of any loss.

    Source: Bertsimas and Sim (2004).
    """

    name = "budget"
    citation = "Bertsimas and Sim (2004), The price of robustness"

    def eps_grid(self, problem: Problem, sample: Array) -> list[float]:
        return budgets(problem, sample.shape[1])

    def _requirement(self, chance: Chance, eps: float) -> Requirement:
        return BudgetCounterpart(chance, eps)
