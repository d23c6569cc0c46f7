"""The feasible set's part of Newton's system, and of the lower bound."""

import numpy as np

from ....problems import Region
from ....scenarios import Array
from ...solvers.proof import ROUNDING
from .stacking import Stackable, times

# An entry this near to a bound or to zero, in its own unit, is rounded to it.
_NOISE = 1e-8


class FeasibleSet(Stackable):
    """The region in x / unit, as Gx ≤ g and Ax = b. The last rows of G are the bounds on x.

    G is `inequalities`, g is `limits`, A is `equations` and b is `sides`.
    """

    per_sample = ("inequalities", "limits", "equations", "sides", "lower", "upper")

    def __init__(self, region: Region, unit: Array) -> None:
        self._given = region
        self._unit = unit
        scaled = region.scaled(unit)
        self.lower = scaled.lower
        self.upper = scaled.upper
        axes = np.eye(region.size)
        # An entry with equal bounds has no interior, so it becomes an equation.
        is_fixed = scaled.lower == scaled.upper
        has_lower = np.isfinite(scaled.lower) & ~is_fixed
        has_upper = np.isfinite(scaled.upper) & ~is_fixed
        rows, limits = scaled.at_most
        self._is_constraint = is_constraint = np.isfinite(limits) & rows.any(axis=1)
        self.inequalities = np.vstack([rows[is_constraint], -axes[has_lower], axes[has_upper]])
        self.limits = np.concatenate(
            [limits[is_constraint], -scaled.lower[has_lower], scaled.upper[has_upper]]
        )
        self.equations = np.vstack([scaled.equal[0], axes[is_fixed]])
        self.sides = np.concatenate([scaled.equal[1], scaled.lower[is_fixed]])

    def decision(self, x: Array) -> Array:
        """x in the problem's own units, with entries that are nearly at a bound or 0 put there."""
        decision = np.where(np.abs(x) < _NOISE, 0, x * self._unit)
        decision = np.where(x - self.lower < _NOISE, self._given.lower, decision)
        return np.where(self.upper - x < _NOISE, self._given.upper, decision)

    def dual_bound(self, slope: Array, terms: Array, x: Array, duals: tuple[Array, Array]) -> Array:
        """A lower bound on slope · x over the region, by weak duality, for each radius.

        Args:
            slope: The linear function.
            terms: The sizes of the terms that it was summed from, which set its rounding.
            x: Where the entries stay whose slope is only rounding.
            duals: The multipliers y of the inequalities, and ν of the equations.
        """
        of_inequalities, of_equations = duals
        count = int(self._is_constraint.sum())  # the bounds need no multipliers
        rows = np.concatenate([self.inequalities[..., :count, :], self.equations], axis=-2)
        sides = np.concatenate([self.limits[..., :count], self.sides], axis=-1)
        multipliers = np.hstack([of_inequalities[:, :count], of_equations])
        reduced = slope + times(rows.mT, multipliers)
        rounding = ROUNDING * (terms + times(np.abs(rows).mT, np.abs(multipliers)))
        corner = np.where(reduced > 0, self.lower, self.upper)
        lowest = np.where(np.abs(reduced) <= rounding, x, corner)
        return np.asarray((reduced * lowest).sum(axis=1) - np.vecdot(multipliers, sides))
