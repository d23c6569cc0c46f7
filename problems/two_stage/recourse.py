"""The second stage's linear program."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Array


@dataclass(frozen=True, eq=False)
class Recourse:
    """Q(x, ξ) = min cost · y, with bounds[0] ≤ y ≤ bounds[1] and sides[0] ≤ W y − s ≤ sides[1].

    W is `matrix`. The shift s is −`technology` x, plus ξ in the rows that `random` lists.
    """

    cost: Array
    matrix: Array
    technology: Array
    bounds: Array
    sides: Array
    random: NDArray[np.intp]

    def shifts(self, x: Array, rows: Array) -> Array:
        """s for each row of ξ, shape (n, constraints)."""
        shifts = np.tile(-self.technology @ x, (len(rows), 1))
        shifts[:, self.random] += rows
        return shifts

    def digest(self) -> bytes:
        parts = self.cost, self.matrix, self.technology, self.bounds, self.sides, self.random
        content = b"".join(repr(part.shape).encode() + part.tobytes() for part in parts)
        return hashlib.blake2b(content).digest()

    def parts(self) -> list[tuple[NDArray[np.intp], NDArray[np.intp]]]:
        """The rows and the columns of each part that shares no variable with the others."""
        from scipy import sparse

        height = len(self.matrix)
        links = sparse.csr_array(self.matrix != 0)
        graph = sparse.block_array([[None, links], [links.T, None]])
        count, labels = sparse.csgraph.connected_components(graph)
        rows, columns = labels[:height], labels[height:]
        return [(np.flatnonzero(rows == k), np.flatnonzero(columns == k)) for k in range(count)]

    def side_by_side(self, count: int) -> Any:
        """The sparse matrix of x and `count` copies of y: the rows of the extensive form."""
        from scipy import sparse

        first = sparse.kron(np.ones((count, 1)), sparse.csr_array(self.technology), "csr")
        copies = sparse.kron(sparse.eye_array(count), sparse.csr_array(self.matrix), "csr")
        return sparse.hstack([first, copies], "csr")

    def sides_at(self, rows: Array) -> Array:
        """The limits of `side_by_side`'s rows, shape (2, n × constraints)."""
        shifts = self.shifts(np.zeros(self.technology.shape[1]), rows)
        return np.asarray((self.sides[:, None] + shifts).reshape(2, -1))
