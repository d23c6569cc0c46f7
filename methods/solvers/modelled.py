"""Solve a cvxpy model, and report what the solver really found."""

from __future__ import annotations

import math
import warnings
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...scenarios import InputError
from ...scenarios.errors import unknown
from ..interface.clock import time_left
from ..interface.solution import Solution, Status

if TYPE_CHECKING:
    import cvxpy as cp

_ACCURACY: dict[str, dict[str, float]] = {
    "highs": {"mip_rel_gap": 1e-9},
    "clarabel": {"max_threads": 1},
    "scs": {"eps_abs": 1e-8, "eps_rel": 1e-8},
    "gurobi": {"MIPGap": 1e-9, "Threads": 1},
}
_TIME_OPTION = {
    "scip": "limits/time",
    "highs": "time_limit",
    "clarabel": "time_limit",
    "scs": "time_limit_secs",
    "gurobi": "TimeLimit",
}


@cache
def installed_solvers() -> tuple[str, ...]:
    """The names that `solver=` takes. ECOS_BB is left out, as it calls wrong answers optimal."""
    import cvxpy as cp

    return tuple(sorted(name.lower() for name in cp.installed_solvers() if name != "ECOS_BB"))


def require_installed(solver: str) -> None:
    if solver not in installed_solvers():
        raise InputError(
            f"no such solver is installed: {unknown('solver', solver, installed_solvers())}"
        )


def compile_for(program: cp.Problem, solver: str) -> tuple[Any, Any, Any]:
    """The model in the solver's form. It is bad input if the solver cannot take it."""
    import cvxpy as cp

    try:
        with np.errstate(invalid="ignore"):  # cvxpy multiplies zeros by infinite bounds
            data, chain, inverse = program.get_problem_data(solver.upper(), solver_opts={})
    except cp.SolverError:
        kind, suited = _kind(program)
        raise InputError(
            f"solver '{solver}' cannot solve this model, which is {kind}: use '{suited}', or 'auto'"
        ) from None
    return data, chain, inverse


def _kind(program: cp.Problem) -> tuple[str, str]:
    """The model's class in words, and the solver for it."""
    if program.is_mixed_integer():
        return "mixed-integer", "scip"
    return ("linear", "highs") if program.is_lp() else ("conic", "clarabel")


@cache
def warm_up(solver: str = "auto") -> None:
    """Pay for the imports and first calls of cvxpy and of the solvers."""
    import cvxpy as cp

    x = cp.Variable(2)
    for name in {"highs", "clarabel", "scip" if solver == "auto" else solver}:
        solve_cvxpy(cp.Problem(cp.Minimize(cp.sum(cp.abs(x - 1)))), x, name)


def solve_cvxpy(
    program: cp.Problem, x: cp.Expression, solver: str = "auto", **settings: object
) -> Solution:
    """Solve the cvxpy minimization `program` within the time left, for the expression `x`.

    `auto` takes HiGHS, Clarabel or SCIP by the model's kind. The status and gap are the solver's
    own, which cvxpy's statuses blur. `settings` go to the solver.
    """
    import cvxpy as cp

    name = _kind(program)[1] if solver == "auto" else solver.lower()
    data, chain, inverse = compile_for(program, name)
    options = _ACCURACY.get(name, {}) | settings
    if name in _TIME_OPTION and time_left() < math.inf:
        options[_TIME_OPTION[name]] = max(time_left(), 1e-3)
    try:
        raw = chain.solve_via_data(program, data, solver_opts=options)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the status says what cvxpy warns of
            program.unpack_results(raw, chain, inverse)
    except cp.SolverError:
        return _failure(name, "failure")
    verdict, shortfall, nodes = _verdict(program, name)
    if verdict == "none" or x.value is None:
        return _failure(name, program.status)
    with np.errstate(all="ignore"):
        objective = float(program.objective.value)
    gap = None if shortfall is None else shortfall / max(abs(objective), 1e-12)
    if verdict == "optimal":
        return Solution(x.value, objective, "optimal", gap or 0.0, nodes=nodes)
    message = f"{name} stopped without a proof of optimality"
    return Solution(x.value, objective, "feasible", gap, message=message, nodes=nodes)


def _verdict(program: cp.Problem, solver: str) -> tuple[str, float | None, int | None]:
    """optimal, feasible or none; the objective less the solver's bound; the nodes it searched."""
    details = program.solver_stats.extra_stats
    if solver == "scip":
        model = details["model"]
        if not model.getNSols() or model.getStatus() in ("unbounded", "inforunbd"):
            return "none", None, None
        bounded = not model.isInfinity(-model.getDualbound())
        shortfall = max(model.getPrimalbound() - model.getDualbound(), 0.0) if bounded else None
        verdict = "optimal" if model.getStatus() == "optimal" else "feasible"
        return verdict, shortfall, model.getNTotalNodes()
    if solver == "highs" and program.status == "user_limit":
        # With no solution, cvxpy still hands back a vector of zeros.
        if details.primal_solution_status != 2:
            return "none", None, None
        shortfall = details.objective_function_value - details.mip_dual_bound
        known = program.is_mixed_integer() and math.isfinite(shortfall)
        return "feasible", shortfall if known else None, None
    verdicts = {"optimal": "optimal", "optimal_inaccurate": "feasible"}
    return verdicts.get(program.status, "none"), None, None


def _failure(solver: str, outcome: str) -> Solution:
    if time_left() < 0.05:
        return Solution(None, status="timeout", message=f"{solver} found no solution in its time")
    status: Status = "infeasible" if outcome in ("infeasible", "infeasible_inaccurate") else "error"
    return Solution(None, status=status, message=f"{solver} ended in: {outcome}")
