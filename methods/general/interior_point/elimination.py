"""The two eliminations that every ball shares. The package's docstring derives them."""

from typing import Any

import numpy as np

from ....scenarios import Array
from .complementarity import Pair
from .feasible_set import FeasibleSet
from .mehrotra import Point
from .pieces import ScaledPieces
from .stacking import times

# Added to the equilibrated system's diagonal, which makes it quasi-definite where it is singular.
_REGULARIZATION = 1e-15


class Epigraph:
    """Eliminates each block's epigraph variable t, with its pieces' slacks and masses."""

    def __init__(
        self,
        pieces: ScaledPieces,
        pair: Pair,
        piece_values: Array,
        gradients: Array,
        cone_schur: Array | None = None,
    ) -> None:
        """From (p, s), h, ∇h of shape (…, B, K, R, n), and the Schur complement C of any cones."""
        self._pieces = pieces
        self._pair = pair
        self._gradients = gradients
        self._scaling = pair.scaling if cone_schur is None else 1 / (1 / pair.scaling + cone_schur)
        self.inverse_pivot = 1 / self._scaling.sum(axis=2)  # (E, B, n)
        self._averaging = self._scaling * self.inverse_pivot[:, :, None]
        self.mean_gradient = np.einsum("...bkn,...bkrn->...brn", self._averaging, gradients)
        self._centred = gradients - self.mean_gradient[:, :, None]
        implied_t = piece_values + pair.slack
        self.mean_t = (self._averaging * implied_t).sum(axis=2)
        self._t_residual = implied_t - self.mean_t[:, :, None]

    def hessian(self) -> Array:
        """Each block's part of H_t: (E, B, R, R)."""
        scaled = self._centred * self._scaling[:, :, :, None]
        return np.asarray((scaled @ self._centred.mT).sum(axis=2))

    def offsets(
        self, rhs: Array, row_masses: Array | None = None, value_offset: Array | float = 0
    ) -> tuple[Array, Array]:
        """Δp⁰ and t⁺ − t̄, which are (7) and (6) at Δu = 0 and Δm = 0. m is w by default."""
        if row_masses is None:
            row_masses = self._pieces.weights_like(self.mean_t)
        masses = self._pair.multiplier
        mass_steps = self._scaling * (rhs / self._pair.scaling + self._t_residual + value_offset)
        excess_mass = (masses + mass_steps).sum(axis=2) - row_masses
        t_offset = excess_mass * self.inverse_pivot
        return mass_steps - self._averaging * excess_mass[:, :, None], t_offset

    def gradient_change(self, mass_steps: Array) -> Array:
        """Σ Δp ∇h: (E, N + 1)."""
        return self._pieces.weighted(self._gradients, mass_steps)

    def step(
        self, rhs: Array, mass_steps: Array, change: Array, row_mass_step: Array | None = None
    ) -> Pair:
        """(Δp, Δs) by (7), from Δp⁰ (`mass_steps`), Δu (`change`) and Δm (`row_mass_step`)."""
        mass_steps = mass_steps + self._scaling * self._pieces.directional(self._centred, change)
        if row_mass_step is not None:
            mass_steps += self._averaging * row_mass_step
        return Pair(mass_steps, (rhs - mass_steps) / self._pair.scaling)


class SchurSystem:
    """The system (8) in Δu and Δν. A ball may append variables of its own to u."""

    def __init__(self, region: FeasibleSet, point: Point, hessian: Array) -> None:
        self._region = region
        self._point = point
        self._size = size = point.x.shape[1]
        self._width = width = hessian.shape[1]
        self._residual = times(region.inequalities, point.x) + point.inequalities.slack
        self._residual -= region.limits

        system = np.zeros((len(hessian), *(width + region.sides.shape[-1],) * 2))
        system[:, :width, :width] = hessian
        system[:, :size, :size] += (
            region.inequalities.mT * point.inequalities.scaling[:, None] @ region.inequalities
        )
        system[:, size, size] += 1 / point.budget.scaling[:, 0]
        system[:, width:, :size] = region.equations
        system[:, :size, width:] = region.equations.mT

        # Equilibrate, since the entries of Θ span twenty powers of ten.
        scale = _inverse_root(np.abs(np.einsum("eii->ei", system)))
        scale[:, width:] = _inverse_root(times(region.equations**2, scale[:, :size] ** 2))
        signs = np.where(np.arange(system.shape[1]) < width, 1, -1)
        self._system = system * scale[:, None] * scale[..., None] + np.diag(_REGULARIZATION * signs)
        self._scale = scale

    def solve(self, gradient: Array, rhs: dict[str, Array]) -> tuple[Array, dict[str, Any]]:
        """Δu for q = `gradient`, and the step's parts for x, the feasible set and the budget."""
        region = self._region
        point = self._point
        inequalities, budget = point.inequalities, point.budget
        multipliers = (
            inequalities.multiplier + rhs["inequalities"] + inequalities.scaling * self._residual
        )
        right = np.concatenate([gradient, times(region.equations, point.x) - region.sides], axis=1)
        right[:, : self._size] += times(region.inequalities.mT, multipliers)
        right[:, : self._size] += times(region.equations.mT, point.equation_multipliers)
        right[:, self._size] -= (budget.slack + rhs["budget"] / budget.scaling)[:, 0]
        solved = -self._scale * _solution(self._system, self._scale * right)

        x = solved[:, : self._size]
        price = solved[:, self._size, None]
        parts = {
            "x": x,
            "equation_multipliers": solved[:, self._width :],
            "inequalities": inequalities.step(
                rhs["inequalities"], -self._residual - times(region.inequalities, x)
            ),
            "budget": Pair(price, (rhs["budget"] - price) / budget.scaling),
        }
        return solved[:, : self._width], parts


def _inverse_root(squares: Array) -> Array:
    return np.asarray(1 / np.sqrt(np.where(squares > 0, squares, 1)))


def _solution(systems: Array, right: Array) -> Array:
    """Solve each radius's system. A singular one gives NaN, which ends that radius alone."""
    try:
        return np.asarray(np.linalg.solve(systems, right[..., None])[..., 0], dtype=float)
    except np.linalg.LinAlgError:
        if len(systems) == 1:
            return np.full(right.shape, np.nan)
        return np.vstack([_solution(a[None], b[None]) for a, b in zip(systems, right, strict=True)])
