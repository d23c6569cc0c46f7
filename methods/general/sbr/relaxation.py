"""The linear program that bounds SBR at a node of the search.

Beside the sample mean it has a variable for the norm of each block's slope at each scenario, and
one for each square root of the penalty. Its cuts hold at every node and for every ε.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from ....problems.forms.affine import AffineBlock
from ....scenarios import Array
from ...definitions.instance import Instance
from ...definitions.regularizer import Regularizer
from ...solvers.linear_program import Answer
from ...solvers.units import Indices
from ..mean_program import MeanProgram
from ..scalar_blocks import Line
from .ladders import Envelope, Ladder
from .ties import Scenarios

# With more added rows than this, those that do not bind are dropped.
_SPARE_ROWS = 150


@dataclass(frozen=True, eq=False)
class Node:
    chosen: np.ndarray  # (m, blocks): the piece that is highest there, or −1 while that is open
    tied: tuple[tuple[int, int, int], ...] = ()  # (scenario, block, a piece that always ties)


@dataclass(frozen=True, eq=False)
class _Norm:
    """A column that is at least ‖matrix x + constant‖, as the sum of a part for each entry."""

    matrix: Array
    constant: Array
    column: int
    parts: Indices


class Relaxation:
    def __init__(self, instance: Instance, penalty: Regularizer) -> None:
        self._average = average = MeanProgram(instance)
        self._program, self.x = average.program, average.x
        self.scenarios, blocks = Scenarios(instance.form, penalty.points), instance.form.blocks
        self._ladders: dict[int, Ladder] = {}
        for b, block in enumerate(blocks):
            if line := Line.of(block):
                self._ladders[b] = Ladder.added(average, block, line, penalty.points)
            else:
                average.add_rows(block)
        m = len(penalty.weights)
        self._terms = np.eye(m) if penalty.linear else penalty.weights[None]
        self._prices = penalty.weights if penalty.linear else np.ones(1)
        self._envelope = (
            Envelope(list(self._ladders.values()), self._terms) if self._ladders else None
        )
        self._roots = self._program.add_columns(0 * self._prices)
        self._slopes = self._program.add_columns(np.zeros(m * len(blocks))).reshape(m, -1)
        self._norms: list[_Norm] = []
        # Each piece's slope has `multiple` times the length of a norm's column, or of 1 for None.
        self._lengths = [[self._length(block, k) for k in range(len(block))] for block in blocks]
        self._fixed_rows = self._program.sides.shape[1]
        self._added: list[Hashable | None] = []  # each later row's key; None for a cut
        self._sides: dict[Hashable, float] = {}
        self._binding = np.zeros(0, dtype=bool)
        self._in_use: dict[_Norm, list[tuple[int, int, float]]] = {}

    def _length(self, block: AffineBlock, piece: int) -> tuple[float, _Norm | None]:
        matrix, constant = block.exposed.slope_x[piece], block.exposed.slope[piece]
        if not matrix.any():
            return float(np.linalg.norm(constant)), None
        own = np.append(matrix, constant)
        for norm in (norm for norm in self._norms if norm.matrix.shape == matrix.shape):
            known = np.append(norm.matrix, norm.constant)
            multiple = own[np.abs(known).argmax()] / known[np.abs(known).argmax()]
            if np.allclose(own, multiple * known, rtol=1e-14, atol=0):
                return abs(float(multiple)), norm
        columns = self._program.add_columns(np.zeros(len(constant) + 1))
        self._program.add_rows(columns, np.append(1.0, -np.ones(len(constant)))[None], 0)
        self._norms.append(_Norm(matrix, constant, int(columns[0]), columns[1:]))
        return 1.0, self._norms[-1]

    def enter(self, node: Node, eps: float) -> None:
        """Make the program that of a node."""
        program, self._node = self._program, node
        self._drop_spare_rows()
        program.costs[self._roots] = eps * self._prices
        program.bounds[0, self._slopes] = 0
        self._wanted: set[Hashable] = set()
        self._in_use = {}
        for b, (lengths, chosen) in enumerate(zip(self._lengths, node.chosen.T, strict=True)):
            if ladder := self._ladders.get(b):
                allowed = ((ladder.pieces == chosen) | (chosen < 0)).all(axis=1)
                program.bounds[1, ladder.shares] = allowed
                program.bounds[1, ladder.rays] = np.where(allowed[[0, -1]], np.inf, 0)
            # While the piece is open, the flattest counts, if it is the flattest at every x.
            flattest = min(range(len(lengths)), key=lambda k: lengths[k][0])
            ordered = len({norm for _, norm in lengths}) == 1
            for j, piece in enumerate(chosen.tolist()):
                if piece >= 0 or ordered:
                    self._count(j, b, piece if piece >= 0 else flattest)
                if piece >= 0 and not ladder:
                    for rival in (k for k in range(len(lengths)) if k != piece):
                        slope, height = self.scenarios.lead((j, b, piece, rival))
                        self._switch_on((j, b, piece, rival), self.x, slope, -height)
        for j, b, piece in node.tied:
            self._count(j, b, piece)
        for row, key in enumerate(self._added, self._fixed_rows):
            if key is not None:
                program.sides[0, row] = self._sides[key] if key in self._wanted else -np.inf

    def _count(self, j: int, b: int, piece: int) -> None:
        """Hold the norm of block b's slope at scenario j at or above that of a piece."""
        (multiple, norm), column = self._lengths[b][piece], self._slopes[j, b]
        if norm is None:
            self._program.bounds[0, column] = max(self._program.bounds[0, column], multiple)
        else:
            self._in_use.setdefault(norm, []).append((j, b, multiple))
            columns = np.array([column, norm.column])
            self._switch_on((j, b, piece), columns, np.array([1, -multiple]), 0.0)

    def _switch_on(self, key: Hashable, columns: Indices, values: Array, least: float) -> None:
        self._wanted.add(key)
        if key not in self._sides:
            self._sides[key] = least
            self._added.append(key)
            self._program.add_rows(columns, values[None], least)

    def _drop_spare_rows(self) -> None:
        spare = np.flatnonzero(~self._binding)
        if len(spare) > _SPARE_ROWS + 4 * sum(len(norm.parts) for norm in self._norms):
            self._program.drop_rows(self._fixed_rows + spare)
            dropped = set(spare.tolist())
            self._added = [key for row, key in enumerate(self._added) if row not in dropped]
            self._sides = {key: self._sides[key] for key in self._added if key is not None}
            self._binding = np.zeros(0, dtype=bool)

    def solve(self, enough: float, reach: float) -> Answer:
        """Where the program is unbounded, the point is its lowest with x within ±`reach`."""
        program, offset = self._program, self._average.offset
        answer = program.minimize(enough - offset)
        if answer.ending == "unbounded":
            bounds = program.bounds[:, self.x].copy()
            corner = np.clip(0.0, *bounds)
            program.bounds[:, self.x] = np.clip(bounds, corner - reach, corner + reach)
            answer = Answer("unbounded", z=program.minimize().z)
            program.bounds[:, self.x] = bounds
        if answer.multipliers is not None:
            self._binding = answer.multipliers[self._fixed_rows :] != 0
        return replace(answer, bound=answer.bound + offset)

    def _on_ladders(self) -> dict[int, Ladder]:
        """A ladder knows nothing of pieces that always tie, so it does not bound such a block."""
        tied = {b for _, b, _ in self._node.tied}
        return {b: ladder for b, ladder in self._ladders.items() if b not in tied}

    def counted(self, z: Array) -> tuple[Array, Array]:
        """The squared norms that `z` pays for, and their spread over a ladder: both (m, blocks)."""
        squares = z[self._slopes] ** 2
        spread = np.zeros(squares.shape)
        for b, ladder in self._on_ladders().items():
            shares = z[ladder.shares]
            squares[:, b] = shares @ ladder.squares
            spread[:, b] = shares @ np.abs(ladder.squares - squares[:, b])
        return squares, spread

    def cut(self, z: Array, least: float) -> bool:
        """Add cuts that `z` breaks, unless they would raise its penalty by under `least`."""
        program, slopes = self._program, z[self._slopes]
        for norm, counted in self._in_use.items():
            length = float(np.linalg.norm(norm.matrix @ z[self.x] + norm.constant))
            for j, b, multiple in counted:
                slopes[j, b] = max(slopes[j, b], multiple * length)
        used = self._on_ladders()
        slopes[:, list(used)] = 0
        columns, planes, laddered = (
            np.zeros(0, int),
            np.zeros((len(self._roots), 0)),
            0 * self._prices,
        )
        if self._envelope:
            columns = self._envelope.columns
            planes = self._envelope.planes(z[columns], np.array([b in used for b in self._ladders]))
            laddered = np.maximum(planes @ z[columns], 0)
        roots = np.sqrt(laddered**2 + self._terms @ (slopes**2).sum(axis=1))
        short = roots - z[self._roots]
        if program.costs[self._roots] @ np.maximum(short, 0) <= least:
            return False

        # By Cauchy and Schwarz, a root is at least its parts' product with any unit vector.
        tangents = (self._terms[..., None] * slopes).reshape(len(roots), -1)
        values = (
            np.hstack([laddered[:, None] * planes, tangents]) / np.maximum(roots, 1e-300)[:, None]
        )
        columns = np.concatenate([columns, self._slopes.ravel()])
        broken = values @ z[columns] - z[self._roots] > 1e-11 * roots
        before = len(self._added)
        self._add_cuts(
            np.append(self._roots, columns),
            np.hstack([np.eye(len(roots)), -values])[broken],
            0 * roots[broken],
        )
        for norm in self._in_use:
            self._cut_norm(norm, z)
        return len(self._added) > before

    def _cut_norm(self, norm: _Norm, z: Array) -> None:
        """Part i is at least vᵢ²/n, and so at least 2γvᵢ − γ²n for any γ."""
        entries = norm.matrix @ z[self.x] + norm.constant
        length = float(np.linalg.norm(entries))
        if z[norm.column] < length * (1 - 1e-11):
            gamma = entries / length
            broken = (
                2 * gamma * entries - gamma**2 * z[norm.column] - z[norm.parts] > 1e-13 * length
            )
            columns = np.concatenate([self.x, [norm.column], norm.parts])
            values = np.column_stack(
                [-2 * gamma[:, None] * norm.matrix, gamma**2, np.eye(len(gamma))]
            )
            self._add_cuts(columns, values[broken], (2 * gamma * norm.constant)[broken])

    def _add_cuts(self, columns: Indices, values: Array, least: Array) -> None:
        if len(values):
            self._program.add_rows(columns, values, least)
            self._added += [None] * len(values)
