"""The search for many pieces with fixed slopes, as a two-stage problem has, for all radii at once.

A cell holds the decisions at which given pieces are highest at some scenarios. Its least sample
mean does not depend on ε, so one tree serves the whole grid.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ....scenarios import Array
from ...definitions.instance import Instance
from ...definitions.regularizer import Regularizer
from ...interface.clock import time_left
from ...interface.solution import Solution
from ..decision_program import over
from .incumbents import TOLERANCE, Incumbents
from .ties import Scenarios, Ties

_MOST_NODES = 50_000


@dataclass(frozen=True, eq=False)
class _Cell:
    chosen: np.ndarray  # (m, blocks): the steepest of the highest pieces, or −1 while that is open
    squares: Array  # (m, blocks): no squared norm in the cell is below these
    mean: float  # and no sample mean below this
    x: Array | None = None  # where it is least, once that is known


class _CellProgram:
    """The least sample mean in a cell. A row's pieces are only added once they are needed."""

    def __init__(self, instance: Instance, points: Array, start: Array) -> None:
        self._instance, self._blocks = instance, instance.form.blocks
        self._program, self._x = program, x = over(instance.region)
        self._terms = [program.add_columns(instance.weights, -np.inf) for _ in self._blocks]
        self._at_rows = [block.at(instance.sample) for block in self._blocks]
        # A column is above every piece at a scenario. A chosen piece meets it.
        self._rows: dict[tuple[int, int], np.ndarray] = {}
        for b, block in enumerate(self._blocks):
            matrix, constant = block.at(points)
            for j, top in enumerate(program.add_columns(np.zeros(len(points)), -np.inf)):
                values = np.column_stack([-matrix[:, j], np.ones(len(block))])
                self._rows[j, b] = program.add_rows(np.append(x, top), values, constant[:, j])
        self._fixed = slice(len(instance.region.rows[1]), program.sides.shape[1])
        self._cut(start, np.full(len(program.costs), -np.inf))

    def solve(self, chosen: np.ndarray, enough: float) -> tuple[Array | None, float]:
        program = self._program
        program.sides[1, self._fixed] = np.inf
        for j, b in np.argwhere(chosen >= 0).tolist():
            row = self._rows[j, b][chosen[j, b]]
            program.sides[1, row] = program.sides[0, row]
        answer = program.minimize(enough)
        if answer.ending == "unbounded":
            for b, block in enumerate(self._blocks):
                self._add(b, *np.indices((len(block), len(self._terms[b]))).reshape(2, -1))
            answer = program.minimize(enough)
        while answer.z is not None and answer.bound < enough and time_left():
            if not self._cut(answer.z[self._x], answer.z):
                break
            answer = program.minimize(enough)
        if answer.multipliers is not None and len(answer.multipliers) == program.sides.shape[1]:
            spare = self._fixed.stop + np.flatnonzero(answer.multipliers[self._fixed.stop :] == 0)
            if len(spare) > 12 * len(self._terms[0]):
                program.drop_rows(spare[: len(spare) // 2])
        return None if answer.z is None else answer.z[self._x], answer.bound

    def _cut(self, x: Array, z: Array) -> bool:
        before = self._program.sides.shape[1]
        for b, block in enumerate(self._blocks):
            values = block.values(x, self._instance.sample)
            highest = values.max(axis=0)
            rows = np.flatnonzero(highest - z[self._terms[b]] > 1e-10 * np.abs(highest).mean())
            self._add(b, values.argmax(axis=0)[rows], rows)
        return self._program.sides.shape[1] > before

    def _add(self, b: int, pieces: np.ndarray, rows: np.ndarray) -> None:
        if len(rows):
            matrix, constant = (part[pieces, rows] for part in self._at_rows[b])
            columns = np.column_stack([np.tile(self._x, (len(rows), 1)), self._terms[b][rows]])
            self._program.add_rows(
                columns, np.column_stack([-matrix, np.ones(len(rows))]), constant
            )


class CellSearch(Incumbents):
    def __init__(
        self, instance: Instance, penalty: Regularizer, radii: Array, saa: Solution
    ) -> None:
        super().__init__(instance, penalty, radii, saa)
        assert saa.x is not None
        self._scenarios = Scenarios(instance.form, penalty.points)
        self._program = _CellProgram(instance, penalty.points, saa.x)
        self._squares = [(block.exposed.slope**2).sum(axis=1) for block in instance.form.blocks]
        flattest = np.tile([own.min() for own in self._squares], (len(penalty.points), 1))
        self._root = _Cell(np.full(flattest.shape, -1), flattest, self._least, saa.x)
        # For each block, scenario and piece: a bound on the sample mean where it is highest.
        self._means = [np.full((len(flattest), len(own)), self._least) for own in self._squares]

    def run(self) -> list[Solution]:
        self._survey()
        heap, order, count = [(self._least, 0, self._root)], itertools.count(1), 0
        closed = np.full(len(self._radii), np.inf)
        while heap and count < _MOST_NODES and time_left():
            cell, count = heapq.heappop(heap)[2], count + 1
            if cell.x is None and self._is_open(cell):
                x, mean = self._program.solve(cell.chosen, self._enough(cell))
                cell = replace(cell, x=x, mean=max(mean, cell.mean))
            children = self._children(cell) if cell.x is not None and self._is_open(cell) else None
            if children is None:
                closed = np.minimum(closed, self._bounds_of(cell))
            for child in children or ():
                heapq.heappush(heap, (child.mean, -next(order), child))
        self._bounds = np.min([closed, self._best, *(self._bounds_of(c) for *_, c in heap)], axis=0)
        self._nodes = [count] * len(self._radii)
        return [self._solution(point) for point in range(len(self._radii))]

    def _survey(self) -> None:
        """Bound the sample mean for each piece that is flatter than SAA's at a scenario."""
        assert self._root.x is not None
        ties = Ties(self._scenarios, self._root.x)
        at_saa = ties.squares(ties.steepest())
        for (j, b), square in np.ndenumerate(at_saa):
            for k in np.flatnonzero(self._squares[b] < square).tolist() if time_left() else ():
                cell = self._with(self._root, j, b, k)
                x, self._means[b][j, k] = self._program.solve(cell.chosen, self._enough(cell))
                if x is not None:
                    self._realize(ties := Ties(self._scenarios, x), ties.steepest(0.0))
        # At each level of the sample mean, the flattest pieces that it allows.
        self._levels = np.unique(np.concatenate([[self._least], *self._means], None))
        self._flattest = np.stack(
            [
                np.where(means <= self._levels[:, None, None], squares, squares.max()).min(axis=2)
                for means, squares in zip(self._means, self._squares, strict=True)
            ],
            axis=2,
        )

    def _with(self, cell: _Cell, j: int, b: int, k: int) -> _Cell:
        chosen, squares = cell.chosen.copy(), cell.squares.copy()
        chosen[j, b], squares[j, b] = k, self._squares[b][k]
        return _Cell(chosen, squares, max(cell.mean, self._means[b][j, k]))

    def _cutoffs(self) -> Array:
        return np.asarray(self._best - TOLERANCE * np.maximum(np.abs(self._best), self._floors))

    def _enough(self, cell: _Cell) -> float:
        """The sample mean at which the cell can improve on no radius."""
        penalty = self._penalty.of_squares(cell.squares.sum(axis=1))
        return float((self._cutoffs() - self._radii * penalty).max())

    def _bounds_of(self, cell: _Cell) -> Array:
        first = max(int(np.searchsorted(self._levels, cell.mean, "right")) - 1, 0)
        squares = np.maximum(self._flattest[first:], cell.squares).sum(axis=2)
        lines = self._radii[:, None] * self._penalty.of_squares(squares)
        return np.asarray((np.maximum(self._levels[first:], cell.mean) + lines).min(axis=1))

    def _is_open(self, cell: _Cell) -> bool:
        return bool((self._bounds_of(cell) < self._cutoffs()).any())

    def _children(self, cell: _Cell) -> list[_Cell] | None:
        """One that pays for the norm at x, and one for each flatter piece. None for a leaf."""
        assert cell.x is not None
        ties = Ties(self._scenarios, cell.x)
        self._realize(ties, np.where(cell.chosen >= 0, cell.chosen, ties.steepest(cell.squares)))
        if not self._is_open(cell):
            return None
        true = ties.squares(ties.steepest())
        unpaid = np.where(
            (cell.chosen < 0) & (true > cell.squares * (1 + 1e-12)), true - cell.squares, 0
        )
        if not unpaid.any():
            # Where a steeper piece always ties, no decision belongs to the cell.
            return [] if self._lasting_ties(cell.chosen, ties) else None
        j, b = divmod(int((self._penalty.weights[:, None] * unpaid).argmax()), unpaid.shape[1])
        squares, paid = self._squares[b], cell.squares.copy()
        paid[j, b] = true[j, b]
        flatter = (squares >= cell.squares[j, b] * (1 - 1e-12)) & (squares < true[j, b])
        flatter &= self._means[b][j] < math.inf
        return [
            *(self._with(cell, j, b, k) for k in np.flatnonzero(flatter).tolist()),
            replace(cell, squares=paid),
        ]
