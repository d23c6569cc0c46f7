"""The requirements that are convex. α is the risk, and aₖ(x) is piece k's slope in ξ."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...scenarios import Array
from ..solvers.cone_model import ConeModel
from ..solvers.sparse import Indices
from .constraint import Chance, sum_of_largest
from .requirement import Requirement


def tail_candidates(chance: Chance, piece: int, discarded: Indices, mass: float) -> Indices:
    """The rows that are not discarded and can be a piece's highest, up to this mass of them."""
    kept = np.delete(np.arange(len(chance.sample)), discarded)
    if chance.excess.slope_x[piece].any():
        return kept
    _, constants = chance.at_rows
    highest_first = kept[np.argsort(-constants[piece, kept], kind="stable")]
    last = np.searchsorted(chance.masses[highest_first].cumsum(), mass)
    return highest_first[: last + 1]


def add_scenario_constraints(
    model: ConeModel, x: Indices, chance: Chance, piece: int, discarded: Indices
) -> None:
    """Require the piece to be at most zero at every row that is not discarded."""
    matrices, constants = chance.at_rows
    rows = tail_candidates(chance, piece, discarded, mass=0)
    model.add_rows((x, matrices[piece, rows]), upper=-constants[piece, rows])


def add_cvar_constraint(
    model: ConeModel,
    x: Indices,
    chance: Chance,
    normalizers: Array,
    margin: int,
    discarded: Indices,
) -> None:
    """Require the αn smallest slacks to sum to at least n times the column `margin`.

    A row's slack is the least of −piece/normalizer, or zero if the row is discarded. A piece whose
    normalizer is zero only gets scenario constraints. The sum is the maximum over t of
    αn·t − Σ mᵢrᵢ, where rᵢ = (t − slackᵢ)₊ and mᵢ is the row's mass.
    """
    n = len(chance.sample)
    count = chance.tail - chance.masses[discarded].sum()
    matrices, constants = chance.at_rows
    for piece in np.flatnonzero(normalizers == 0).tolist():
        add_scenario_constraints(model, x, chance, piece, discarded)
    measured = np.flatnonzero(normalizers).tolist()
    of_each = [tail_candidates(chance, piece, discarded, count) for piece in measured]
    pieces = np.repeat(measured, [len(own) for own in of_each])
    rows = np.concatenate(of_each)
    distinct, places = np.unique(rows, return_inverse=True)
    t = model.add_columns(1)
    r = model.add_columns(len(distinct))
    model.add_rows(
        (x, matrices[pieces, rows] / normalizers[pieces, None]),
        (t, 1),
        (r[places, None], -1),
        upper=-constants[pieces, rows] / normalizers[pieces],
    )
    model.add_rows((t, -count), (r, chance.masses[distinct]), (margin, n), upper=0)


class ScenarioApproach(Requirement):
    """Every row is safe."""

    def holds(self, x: Array) -> bool:
        return not self.chance.unsafe(x).any()

    def constrain(self, model: ConeModel, x: Indices, discarded: Indices) -> None:
        for piece in range(len(self.chance.excess)):
            add_scenario_constraints(model, x, self.chance, piece, discarded)


@dataclass(frozen=True, eq=False)
class WorstCVaR(Requirement):
    """CVaR(excess) + ε maxₖ‖aₖ(x)‖/α ≤ 0, in the dual norm."""

    dual_norm: float

    def holds(self, x: Array) -> bool:
        chance = self.chance
        excesses = chance.values(x, chance.sample).max(axis=0)
        steepest = np.linalg.norm(chance.excess.exposed.slopes(x), self.dual_norm, axis=1).max()
        moved = len(excesses) * self.eps * steepest
        return bool(sum_of_largest(excesses, chance.tail, chance.masses) + moved <= 0)

    def constrain(self, model: ConeModel, x: Indices, discarded: Indices) -> None:
        exposed = self.chance.excess.exposed
        norms = [
            model.add_norm(x, self.eps * on_x, self.eps * fixed, self.dual_norm)
            for on_x, fixed in zip(exposed.slope_x, exposed.slope, strict=True)
        ]
        (margin,) = model.add_columns(1).tolist()
        model.add_rows((np.c_[norms], 1), (margin, -1), upper=np.zeros(len(norms)))
        add_cvar_constraint(model, x, self.chance, np.ones(len(exposed)), margin, discarded)


class _RobustCounterpart(Requirement):
    """x is safe at mean + shape · u for every u of an uncertainty set."""

    @property
    @abstractmethod
    def shape(self) -> Array:
        """A matrix with a column for each column of the excess."""

    @abstractmethod
    def support_function(self, slopes: Array) -> Array:
        """The maximum of slope · u over the uncertainty set, for each row of `slopes`."""

    @abstractmethod
    def add_support_function(self, model: ConeModel, x: Indices, on_x: Array, fixed: Array) -> int:
        """Add a column that is at least the support function at the slope on_x · x + fixed."""

    @cached_property
    def mean(self) -> Array:
        return self._mean_of(self.chance.sample)

    @cached_property
    def deviations(self) -> Array:
        # Taken from the first row, a column that never varies gives exact zeros.
        shifted = (self.chance.sample - self.chance.sample[0])[:, self.chance.excess.columns]
        return np.asarray(shifted - self._mean_of(shifted))

    def _mean_of(self, rows: Array) -> Array:
        return np.asarray(np.average(rows, axis=0, weights=self.chance.masses, keepdims=True))

    def holds(self, x: Array) -> bool:
        supports = self.support_function(self.chance.excess.slopes(x) @ self.shape.T)
        return bool((self.chance.values(x, self.mean)[:, 0] + supports * (1 - 1e-9) <= 0).all())

    def constrain(self, model: ConeModel, x: Indices, discarded: Indices) -> None:
        excess = self.chance.excess
        matrices, constants = excess.at(self.mean)
        on_x = self.shape @ excess.slope_x
        fixed = excess.slope @ self.shape.T
        varies = on_x.any(axis=(1, 2)) & (self.eps > 0)
        limits = -constants[:, 0] - np.where(varies, 0, self.support_function(fixed))
        model.add_rows((x, matrices[~varies, 0]), upper=limits[~varies])
        for piece in np.flatnonzero(varies):
            support = self.add_support_function(model, x, on_x[piece], fixed[piece])
            model.add_rows((x, matrices[piece]), (support, 1), upper=limits[piece])


class EllipsoidalCounterpart(_RobustCounterpart):
    """‖u‖₂ ≤ ε. Any R with RᵀR = S gives the same ellipsoid as the covariance's root does."""

    @cached_property
    def shape(self) -> Array:
        weighted = np.sqrt(self.chance.masses)[:, None] * self.deviations
        return np.asarray(np.linalg.qr(weighted / math.sqrt(len(weighted)), "r"))

    def support_function(self, slopes: Array) -> Array:
        return np.asarray(self.eps * np.linalg.norm(slopes, axis=1))

    def add_support_function(self, model: ConeModel, x: Indices, on_x: Array, fixed: Array) -> int:
        return model.add_norm(x, self.eps * on_x, self.eps * fixed, 2)


class BudgetCounterpart(_RobustCounterpart):
    """‖u‖∞ ≤ 1 and ‖u‖₁ ≤ ε, where a step of one is a column's largest deviation."""

    @cached_property
    def shape(self) -> Array:
        return np.diag(np.abs(self.deviations).max(axis=0))

    def support_function(self, slopes: Array) -> Array:
        return sum_of_largest(np.abs(slopes), self.eps)

    def add_support_function(self, model: ConeModel, x: Indices, on_x: Array, fixed: Array) -> int:
        """The sum of the ε largest |slopeⱼ| is the least, over p, of εp + Σ (|slopeⱼ| − p)₊."""
        support, p = model.add_columns(2).tolist()
        beyond = model.add_columns(len(fixed))
        for sign in (1, -1):
            model.add_rows((x, sign * on_x), (p, -1), (beyond[:, None], -1), upper=-sign * fixed)
        model.add_rows((p, min(self.eps, len(fixed))), (beyond, 1), (support, -1), upper=0)
        return int(support)
