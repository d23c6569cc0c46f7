"""Ties between pieces at a scenario, where the steeper one counts, and how to step past them."""

from collections.abc import Iterable

import numpy as np

from ....problems.forms.affine import AffineForm
from ....scenarios import Array
from ...solvers.linear_program import Answer, LinearProgram

# A scenario, a block, a piece of it, and a rival piece.
Pair = tuple[int, int, int, int]

_TIE = 1e-11


class Scenarios:
    """Each block's pieces at the scenarios, as functions of x."""

    def __init__(self, form: AffineForm, points: Array) -> None:
        self.form, self.points = form, points
        self._pieces = [block.at(points) for block in form.blocks]

    def lead(self, pair: Pair) -> tuple[Array, float]:
        """(g, c) such that the piece is g · x + c above its rival."""
        scenario, block, piece, rival = pair
        matrix, constant = (part[:, scenario] for part in self._pieces[block])
        slope, height = matrix[piece] - matrix[rival], constant[piece] - constant[rival]
        slope[np.abs(slope) <= 1e-14 * np.abs(matrix[piece])] = 0
        return slope, float(height) if abs(height) > 1e-14 * abs(constant[piece]) else 0.0


class Ties:
    """The pieces at one decision. A pattern gives a piece for each scenario and block."""

    def __init__(self, scenarios: Scenarios, x: Array) -> None:
        self._scenarios, self.x = scenarios, x
        blocks, points = scenarios.form.blocks, scenarios.points
        self.norms = [np.linalg.norm(block.exposed.slopes(x), axis=1) for block in blocks]
        self._values = [block.values(x, points) for block in blocks]
        self._terms = [block.terms(x, points) for block in blocks]
        self._tied = [self._ties_with(b, own.argmax(axis=0)) for b, own in enumerate(self._values)]

    def _ties_with(self, block: int, pieces: np.ndarray) -> np.ndarray:
        """Which pieces are not below the given one at each scenario, shape (pieces, m)."""
        values, terms, at = (
            self._values[block],
            self._terms[block],
            (pieces, np.arange(len(pieces))),
        )
        return np.asarray(values >= values[at] - _TIE * np.maximum(terms, terms[at]))

    def steepest(self, most: Array | float = np.inf) -> np.ndarray:
        """The pattern of the steepest tied pieces whose squared norms are at `most` so large.

        Where there is none, it has the flattest. With no limit, it is what counts at x itself.
        """
        limits = np.broadcast_to(most, (len(self._scenarios.points), len(self.norms))).T
        pattern = []
        for norms, tied, limit in zip(self.norms, self._tied, limits, strict=True):
            squares = norms[:, None] ** 2
            ranks = np.where(squares <= limit * (1 + 1e-6), squares, -squares)
            pattern.append(np.where(tied, ranks, -np.inf).argmax(axis=0))
        return np.transpose(pattern)

    def squares(self, pattern: np.ndarray) -> Array:
        """The squared norms of a pattern's slopes, shape (m, blocks)."""
        return np.column_stack([n[own] ** 2 for n, own in zip(self.norms, pattern.T, strict=True)])

    def pairs(self, pattern: np.ndarray) -> tuple[list[Pair], list[Pair]]:
        """The ties of a pattern's pieces with steeper rivals, and with others. −1 is no piece."""
        steeper: list[Pair] = []
        others: list[Pair] = []
        for block, own in enumerate(pattern.T):
            tied, norms = self._ties_with(block, own) & (own >= 0), self.norms[block]
            tied[own, np.arange(len(own))] = False
            for rival, scenario in np.argwhere(tied).tolist():
                piece = int(own[scenario])
                kind = steeper if norms[rival] > norms[piece] * (1 + 1e-12) else others
                kind.append((scenario, block, piece, rival))
        return steeper, others

    def way_past(self, strict: list[Pair], weak: Iterable[Pair], pull: Array) -> Answer:
        """A feasible direction that opens each `strict` tie by its own size, and loses no `weak`
        one.

        It is the shortest one, with the entries of x weighed by `pull`.
        """
        region, x = self._scenarios.form.feasible, self.x
        program = LinearProgram()
        pull = np.where(pull > 0, pull, pull.max() or 1.0)
        columns = np.concatenate(
            [
                program.add_columns(pull, 0, np.where(room > _TIE * np.abs(x), np.inf, 0))
                for room in (region.upper - x, x - region.lower)
            ]
        )
        matrix, low, high = region.rows
        tight = high - matrix @ x <= _TIE * (np.abs(matrix) @ np.abs(x))
        tight |= np.isfinite(low)
        lowest = np.where(np.isfinite(low), 0, -np.inf)
        program.add_rows(columns, np.hstack([matrix, -matrix])[tight], lowest[tight], 0)
        pairs = [*strict, *weak]
        leads = np.array([self._scenarios.lead(pair)[0] for pair in pairs])
        sizes = np.array([self._terms[b][[k, r], j].max() for j, b, k, r in pairs])
        # At x = 0 a tie can have no size, and then any opening will do.
        sizes = np.where(sizes > 0, sizes, 1e-6 * sizes.max() or 1e-9)
        program.add_rows(
            columns, np.hstack([leads, -leads]), sizes * (np.arange(len(pairs)) < len(strict))
        )
        answer = program.minimize()
        if answer.z is None:
            return answer
        return Answer(answer.ending, answer.bound, answer.z[: len(x)] - answer.z[len(x) :])
