"""The feasible set's part of Newton's system, and of the lower bound."""

import numpy as np

from ....problems import Region
from ....scenarios import Array
from ...solvers.proof import ROUNDING

# An entry this near to a bound or to zero, in its own unit, is there.
_NOISE = 1e-8


class FeasibleSet:
    """The region in x / unit, as `walls` x ≤ `limits` and `equations` x = `sides`."""

    def __init__(self, region: Region, unit: Array) -> None:
        self._given = region
        self._unit = unit
        self._region = scaled = region.scaled(unit)
        axes = np.eye(region.size)
        # An entry with no room between its bounds has no inside, so it becomes an equation.
        pinned = scaled.lower == scaled.upper
        has_lower = np.isfinite(scaled.lower) & ~pinned
        has_upper = np.isfinite(scaled.upper) & ~pinned
        rows, limits = scaled.at_most
        self._is_wall = is_wall = np.isfinite(limits) & rows.any(axis=1)
        self.walls = np.vstack([rows[is_wall], -axes[has_lower], axes[has_upper]])
        self.limits = np.concatenate(
            [limits[is_wall], -scaled.lower[has_lower], scaled.upper[has_upper]]
        )
        self.equations = np.vstack([scaled.equal[0], axes[pinned]])
        self.sides = np.concatenate([scaled.equal[1], scaled.lower[pinned]])

    def decision(self, x: Array) -> Array:
        """In the problem's own units, and without the noise that keeps an iterate inside."""
        decision = np.where(np.abs(x) < _NOISE, 0, x * self._unit)
        decision = np.where(x - self._region.lower < _NOISE, self._given.lower, decision)
        return np.where(self._region.upper - x < _NOISE, self._given.upper, decision)

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self._region.lower, self._region.upper

    def least(self, slope: Array, terms: Array, x: Array, prices: tuple[Array, Array]) -> Array:
        """A lower bound on slope · x over the region, by weak duality, for each radius.

        Args:
            slope: The linear function.
            terms: The sizes of the terms that it was summed from, which set its rounding.
            x: Where the entries stay whose slope is only rounding.
            prices: Multipliers of the walls, and of the equations.
        """
        of_walls, of_equations = prices
        count = int(self._is_wall.sum())  # the bounds need no multipliers
        rows = np.vstack([self.walls[:count], self.equations])
        sides = np.concatenate([self.limits[:count], self.sides])
        multipliers = np.hstack([of_walls[:, :count], of_equations])
        reduced = slope + multipliers @ rows
        rounding = ROUNDING * (terms + np.abs(multipliers) @ np.abs(rows))
        corner = np.where(reduced > 0, self._region.lower, self._region.upper)
        lowest = np.where(np.abs(reduced) <= rounding, x, corner)
        return np.asarray((reduced * lowest).sum(axis=1) - multipliers @ sides)
