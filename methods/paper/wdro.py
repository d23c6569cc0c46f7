"""Wasserstein distributionally robust optimization."""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from ...problems import Problem
from ...scenarios import Array, InputError
from ..bases.ball import BallMethod, by_model
from ..definitions.instance import Instance
from ..definitions.moves import DUAL_NORM, cost_splits
from ..definitions.wasserstein import moduli, worst_transport
from ..definitions.worst import Worst
from ..general.cvxpy_model import Convex
from ..general.transported import Transported
from ..interface.grids import distances
from ..interface.solution import Solution
from ..solvers.proof import bound_of, judged
from .base import PaperMethod, Published
from .saa import default_saa

_FEW_PIECES = 8
_CITATIONS = {
    1: "Mohajerin Esfahani and Kuhn (2018), Data-driven distributionally robust optimization using "
    "the Wasserstein metric",
    2: "Blanchet and Murthy (2019), Quantifying distributional model risk via optimal transport",
    math.inf: "Bertsimas, Shtern and Sturt (2022), Two-stage sample robust optimization",
}


@dataclass(frozen=True)
class WDRO(PaperMethod, BallMethod):
    """Wasserstein distributionally robust optimization.

    It minimizes the worst E F(x, ξ) among the distributions on the problem's support that lie
    within a Wasserstein distance ε of the sample.

    Sources: Mohajerin Esfahani and Kuhn (2018); Blanchet and Murthy (2019); Bertsimas, Shtern and
    Sturt (2022).

    Args:
        order: The order of the Wasserstein distance: 1, 2 or inf. With inf, each row may move by ε.
        norm: The norm for the distance between two rows: 1, 2 or inf.
        solver: `auto` for drobench's own algorithms, or the name of a solver for the published
            model.
    """

    catalog_names: ClassVar = {f"{order:g}-wdro": {"order": order} for order in _CITATIONS}
    order: float = 2
    norm: float = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.order not in tuple(_CITATIONS):
            raise InputError(f"order must be 1, 2 or inf, but is {self.order!r}")
        norm = next((known for known in DUAL_NORM if self.norm in (known, str(known))), None)
        if norm is None:
            raise InputError(f"norm must be 1, 2 or inf, but is {self.norm!r}")
        object.__setattr__(self, "norm", norm)
        object.__setattr__(self, "name", f"{self.order:g}-wdro")

    @property
    def citation(self) -> str:  # type: ignore[override]
        return _CITATIONS[self.order]

    @property
    def dual_norm(self) -> float:
        return DUAL_NORM[self.norm]

    def eps_grid(self, problem: Problem, sample: Array) -> list[float]:
        return distances(problem, sample, self.norm, 10)

    def _worst(self, instance: Instance, x: Array, eps: float, accuracy: float = 1e-9) -> Worst:
        return worst_transport(instance, x, eps, self.order, self.norm, accuracy)

    def _model(self, instance: Instance, largest_eps: float) -> Convex:
        from ..published.wasserstein import wasserstein_model

        return wasserstein_model(instance, self.order, self.norm, largest_eps)

    def _general(self, instance: Instance, grid: Array) -> list[Solution]:
        saa, form = default_saa(instance), instance.form
        fixed_slopes = all(block.has_fixed_slopes for block in form.blocks)
        if self.order == 1 and fixed_slopes:
            slopes, columns = (
                [b.exposed.slope for b in form.blocks],
                [b.columns for b in form.blocks],
            )
            steepest, endless = moduli(slopes, columns, form.support, self.norm)
            if endless == steepest:  # the worst case adds ε times that, at any decision
                return [_raised(instance, saa, eps * steepest) for eps in grid]
        attempts = by_model(partial(self._model, instance, grid.max()))
        combine = max if cost_splits(self.order, self.norm) else math.prod
        many = combine([len(block) for block in form.blocks]) > _FEW_PIECES
        if fixed_slopes and (many or self.order == math.inf) and saa.x is not None and grid.any():
            attempts = Transported(instance, self.order, self.norm, saa.x).attempts
        return self._minimized(instance, grid, saa, attempts)

    def _published(self, instance: Instance, largest_eps: float) -> Published:
        model = self._model(instance, largest_eps)
        return self._on_solver(instance, model, lambda x, eps: self._worst(instance, x, eps).value)

    def _shown(self) -> list[str]:
        return [shown for shown in super()._shown() if not shown.startswith("order=")]


def _raised(instance: Instance, saa: Solution, by: float) -> Solution:
    if saa.x is None or saa.objective is None:
        return saa
    if saa.status == "optimal":
        return Solution.proved(saa.x, saa.objective + by)
    return judged(saa.x, saa.objective + by, bound_of(saa) + by, instance.floor(saa.x))
