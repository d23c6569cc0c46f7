"""A continuous cvxpy model as a conic program, solved with a bound of drobench's own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...scenarios import Array
from .conic_program import ConicProgram
from .cvxpy_internals import StandardForm
from .dual_cones import Cones
from .linear_program import Answer, LinearProgram
from .units import Entries

if TYPE_CHECKING:
    import cvxpy as cp

# A long step, and a power of two, so that the difference over it costs no digits.
_STEP = 2.0**80


class Compiled:
    """cvxpy compiles the model once, whatever values its parameters take later."""

    conic: ConicProgram  # for the values at the last `attempts`

    def __init__(self, program: cp.Problem) -> None:
        self.program, self._again = program, not program.is_dpp()
        self._linear: tuple[LinearProgram, Entries] | None = None
        self._family: _Family | None = None
        self._cones: tuple[Cones, list[object]] | None = None

    def attempts(self, settings: Mapping[str, object]) -> Iterator[Answer]:
        """Answers for the parameters' present values. Stop asking once one is good enough."""
        self.conic = conic = self._present()
        if not all(
            np.isfinite(own).all() for own in (conic.costs, conic.right, conic.matrix.values)
        ):
            raise ValueError("the model holds NaN or infinity")
        if conic.cones.are_linear and not (len(conic.quadratic.values) or settings):
            yield self._by_simplex(conic)
        yield from conic.attempts(settings)

    def value_of(self, variable: cp.Variable, z: Array) -> Array:
        """The part of `z` that is a plain vector variable. It is quicker than `unpack`."""
        start = self._form.first_column(variable)
        return z[start : start + variable.size]

    def unpack(self, answer: Answer) -> None:
        """Give the model's variables and constraints their values."""
        self._form.unpack_as_clarabel(answer.ending, answer.z, answer.multipliers)

    def _present(self) -> ConicProgram:
        """The program for the parameters' present values.

        Its numbers are affine in them. From the second time on, that is quicker than asking cvxpy.
        """
        parameters = self.program.parameters()
        if self._again or self._cones is None or not all(p.is_scalar() for p in parameters):
            return self._from_cvxpy()
        values = [parameter.value for parameter in parameters]
        if self._family is None:
            steps = [-_STEP if parameter.is_nonpos() else _STEP for parameter in parameters]
            programs = []
            for chosen in np.vstack([np.zeros(len(steps)), np.diag(steps)]):
                for parameter, value in zip(parameters, chosen, strict=True):
                    parameter.value = np.full(parameter.shape, value)
                programs.append(self._from_cvxpy())
            for parameter, value in zip(parameters, values, strict=True):
                parameter.value = value
            self._family = _Family(programs, np.array(steps))
        return self._family.at(np.ravel(values))

    def _from_cvxpy(self) -> ConicProgram:
        self._form = form = StandardForm(self.program, "CLARABEL", reusable=not self._again)
        assert form.offset is not None
        if self._cones is None or self._again:
            self._cones = form.cones()
        width = len(form.costs)
        none = Entries(np.zeros(0, int), np.zeros(0, int), np.zeros(0), (width, width))
        quadratic = none if form.quadratic is None else _entries(form.quadratic)
        right = np.where(np.isposinf(form.right), 1e30, form.right)  # which is no constraint
        matrix = _entries(form.matrix)
        return ConicProgram(quadratic, form.costs, float(form.offset), matrix, right, *self._cones)

    def _by_simplex(self, conic: ConicProgram) -> Answer:
        matrix = conic.matrix
        if self._linear is None or not all(
            map(np.array_equal, _parts(matrix), _parts(self._linear[1]))
        ):
            self._linear = LinearProgram(), matrix
            self._linear[0].add_columns(conic.costs, -np.inf)
            self._linear[0].add_entries(matrix, -np.inf, conic.right)
        linear, equal = self._linear[0], slice(conic.cones.zero)
        linear.costs, linear.sides[1] = conic.costs, conic.right
        linear.sides[0, equal] = conic.right[equal]
        answer = linear.minimize()
        multipliers = None if answer.multipliers is None else -answer.multipliers
        return replace(answer, bound=answer.bound + conic.offset, multipliers=multipliers)


class _Family:
    """Conic programs that are affine in some parameters, from those at 0 and along each axis."""

    def __init__(self, programs: list[ConicProgram], steps: Array) -> None:
        self._first = programs[0]
        self._quadratic, quadratics = _aligned([program.quadratic for program in programs])
        self._matrix, matrices = _aligned([program.matrix for program in programs])
        vectors = [[getattr(p, part) for p in programs] for part in ("costs", "offset", "right")]
        self._parts = [
            (own[0], (own[1:] - own[0]).T / steps)
            for own in map(np.array, (quadratics, matrices, *vectors))
        ]

    def at(self, values: Array) -> ConicProgram:
        quadratic, matrix, costs, offset, right = (at + by @ values for at, by in self._parts)
        return replace(
            self._first,
            quadratic=self._quadratic.holding(quadratic),
            costs=costs,
            offset=float(offset),
            matrix=self._matrix.holding(matrix),
            right=right,
        )


def _aligned(matrices: list[Entries]) -> tuple[Entries, Array]:
    """The places where any of the matrices has an entry, and each one's values there."""
    height = matrices[0].shape[0]
    keys = [matrix.columns * height + matrix.rows for matrix in matrices]
    places = np.unique(np.concatenate(keys))
    values = np.zeros((len(matrices), len(places)))
    for row, matrix, own in zip(values, matrices, keys, strict=True):
        row[np.searchsorted(places, own)] = matrix.values
    columns, rows = np.divmod(places, max(height, 1))
    return Entries(rows, columns, values[0], matrices[0].shape), values


def _parts(matrix: Entries) -> tuple[Any, ...]:
    return matrix.rows, matrix.columns, matrix.values


def _entries(matrix: Any) -> Entries:
    """The entries of a scipy.sparse matrix, column by column."""
    matrix = matrix.tocsc()
    matrix.sort_indices()
    columns, kept = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr)), matrix.data != 0
    return Entries(matrix.indices[kept].astype(int), columns[kept], matrix.data[kept], matrix.shape)
