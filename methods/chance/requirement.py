"""What a method asks of a decision, as a definition and as models."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...scenarios import Array
from ..solvers.cone_model import ConeModel
from ..solvers.linear_certificates import nearest_limits
from ..solvers.scaling import geometric_scaling
from ..solvers.sparse import Indices
from .constraint import Chance

NO_ROWS: Indices = np.zeros(0, np.intp)
# A cost counts as zero below this share of the unit that suits the model.
_LEAST_FLOOR = 1e-7


@dataclass(frozen=True, eq=False)
class Requirement(ABC):
    """A method's constraint at one ε. It may only get stricter as ε grows.

    It is convex once it is known which rows are discarded, and so may be unsafe. Most requirements
    discard none.
    """

    chance: Chance
    eps: float

    @abstractmethod
    def holds(self, x: Array) -> bool:
        """Whether x meets the requirement by its definition, computed without any model."""

    @abstractmethod
    def constrain(self, model: ConeModel, x: Indices, discarded: Indices) -> None:
        """Add convex constraints on the columns x, under which the definition holds."""

    def floor(self, x: Array) -> float:
        """The size below which a cost counts as zero, when a gap is made relative."""
        return max(self.chance.objective.floor(x), _LEAST_FLOOR * self._cost_unit)

    @cached_property
    def _cost_unit(self) -> float:
        model, x = cost_model(self.chance)
        matrices, constants = self.chance.at_rows
        model.add_rows((x, matrices.reshape(-1, len(x))), upper=-constants.ravel())
        return geometric_scaling(model.matrix, model.costs, nearest_limits(model.sides)).objective

    @property
    def most_discarded(self) -> float:
        """The largest mass of the discarded rows."""
        return 0

    @property
    def discards(self) -> bool:
        return bool(self.most_discarded >= self.chance.masses.min())

    def discardable(self, rows: Indices) -> Indices:
        """The first of these rows, for as long as they may all be discarded."""
        return rows[self.chance.masses[rows].cumsum() <= self.most_discarded]

    def constrain_mixed_integer(self, model: ConeModel, x: Indices, level: float) -> Indices:
        """Add constraints that keep every decision that meets the definition at a cost ≤ `level`.

        Returns a 0/1 column for each row, which is 1 where the row is discarded.
        """
        raise NotImplementedError

    def discard_candidate(self, x: Array) -> Indices:
        """The rows whose discarding may lead from x to a cheaper decision."""
        return NO_ROWS


def cost_model(chance: Chance) -> tuple[ConeModel, Indices]:
    """A model of the objective over the feasible set, less its constant. x is its first columns."""
    region = chance.region
    model = ConeModel()
    x = model.add_columns(region.size, *region.integer_bounds())
    matrix, lower, upper = region.rows
    model.add_rows((x, matrix), lower=lower, upper=upper)
    model.integer = region.integer
    chance.objective.add_to(model, x)
    return model, x
