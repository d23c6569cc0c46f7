"""A two-stage problem as one linear program, with a copy of the second stage for each row."""

import numpy as np

from ...problems import TwoStage
from ...scenarios import Array
from ..definitions.instance import Instance
from ..solvers.units import Entries, Indices
from .decision_program import over


class ExtensiveForm:
    """`program` has no costs at first."""

    def __init__(self, instance: Instance) -> None:
        assert isinstance(instance.problem, TwoStage)
        self._first_cost, self.offset, self._recourse = instance.problem.stages()
        n = len(instance.sample)
        self.program, self.x = over(instance.region)
        lower, upper = np.tile(self._recourse.bounds, n)
        self._copies = self.program.add_columns(np.zeros(len(lower)), lower, upper).reshape(n, -1)
        matrix = self._recourse.side_by_side(n).tocoo()
        entries = Entries(matrix.row.astype(int), matrix.col.astype(int), matrix.data, matrix.shape)
        self.program.add_entries(entries, *self._recourse.sides_at(instance.sample))

    def reweight(self, weights: Array) -> None:
        """Make the costs those of the mean under these weights on the rows, less `offset`."""
        self.program.costs[self.x] = self._first_cost
        self.program.costs[self._copies] = np.outer(weights, self._recourse.cost)

    def add_losses(self) -> Indices:
        """Add a column that equals each row's loss."""
        n = len(self._copies)
        losses = self.program.add_columns(np.zeros(n), -np.inf)
        columns = np.column_stack([losses, np.tile(self.x, (n, 1)), self._copies])
        values = np.concatenate([[1], -self._first_cost, -self._recourse.cost])
        self.program.add_rows(columns, np.tile(values, (n, 1)), self.offset, self.offset)
        return losses
