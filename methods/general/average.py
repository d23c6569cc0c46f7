"""The sample mean of F as a linear program, and with it SAA."""

from dataclasses import dataclass

import numpy as np

from ...problems import Region
from ...problems.forms.affine import AffineBlock
from ...scenarios import Array
from ..definitions.instance import Instance
from ..interface.solution import Solution
from ..solvers.linear import LinearProgram
from ..solvers.modelled import failure
from ..solvers.proof import judged
from ..solvers.units import Entries, Indices
from .curve import Line


def over(region: Region) -> tuple[LinearProgram, Indices]:
    """A program whose first columns are a decision in the region."""
    program = LinearProgram()
    x = program.add_columns(np.zeros(region.size), region.lower, region.upper)
    program.add_rows(x, *region.rows)
    return program, x


@dataclass(frozen=True, eq=False)
class Cells:
    """The intervals into which some values of s cut a block's curve."""

    shares: Indices  # the program's column for each interval's share of s
    rays: Indices  # and those for going beyond the first point, and beyond the last


class Average:
    """`program` minimizes the sample mean, less `offset`, once every block has been added."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.offset = instance, 0.0
        self.program, self.x = over(instance.form.feasible)

    def add_rows(self, block: AffineBlock) -> None:
        """A variable for each row: how far its highest piece is above the mildest one."""
        weights, (matrix, constant) = self.instance.weights, block.at(self.instance.sample)
        mildest = int(
            (np.abs(matrix).mean(axis=(1, 2)) * (1e-300 + np.abs(constant).mean(axis=1))).argmin()
        )
        self.program.costs[self.x] += weights @ matrix[mildest]
        self.offset += float(weights @ constant[mildest])
        if len(block) > 1:
            excess, others = self.program.add_columns(weights), np.arange(len(block)) != mildest
            leads = (matrix[others] - matrix[mildest]).reshape(-1, len(self.x))
            columns = np.column_stack(
                [np.tile(self.x, (len(leads), 1)), np.resize(excess, len(leads))]
            )
            values = np.column_stack([-leads, np.ones(len(leads))])
            self.program.add_rows(columns, values, (constant[others] - constant[mildest]).ravel())

    def add_curve(self, block: AffineBlock, line: Line, cuts: Array) -> Cells:
        """s as a mixture of the curve's kinks. Each of the `cuts` ends an interval, and starts
        one."""
        program, constants = self.program, block.values(0 * line.base, self.instance.sample)
        kinks = np.setdiff1d(line.kinks(constants), cuts)
        points, before = np.concatenate([kinks, cuts, cuts]), np.arange(len(cuts))
        cell = np.concatenate([np.searchsorted(cuts, kinks), before, before + 1])
        program.costs[self.x] += line.base
        mixed = program.add_columns(line.mean(constants, self.instance.weights, points), 0, 1)
        rays = program.add_columns([-line.rates.min(), line.rates.max()])
        shares = program.add_columns(np.zeros(len(cuts) + 1), 0, 1)
        centre = points[np.abs(points).argmin()]
        position = np.concatenate([line.direction, centre - points, [1, -1]])
        program.add_rows(np.concatenate([self.x, mixed, rays]), position[None], centre, centre)
        program.add_rows(shares, np.ones((1, len(shares))), 1, 1)
        rows, columns = np.append(cell, np.arange(len(shares))), np.append(mixed, shares)
        signs = np.append(np.ones(len(mixed)), -np.ones(len(shares)))
        program.add_entries(Entries(rows, columns, signs, (len(shares), len(program.costs))), 0, 0)
        return Cells(shares, rays)


def sample_average(instance: Instance) -> Solution:
    average = Average(instance)
    for block in instance.form.blocks:
        if line := Line.of(block):
            average.add_curve(block, line, np.zeros(0))
        else:
            average.add_rows(block)
    answer = average.program.minimize()
    x = None if answer.z is None else instance.form.feasible.restored(answer.z[average.x])
    if x is None:
        return no_decision(answer.ending)
    instance.confirm(x)
    return judged(x, instance.mean(x), answer.bound + average.offset, instance.floor(x))


def no_decision(ending: str) -> Solution:
    if ending == "infeasible":
        return Solution(None, status="infeasible", message="the feasible set is empty")
    if ending == "unbounded":
        return Solution(None, status="error", message="the model is unbounded: give x bounds")
    return failure("highs", "failure")
