"""The sample mean of F as a linear program."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...problems.forms.affine import AffineBlock
from ...scenarios import Array
from ..definitions.instance import Instance
from ..solvers.units import Indices
from .decision_program import over
from .scalar_blocks import Curve, Line


@dataclass(frozen=True, eq=False)
class Mixture:
    """A block's s as a mixture of points, and the program's columns for it."""

    points: Array
    shares: Indices  # one for each point
    rays: Indices  # for going below the lowest point, and above the highest


class MeanProgram:
    """`program` minimizes the sample mean, less `offset`, once every block has been added."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.offset = instance, 0.0
        self.program, self.x = over(instance.form.feasible)
        # For each block, a function that adds its costs under some weights, and returns its offset.
        self._pricings: list[Callable[[Array], float]] = []

    @classmethod
    def of(cls, instance: Instance, lines: list[Line | None] | None = None) -> "MeanProgram":
        """`lines` holds each block's, if the caller has them already."""
        average, blocks = cls(instance), instance.form.blocks
        for block, line in zip(blocks, lines or map(Line.of, blocks), strict=True):
            if line:
                average.add_curve(block, line)
            else:
                average.add_rows(block)
        return average

    def bound_under(self, weights: Array) -> float:
        """A lower bound on the least mean of F under other weights on the rows."""
        self.program.costs[:] = 0
        self.offset = sum(price(weights) for price in self._pricings)
        return self.program.minimize().bound + self.offset

    def _priced(self, price: Callable[[Array], float]) -> None:
        self._pricings.append(price)
        self.offset += price(self.instance.weights)

    def add_rows(self, block: AffineBlock) -> None:
        """A variable for each row: how far its highest piece is above the mildest one."""
        program, (matrix, constant) = self.program, block.at(self.instance.sample)
        sizes = np.abs(matrix).mean(axis=(1, 2)) * (1e-300 + np.abs(constant).mean(axis=1))
        mildest = int(sizes.argmin())
        others = np.arange(len(block)) != mildest
        excess = program.add_columns(self.instance.weights)
        leads = (matrix[others] - matrix[mildest]).reshape(-1, len(self.x))
        columns = np.column_stack([np.tile(self.x, (len(leads), 1)), np.resize(excess, len(leads))])
        values = np.column_stack([-leads, np.ones(len(leads))])
        program.add_rows(columns, values, (constant[others] - constant[mildest]).ravel())

        def price(weights: Array) -> float:
            program.costs[self.x] += weights @ matrix[mildest]
            program.costs[excess] = weights
            return float(weights @ constant[mildest])

        self._priced(price)

    def add_curve(self, block: AffineBlock, line: Line, cuts: Array | None = None) -> Mixture:
        """s as a mixture of the curve's kinks. Each of the `cuts` is listed twice among them."""
        program, curve = self.program, Curve(line, block, self.instance.sample)
        points = curve.kinks if cuts is None else np.concatenate([cuts, cuts, curve.kinks])
        centre, size, count = points[np.abs(points).argmin()], len(self.x), len(points)
        upper = np.ones(count + 2)
        upper[count:] = np.inf
        columns = program.add_columns(np.zeros(count + 2), 0, upper)
        values = np.zeros((2, size + count + 2))
        values[0] = np.concatenate([line.direction, centre - points, [1, -1]])
        values[1, size:-2] = 1
        program.add_rows(np.concatenate([self.x, columns]), values, [centre, 1], [centre, 1])
        mean = curve.mean_at(points)

        def price(weights: Array) -> float:
            program.costs[self.x] += line.base
            program.costs[columns[:count]] = mean(weights)
            program.costs[columns[count:]] = -line.rates.min(), line.rates.max()
            return 0.0

        self._priced(price)
        return Mixture(points, columns[:count], columns[count:])
