"""The cones of a conic program, in Clarabel's order, and how multipliers move within their
duals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...scenarios import Array
from .units import Entries, Indices

_TINY = 1e-150


@dataclass(frozen=True)
class Cones:
    """So many rows that are zero, and that are non-negative; then the cones of each kind."""

    zero: int
    nonnegative: int
    second_order: tuple[int, ...] = ()  # their lengths
    semidefinite: tuple[int, ...] = ()  # their orders
    exponential: int = 0
    power: tuple[int, ...] = ()  # their lengths

    @cached_property
    def _lengths(self) -> Indices:
        triangles = [k * (k + 1) // 2 for k in self.semidefinite]
        linear = [1] * (self.zero + self.nonnegative)
        return np.array(
            [*linear, *self.second_order, *triangles, *[3] * self.exponential, *self.power], int
        )

    @cached_property
    def groups(self) -> Indices:
        """The cone that each row belongs to."""
        return np.repeat(np.arange(len(self._lengths)), self._lengths)

    @property
    def are_linear(self) -> bool:
        return len(self.groups) == self.zero + self.nonnegative

    @cached_property
    def _starts(self) -> tuple[Indices, Indices, Indices]:
        """The first row of each second-order, semidefinite and exponential cone."""
        counts = [self.zero + self.nonnegative, len(self.second_order), len(self.semidefinite)]
        parts = np.split(
            np.cumsum(self._lengths) - self._lengths, np.cumsum([*counts, self.exponential])
        )
        return parts[1], parts[2], parts[3]

    @cached_property
    def _tails(self) -> tuple[Indices, Indices]:
        """The later rows of the second-order cones, and the first row of the cone of each."""
        heads = np.repeat(self._starts[0], self.second_order)
        rows = self.zero + self.nonnegative + np.arange(len(heads))
        return rows[rows != heads], heads[rows != heads]

    def _tail_norms(self, y: Array) -> Array:
        tails, heads = self._tails
        return np.sqrt(np.bincount(heads, y[tails] ** 2, len(y))[self._starts[0]])

    def _matrices(self, y: Array) -> Iterator[tuple[slice, Array, Array]]:
        """For each semidefinite cone: its rows, the matrix that each stands for, and their sum."""
        for start, order in zip(self._starts[1], self.semidefinite, strict=True):
            i, j = np.tril_indices(order)
            basis, each = np.zeros((len(i), order, order)), np.arange(len(i))
            basis[each, i, j] = basis[each, j, i] = np.where(i == j, 1, math.sqrt(0.5))
            rows = slice(start, start + len(i))
            yield rows, basis, np.tensordot(y[rows], basis, 1)

    def sizes(self, values: Array) -> Array:
        """The largest size among the rows of each cone."""
        starts = np.cumsum(self._lengths) - self._lengths
        return np.maximum.reduceat(np.abs(values), starts) if len(values) else values

    def breaches(self, s: Array) -> Array:
        """How far `s` is outside each cone."""
        found, linear = np.zeros(len(s)), self.zero + self.nonnegative
        found[: self.zero], found[self.zero : linear] = (
            np.abs(s[: self.zero]),
            -s[self.zero : linear],
        )
        found[self._starts[0]] = self._tail_norms(s) - s[self._starts[0]]
        for rows, _, matrix in self._matrices(s):
            found[rows.start] = -np.linalg.eigvalsh(matrix)[0]
        # y exp(x / y) ≤ z is reached by lowering x, by raising z, or by going to the face y = 0.
        x, y, z = (s[self._starts[2] + k] for k in range(3))
        up, top = np.maximum(y, _TINY), np.maximum(z, _TINY)
        ways = [
            x - up * np.log(top / up),
            up * np.exp(np.minimum(x / up, 300)) - z,
            np.maximum(x, y),
        ]
        found[self._starts[2]] = np.max([np.min(ways, axis=0), -y, -z], axis=0)
        return self.sizes(np.maximum(found, 0))

    def into_dual(self, y: Array) -> Array:
        """`y`, raised just enough to lie in the dual cones."""
        y, signed = y.copy(), slice(self.zero, self.zero + self.nonnegative)
        y[signed] = np.maximum(y[signed], 0)
        y[self._starts[0]] = np.maximum(y[self._starts[0]], self._tail_norms(y))
        for rows, basis, matrix in self._matrices(y):
            values, vectors = np.linalg.eigh(matrix)
            y[rows] = np.tensordot(basis, vectors * np.maximum(values, 0) @ vectors.T, 2)
        # The dual cone is u < 0 < w with v ≥ u (1 + log(w / −u)).
        u, v, w = (self._starts[2] + k for k in range(3))
        y[u], y[w] = np.minimum(y[u], -_TINY), np.maximum(y[w], _TINY)
        y[v] = np.maximum(y[v], y[u] * (1 + np.log(y[w] / -y[u])))
        return y

    def freedom(self, y: Array) -> Entries:
        """A positive semidefinite matrix W.

        For a small t, y + W t stays in the dual cones up to terms in t². W is large where y is,
        and vanishes across a boundary that y lies on.
        """
        linear, (tails, heads) = np.arange(self.zero + self.nonnegative), self._tails
        free = np.abs(y[linear]) + 1e-6 * np.abs(y).max(initial=0) * (linear < self.zero)
        firsts = self._starts[0]
        parts = [(free, linear, linear), (y[firsts], firsts, firsts), (y[heads], tails, tails)]
        parts += [(y[tails], tails, heads), (y[tails], heads, tails)]
        for rows, basis, matrix in self._matrices(y):
            block = np.tensordot(basis @ matrix, basis, ([1, 2], [1, 2]))
            i, j = rows.start + np.indices(block.shape).reshape(2, -1)
            parts.append((block.ravel(), i, j))
        u, v, w = (self._starts[2] + k for k in range(3))
        a, log = -y[u], np.log(y[w] / -y[u])
        slack = np.maximum(y[v] + a * (1 + log), 0)
        parts += [(a, u, u), (y[w], w, w), (a * log**2 + a**2 / y[w] + slack, v, v)]
        parts += [(a * log, u, v), (a * log, v, u), (-a, v, w), (-a, w, v)]
        entries, rows_of, columns_of = map(np.concatenate, zip(*parts, strict=True))
        return Entries(rows_of, columns_of, entries, (len(y), len(y)))
