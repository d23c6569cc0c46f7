"""The objective under a chance constraint: a certain cost, or a measure of the sample's loss."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from ...problems import ChanceConstrained, RiskAverse, Unsupported
from ...problems.forms.chance import ON_THE_EDGE, has_certain_cost
from ...scenarios import Array
from ..definitions.instance import Instance
from ..solvers.cone_model import ConeModel, Term
from ..solvers.sparse import Indices

# A cost counts as zero below this share of its own terms.
_FLOOR_IN_TERMS = 0.01


class Objective(ABC):
    constant: float  # which its model leaves out

    @abstractmethod
    def value(self, x: Array) -> float:
        """The objective at x, by the problem's own functions."""

    @abstractmethod
    def floor(self, x: Array) -> float:
        """The size below which the value counts as zero, when a gap is made relative."""

    @abstractmethod
    def add_to(self, model: ConeModel, x: Indices) -> None:
        """Give the model these costs, with any columns and rows that they need."""

    @abstractmethod
    def confirm(self, x: Array) -> None:
        """Raise `Unsupported` unless the model states the problem's own objective at x."""


def objective_of(instance: Instance) -> Objective:
    if isinstance(instance.problem, RiskAverse):
        return _MeanRisk(instance)
    return _CertainCost(instance) if has_certain_cost(instance.problem) else _MeanLoss(instance)


class _CertainCost(Objective):
    def __init__(self, instance: Instance) -> None:
        assert isinstance(instance.problem, ChanceConstrained)
        self._instance = instance
        self._slope, self.constant = instance.problem.cost_form(instance.sample.shape[1])

    def value(self, x: Array) -> float:
        return float(self._instance.problem.losses(x, self._instance.sample[:1])[0])

    def floor(self, x: Array) -> float:
        return _FLOOR_IN_TERMS * self._terms(x)

    def add_to(self, model: ConeModel, x: Indices) -> None:
        model.costs[x] = self._slope

    def confirm(self, x: Array) -> None:
        modelled = self._slope @ x + self.constant
        if abs(self.value(x) - modelled) > ON_THE_EDGE * self._terms(x):
            raise Unsupported("the cost is not affine in the decision")

    def _terms(self, x: Array) -> float:
        return float(np.abs(self._slope) @ np.abs(x)) + abs(self.constant)


class _MeanLoss(Objective):
    """Each block is its reference piece, plus a column for each row that is above every lead."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._blocks = [block.leads(instance.sample) for block in instance.form.blocks]
        self._slopes = np.sum([block.slopes for block in self._blocks], axis=0)
        self._intercepts = np.sum([block.intercepts for block in self._blocks], axis=0)
        self.constant = float(instance.weights @ self._intercepts)

    def value(self, x: Array) -> float:
        return self._instance.mean(x)

    def floor(self, x: Array) -> float:
        return self._instance.floor(x)

    def add_to(self, model: ConeModel, x: Indices) -> None:
        self.add_losses(model, x, weight=1)

    def confirm(self, x: Array) -> None:
        self._instance.confirm(x)

    def add_losses(self, model: ConeModel, x: Indices, weight: float) -> tuple[list[Term], Array]:
        """Add a multiple of the mean to the costs. Returns each row's terms, and its constant."""
        costs = weight * self._instance.weights
        model.costs[x] = costs @ self._slopes
        terms: list[Term] = [(x, self._slopes)]
        for block in self._blocks:
            if count := len(block.lead_intercepts):
                above = model.add_columns(len(costs), costs=costs)
                of_each_lead = np.resize(above, (count, 1))
                model.add_rows(
                    (x, block.lead_slopes), (of_each_lead, -1), upper=-block.lead_intercepts
                )
                terms.append((above[:, None], 1))
        return terms, self._intercepts


class _MeanRisk(Objective):
    """The mean loss's model, with one more column for each row: its loss beyond the threshold τ."""

    def __init__(self, instance: Instance) -> None:
        assert isinstance(instance.problem, RiskAverse)
        self._instance = instance
        self._measure = instance.problem.measure
        self._loss = _MeanLoss(replace(instance, problem=instance.problem.problem))
        self.constant = self._measure.of_mean * self._loss.constant

    def value(self, x: Array) -> float:
        return self._instance.mean(x)

    def floor(self, x: Array) -> float:
        return self._loss.floor(x[:-1])

    def add_to(self, model: ConeModel, x: Indices) -> None:
        measure, tau = self._measure, x[-1]
        terms, constants = self._loss.add_losses(model, x[:-1], measure.of_mean)
        model.costs[tau] = measure.of_cvar
        costs = measure.of_cvar / measure.tail * self._instance.weights
        beyond = model.add_columns(len(costs), costs=costs)
        model.add_rows(*terms, (tau, -1), (beyond[:, None], -1), upper=-constants)

    def confirm(self, x: Array) -> None:
        self._loss.confirm(x[:-1])
