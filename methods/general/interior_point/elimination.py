"""The two stages of Newton's system that every ball has: the rows' maxima, and then x."""

from typing import Any

import numpy as np

from ....scenarios import Array
from .feasible_set import FeasibleSet
from .mehrotra import Point
from .pairs import Pair
from .pieces import Pieces

# Added to the system's diagonal of ones, for directions in which nothing changes.
_DAMPING = 1e-15


class Maxima:
    """Each block's maximum at each row, which lies a slack above every piece.

    Once it is eliminated, a step shifts mass between a row's pieces: by its stiffness for each unit
    by which a piece gains on their stiffness-weighted mean.
    """

    def __init__(
        self,
        pieces: Pieces,
        pair: Pair,
        heights: Array,
        gradients: Array,
        give: Array | None = None,
    ) -> None:
        """`give` is how far a piece's height falls for each unit of mass that it gains."""
        self._pieces = pieces
        self._pair = pair
        self._gradients = gradients
        self._stiffness = pair.stiffness if give is None else 1 / (1 / pair.stiffness + give)
        self.compliance = 1 / self._stiffness.sum(axis=2)  # (E, B, n)
        self._blend = self._stiffness * self.compliance[:, :, None]
        self.mean_gradient = np.einsum("ebkn,ebkrn->ebrn", self._blend, gradients)
        self._apart = gradients - self.mean_gradient[:, :, None]
        tops = heights + pair.slack
        self.level = (self._blend * tops).sum(axis=2)
        self._misfit = tops - self.level[:, :, None]

    def hessian(self) -> Array:
        """(E, B, R, R)."""
        stiff = self._apart * self._stiffness[:, :, :, None]
        return np.asarray((stiff @ self._apart.mT).sum(axis=2))

    def unmoved(self, push: Array, masses: Array, lift: Array | float = 0) -> tuple[Array, Array]:
        """If the variables stay: each piece's change of mass, and the rise of each maximum.

        Each row's masses then sum to `masses`. `lift` is a rise that the pieces make anyway.
        """
        shares = self._pair.multiplier
        gains = self._stiffness * (push / self._pair.stiffness + self._misfit + lift)
        surplus = (shares + gains).sum(axis=2) - masses
        return gains - self._blend * surplus[:, :, None], surplus * self.compliance

    def force(self, gains: Array) -> Array:
        """What those changes of mass add to the gradient."""
        return self._pieces.weighted(self._gradients, gains)

    def step(self, push: Array, gains: Array, change: Array, inflow: Array | None = None) -> Pair:
        """For a `change` of the variables, and an `inflow` of mass to each row."""
        gains = gains + self._stiffness * self._pieces.along(self._apart, change)
        if inflow is not None:
            gains += self._blend * inflow
        return Pair(gains, (push - gains) / self._pair.stiffness)


class Reduced:
    """The system that is left: in x, the price and any further variables of the ball."""

    def __init__(self, region: FeasibleSet, point: Point, hessian: Array) -> None:
        self._region = region
        self._point = point
        self._size = size = point.x.shape[1]
        self._width = width = hessian.shape[1]
        self._breach = point.x @ region.walls.T + point.walls.slack - region.limits

        system = np.zeros((len(hessian), *(width + len(region.sides),) * 2))
        system[:, :width, :width] = hessian
        system[:, :size, :size] += region.walls.T * point.walls.stiffness[:, None] @ region.walls
        system[:, size, size] += 1 / point.budget.stiffness[:, 0]
        system[:, width:, :size] = region.equations
        system[:, :size, width:] = region.equations.T

        # The stiffnesses span twenty powers of ten.
        scale = _inverse_root(np.abs(np.einsum("eii->ei", system)))
        scale[:, width:] = _inverse_root(scale[:, :size] ** 2 @ region.equations.T**2)
        signs = np.where(np.arange(system.shape[1]) < width, 1, -1)
        self._system = system * scale[:, None] * scale[..., None] + np.diag(_DAMPING * signs)
        self._scale = scale

    def solve(self, gradient: Array, pushes: dict[str, Array]) -> tuple[Array, dict[str, Any]]:
        """The change of the variables that cancels the gradient, and a step's parts that follow."""
        region = self._region
        point = self._point
        walls, budget = point.walls, point.budget
        pressures = walls.multiplier + pushes["walls"] + walls.stiffness * self._breach
        right = np.concatenate([gradient, point.x @ region.equations.T - region.sides], axis=1)
        right[:, : self._size] += pressures @ region.walls + point.balances @ region.equations
        right[:, self._size] -= (budget.slack + pushes["budget"] / budget.stiffness)[:, 0]
        solved = -self._scale * _solution(self._system, self._scale * right)

        x = solved[:, : self._size]
        price = solved[:, self._size, None]
        parts = {
            "x": x,
            "balances": solved[:, self._width :],
            "walls": walls.step(pushes["walls"], -self._breach - x @ region.walls.T),
            "budget": Pair(price, (pushes["budget"] - price) / budget.stiffness),
        }
        return solved[:, : self._width], parts


def _inverse_root(squares: Array) -> Array:
    return np.asarray(1 / np.sqrt(np.where(squares > 0, squares, 1)))


def _solution(systems: Array, right: Array) -> Array:
    """NaN for a radius whose system is singular, which ends that radius alone."""
    try:
        return np.asarray(np.linalg.solve(systems, right[..., None])[..., 0], dtype=float)
    except np.linalg.LinAlgError:
        if len(systems) == 1:
            return np.full(right.shape, np.nan)
        return np.vstack([_solution(a[None], b[None]) for a, b in zip(systems, right, strict=True)])
