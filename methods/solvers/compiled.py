"""A continuous cvxpy model as a conic program, solved with a bound of drobench's own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...scenarios import Array
from .cones import Cones
from .conic import ConicProgram
from .linear import Answer, LinearProgram
from .units import Entries

if TYPE_CHECKING:
    import cvxpy as cp


class Compiled:
    """cvxpy compiles the model once, whatever values its parameters take later."""

    conic: ConicProgram  # for the values at the last `attempts`

    def __init__(self, program: cp.Problem) -> None:
        self.program, self._again = program, not program.is_dpp()
        self._linear: tuple[LinearProgram, Entries] | None = None
        self._cones: tuple[Cones, list[object]] | None = None

    def attempts(self, settings: Mapping[str, object]) -> Iterator[Answer]:
        """Answers for the parameters' present values. Stop asking once one is good enough."""
        self._data, self._chain, self._inverse = self.program.get_problem_data(
            "CLARABEL", ignore_dpp=self._again, solver_opts={}
        )
        self.conic = conic = self._conic(self._data, float(self._inverse[-1]["offset"]))
        if conic.cones.are_linear and not (len(conic.quadratic.values) or settings):
            yield self._by_simplex(conic)
        yield from conic.attempts(settings)

    def value_of(self, variable: cp.Variable, z: Array) -> Array:
        """The part of `z` that is a plain vector variable. It is quicker than `unpack`."""
        start = self._data["param_prob"].var_id_to_col[variable.id]
        return z[start : start + variable.size]

    def unpack(self, answer: Answer) -> None:
        """Give the model's variables and constraints their values."""
        endings = {"infeasible": "PrimalInfeasible", "unbounded": "DualInfeasible"}
        result = SimpleNamespace(
            status=endings.get(answer.ending, "Solved"),
            x=answer.z,
            z=answer.multipliers,
            obj_val=0.0,  # cvxpy evaluates the objective again
            solve_time=None,
            iterations=None,
        )
        self.program.unpack_results(result, self._chain, self._inverse)

    def _conic(self, data: dict[str, Any], offset: float) -> ConicProgram:
        from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import dims_to_solver_cones

        if self._cones is None or self._again:
            dims = data["dims"]
            power = (*[3] * len(dims.p3d), *(len(alphas) + 1 for alphas in dims.pnd))
            kinds = Cones(dims.zero, dims.nonneg, tuple(dims.soc), tuple(dims.psd), dims.exp, power)
            self._cones = kinds, dims_to_solver_cones(dims)
        width = len(data["c"])
        none = Entries(np.zeros(0, int), np.zeros(0, int), np.zeros(0), (width, width))
        quadratic = _entries(data["P"]) if "P" in data else none
        # An infinite side is no constraint, and neither is one that far out.
        right = np.minimum(data["b"], 1e30)
        return ConicProgram(quadratic, data["c"], offset, _entries(data["A"]), right, *self._cones)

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


def _parts(matrix: Entries) -> tuple[Any, ...]:
    return matrix.rows, matrix.columns, matrix.values


def _entries(matrix: Any) -> Entries:
    """The entries of a scipy.sparse matrix, column by column."""
    matrix = matrix.tocsc()
    matrix.sort_indices()
    columns, kept = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr)), matrix.data != 0
    return Entries(matrix.indices[kept].astype(int), columns[kept], matrix.data[kept], matrix.shape)
