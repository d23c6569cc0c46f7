"""Each solver that a user can name: how to hold it to a gap, a time and one thread, and read it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from ...scenarios import InputError
from ...scenarios.errors import unknown

_GAP = 1e-9


@dataclass(frozen=True)
class Search:
    """How a mixed-integer solve ended."""

    shortfall: float | None  # the incumbent's objective less the solver's bound
    nodes: int | None = None


# From cvxpy's raw result to the search, or to None where the solver has no point. cvxpy's statuses
# blur that: it drops some incumbents, and makes up a point or an infeasibility where there is none.
Reader = Callable[[Any, bool], Search | None]


def _highs(raw: Any, integer: bool) -> Search | None:
    info = raw["info"]
    if info.primal_solution_status != 2:
        return None
    if not integer:
        return Search(None)
    return Search(info.objective_function_value - info.mip_dual_bound, info.mip_node_count)


def _scip(raw: Any, integer: bool) -> Search | None:
    model = raw["model"]
    if not model.getNSols() or model.getStatus() in ("unbounded", "inforunbd"):
        return None
    raw["value"] = model.getPrimalbound()
    if model.getStatus() != "optimal":
        raw["status"] = "optimal_inaccurate"  # or cvxpy takes a stall or a limit for an error
    bounded = not model.isInfinity(-model.getDualbound())
    shortfall = model.getPrimalbound() - model.getDualbound() if bounded else None
    return Search(shortfall, model.getNTotalNodes())


def _gurobi(raw: Any, integer: bool) -> Search | None:
    model = raw["model"]
    if not model.SolCount:
        return None
    return Search(model.ObjVal - model.ObjBound, int(model.NodeCount)) if integer else Search(None)


def _cplex(raw: Any, integer: bool) -> Search | None:
    found = raw["model"].solution
    if not found.is_primal_feasible():
        return None
    if not integer:
        return Search(None)
    shortfall = found.get_objective_value() - found.MIP.get_best_objective()
    return Search(shortfall, found.progress.get_num_nodes_processed())


def _scipy(raw: Any, integer: bool) -> Search | None:
    if raw.x is None:
        return None
    return Search(raw.fun - raw.mip_dual_bound, raw.mip_node_count) if integer else Search(None)


def _mosek(raw: Any, integer: bool) -> Search | None:
    import mosek

    task, item = raw.get("task"), mosek.dinfitem
    if not (task and integer and task.getintinf(mosek.iinfitem.mio_obj_bound_defined)):
        return Search(None)
    return Search(task.getdouinf(item.mio_obj_int) - task.getdouinf(item.mio_obj_bound))


@dataclass(frozen=True)
class Solver:
    options: Mapping[str, float] = field(default_factory=dict)  # its accuracy, and one thread
    time_limit: str | None = None  # the option that takes seconds
    within: str | None = None  # the dict in which cvxpy wants its options
    read: Reader = lambda raw, integer: Search(None)

    def settings(self, seconds: float, given: Mapping[str, Any]) -> dict[str, Any]:
        """Ours, then the user's, and a time limit that is the shorter of the two."""
        own = {**self.options, **(given.get(self.within, {}) if self.within else given)}
        if self.time_limit and seconds < math.inf:
            own[self.time_limit] = min(max(seconds, 1e-3), own.get(self.time_limit, math.inf))
        return {**given, self.within: own} if self.within else own


SOLVERS = {
    "clarabel": Solver({"max_threads": 1}, "time_limit"),
    "cplex": Solver(
        {"mip.tolerances.mipgap": _GAP, "mip.tolerances.absmipgap": 0, "threads": 1},
        "timelimit",
        "cplex_params",
        _cplex,
    ),
    "ecos": Solver(),
    "gurobi": Solver({"MIPGap": _GAP, "MIPGapAbs": 0, "Threads": 1}, "TimeLimit", read=_gurobi),
    # A worker fixes HiGHS's threads when it starts, since they are set once for a process.
    "highs": Solver({"mip_rel_gap": _GAP, "mip_abs_gap": 0.0}, "time_limit", read=_highs),
    "mosek": Solver(
        {"MSK_DPAR_MIO_TOL_REL_GAP": _GAP, "MSK_IPAR_NUM_THREADS": 1},
        "MSK_DPAR_OPTIMIZER_MAX_TIME",
        "mosek_params",
        _mosek,
    ),
    "osqp": Solver({"eps_abs": 1e-8, "eps_rel": 1e-8}, "time_limit"),
    "scip": Solver({}, "limits/time", read=_scip),
    "scipy": Solver({"mip_rel_gap": _GAP}, "time_limit", "scipy_options", _scipy),
    "scs": Solver({"eps_abs": 1e-8, "eps_rel": 1e-8}, "time_limit_secs"),
}


def shortcoming(name: str) -> str | None:
    """What drobench cannot hold a solver to."""
    if name not in SOLVERS:
        return (
            f"drobench cannot give {name} a time limit or a number of threads, and cannot read "
            "its bound on a mixed-integer model"
        )
    if SOLVERS[name].time_limit is None:
        return f"{name} takes no time limit, so at a cell's limit it is killed and gives nothing"
    return None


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


@cache
def interfaces(name: str) -> list[Any]:
    """cvxpy's interfaces to a solver, changed so that it passes bounds on variables as rows.

    Otherwise cvxpy 1.9.4 infers bounds for its own variables, and gets them wrong for c * (A @ x).
    """
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC, SOLVER_MAP_QP

    found = [own[name.upper()] for own in (SOLVER_MAP_CONIC, SOLVER_MAP_QP) if name.upper() in own]
    changes = {"BOUNDED_VARIABLES": False, "name": lambda self: f"{name.upper()} (no bounds)"}
    return [
        type(type(own).__name__, (type(own),), changes)() if own.BOUNDED_VARIABLES else name.upper()
        for own in found
    ]
