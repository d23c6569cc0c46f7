"""Solve a cvxpy model, and call the answer optimal only where a bound proves it."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...scenarios import InputError
from ..interface.clock import time_left
from ..interface.solution import Solution
from .cvxpy_internals import Search, StandardForm, interfaces, operands
from .cvxpy_to_conic import Compiled
from .linear_program import Answer
from .named_solvers import SOLVERS, Solver, require_installed
from .proof import PROVED, PROVED_FOR_NAMED, judged, meets, refutes

if TYPE_CHECKING:
    import cvxpy as cp


def solve_cvxpy(
    program: cp.Problem, x: cp.Expression, solver: str = "auto", **settings: object
) -> Solution:
    """Solve a cvxpy model within the time that is left, and prove the answer.

    A continuous model is `optimal` by a bound that drobench checks itself, and a mixed-integer one
    by its solver's bound.

    Args:
        program: A cvxpy problem that minimizes.
        x: The variable or expression that is the decision.
        solver: A solver's name. `auto` takes HiGHS, Clarabel or SCIP by the kind of model.
        **settings: Options for the solver.
    """
    return Solving(program, solver, settings).solve(x)


class Solving:
    """A model and its solver. Solving it again with other parameters reuses its compilation."""

    def __init__(
        self, program: cp.Problem, solver: str = "auto", settings: dict[str, object] | None = None
    ) -> None:
        import cvxpy as cp

        self.program, self.settings = program, settings or {}
        self.name = _kind(program)[1] if solver == "auto" else solver.lower()
        self._integer = program.is_mixed_integer()
        self._sign = -1 if isinstance(program.objective, cp.Maximize) else 1
        simplex = solver == "auto" and self.name == "highs" and not settings
        self._directly = not self._integer and (simplex or self.name == "clarabel")
        self._interface: object = None

    def solve(self, x: cp.Expression) -> Solution:
        if self._directly:
            return self._solve_directly(x)
        found, search = self.run(x)
        if found.x is None or found.objective is None:
            if (
                found.status == "infeasible"
                and not self._integer
                and self._proof()[0].z is not None
            ):
                return Solution(None, status="error", message=f"{found.message}, which is wrong")
            return found
        value = self._sign * found.objective
        if breach := _breach(self.program):
            return replace(
                found, message=f"{self.name}'s point breaks a constraint by {breach:.2g}"
            )
        if self._integer:
            shortfall = math.inf if search.shortfall is None else max(search.shortfall, 0)
            bound, floor = value - shortfall, self._floor
        else:
            answer, floor, _ = self._proof()
            bound = answer.bound
        verdict = judged(found.x, value, bound, floor, search.nodes, PROVED_FOR_NAMED)
        message = verdict.message and f"{self.name} {verdict.message}"
        return replace(verdict, objective=found.objective, message=message)

    def compile(self) -> StandardForm:
        """The model in the solver's form. It is bad input if the solver cannot take it."""
        import cvxpy as cp

        for interface in [self._interface] if self._interface else interfaces(self.name):
            try:
                form = StandardForm(self.program, interface, reusable=self.program.is_dpp())
            except cp.SolverError:
                continue
            self._interface = interface
            return form
        require_installed(self.name)
        kind, suited = _kind(self.program)
        raise InputError(
            f"solver '{self.name}' cannot solve this model, which is {kind}: use '{suited}', "
            "or 'auto'"
        )

    def run(self, x: cp.Expression) -> tuple[Solution, Search]:
        """The named solver's own point, as `feasible`, and its own account of any search."""
        import cvxpy as cp

        form = self.compile()
        solver, unit = SOLVERS.get(self.name, Solver()), 1.0
        offset = form.offset
        if self._integer and offset is not None and form.quadratic is None and form.costs.any():
            # The solver's bound is the proof, so its tolerances must suit the costs.
            costs = np.abs(form.costs[form.costs != 0])
            unit = float(np.exp2(np.round(np.log2(costs).mean())))
            form.divide_costs(unit)
        self._floor = 1e-3 * unit
        try:
            options = solver.settings(time_left(), self.settings)
            raw = form.solve(options)
            search = solver.read(raw, self._integer)
            # Both warnings are in the status. For the arithmetic, see `_objective`.
            with warnings.catch_warnings(), np.errstate(invalid="ignore", divide="ignore"):
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                warnings.filterwarnings("ignore", r"\s*The problem is either infeasible or unb")
                form.unpack(raw)
        except cp.SolverError:
            return failure(self.name, "failure"), Search(None)
        if search is None or x.value is None:
            status = self.program.status
            # cvxpy says this of Gurobi at any limit that it reaches without a point.
            made_up = self.name == "gurobi" and status == "infeasible_inaccurate"
            return failure(self.name, "a limit" if made_up else status), Search(None)
        objective, shortfall = self._objective(), search.shortfall
        if shortfall is not None:
            # An incumbent's own variables may be slack, which the objective as written is not.
            seen = self._sign * form.solvers_objective()
            seen += (unit - 1) * (seen - (offset or 0))
            shortfall = unit * shortfall - (seen - self._sign * objective)
        return Solution(x.value, objective), Search(shortfall, search.nodes)

    @cached_property
    def _compiled(self) -> Compiled:
        import cvxpy as cp

        # cvxpy keeps one compilation for a problem, and the named solver has that.
        twin = cp.Problem(self.program.objective, self.program.constraints)
        return Compiled(self.program if self._directly else twin)

    def _proof(self) -> tuple[Answer, float, bool]:
        """The best answer with the best bound, its floor, and whether it meets the constraints."""
        compiled, bound = self._compiled, -math.inf
        best: tuple[tuple[bool, float], Answer, float] | None = None
        endings = []
        for answer in compiled.attempts(self.settings if self._directly else {}):
            if answer.bound == math.inf:
                return answer, 0.0, False
            bound = max(bound, answer.bound)
            endings.append(answer.ending)
            if answer.z is None or answer.multipliers is None:
                continue
            conic = compiled.conic
            leak, value = conic.leak(answer.z, answer.multipliers), conic.value(answer.z)
            floor = conic.floor(answer.z, answer.multipliers)
            holds = meets(value + leak, value, floor, PROVED / 2)
            if best is None or (not holds, value) < best[0]:
                best = (not holds, value), answer, floor
            if not best[0][0] and meets(best[0][1], bound, best[2] / 100, PROVED / 2):
                break
        verdicts = [ending for ending in endings if ending in ("infeasible", "unbounded")]
        if best is None or (verdicts and (best[0][0] or bound == -math.inf)):
            return Answer(verdicts[0] if verdicts else "failed"), 0.0, False
        return replace(best[1], bound=bound), best[2], not best[0][0]

    def _solve_directly(self, x: cp.Expression) -> Solution:
        answer, floor, holds = self._proof()
        if answer.z is not None or answer.ending != "failed":
            with np.errstate(invalid="ignore", divide="ignore"):  # as for `_objective`
                self._compiled.unpack(answer)
        if answer.z is None or x.value is None:
            return failure(self.name, "failure" if answer.ending == "failed" else answer.ending)
        objective = self._objective()
        if not math.isfinite(objective):
            objective = self._sign * self._compiled.conic.value(answer.z)
        if not holds or refutes(self._sign * objective, answer.bound, floor):
            return Solution(x.value, objective, message=f"{self.name}'s point breaks a constraint")
        verdict = judged(x.value, self._sign * objective, answer.bound, floor)
        message = verdict.message and f"{self.name} {verdict.message}"
        return replace(verdict, objective=objective, message=message)

    def _objective(self) -> float:
        with np.errstate(invalid="ignore", divide="ignore"):  # rounding can leave an atom's domain
            return float(self.program.objective.value)


def _breach(program: cp.Problem) -> float:
    """The largest breach of a constraint that is beyond a solver's usual tolerance, or 0."""
    worst = 0.0
    for rule in program.constraints:
        size = max(float(np.abs(side.value).max(initial=1)) for side in operands(rule))
        with np.errstate(invalid="ignore", divide="ignore"):  # as for `_objective`
            breach = float(np.max(rule.violation(), initial=0))
        worst = max(worst, breach if breach > 1e-5 * size else 0.0)
    return worst


def _kind(program: cp.Problem) -> tuple[str, str]:
    """The model's class in words, and the solver for it."""
    if program.is_mixed_integer():
        return "mixed-integer", "scip"
    return ("linear", "highs") if program.is_lp() else ("conic", "clarabel")


def failure(solver: str, outcome: str) -> Solution:
    if outcome in ("infeasible", "infeasible_inaccurate"):
        return Solution(None, status="infeasible", message=f"{solver} ended in: {outcome}")
    if time_left() < 0.05:
        return Solution(None, status="timeout", message=f"{solver} found no solution in its time")
    return Solution(None, status="error", message=f"{solver} ended in: {outcome}")


@cache
def warm_up(solver: str = "auto") -> None:
    """Pay for the imports and first calls of cvxpy and of the solvers."""
    import cvxpy as cp

    x = cp.Variable(2)
    for name in {"auto", "clarabel", solver}:
        solve_cvxpy(cp.Problem(cp.Minimize(cp.sum(cp.abs(x - 1)))), x, name)
