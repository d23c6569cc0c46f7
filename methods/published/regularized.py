"""SBR-SAA and SBR-SAA-L as the paper's mixed-integer second-order cone program.

A binary for each scenario, block and piece says which piece is the highest there. The paper's δ
is below any solver's tolerance, so the model has none and bounds the optimum from below. The
decision is then moved strictly past its scenarios, and valued by the definition.
"""

from dataclasses import replace
from itertools import permutations

import cvxpy as cp
import numpy as np

from ...problems import Region, Unsupported
from ...problems.forms.affine import AffineBlock
from ...scenarios import Array
from ..definitions.instance import Instance
from ..definitions.regularizer import Regularizer
from ..general.saa import sample_average
from ..general.scaling import LOOSE, Scaled
from ..interface.clock import limited, time_left
from ..interface.solution import Solution
from ..solvers.cvxpy_solving import Solving, solve_cvxpy

# How far a solver's bound may leak below the optimum through its feasibility tolerance.
_LEAK = 2e-5
_ROUNDS = 10


class Regularized:
    """The model for every ε up to `largest_eps`, which cvxpy compiles once."""

    def __init__(self, instance: Instance, penalty: Regularizer, largest_eps: float) -> None:
        self.instance, self.penalty, self.eps = instance, penalty, largest_eps
        self.scaled = Scaled.of(instance, np.vstack([instance.sample, penalty.points]), largest_eps)
        self.form = self.scaled.form
        self.blocks = [block for block in self.form.blocks if block.columns]
        self.points = penalty.points / self.scaled.row_unit
        self.x = cp.Variable(len(self.scaled.x_unit))
        self.mean = instance.weights @ self.form.loss(
            self.x, instance.sample / self.scaled.row_unit
        )
        self.radius = cp.Parameter(nonneg=True, value=largest_eps / self.scaled.row_unit)
        self.region = self._bounded_region()

        rules = self.region.constraints(self.x)
        self.choices, gradients = [], []
        for block in self.blocks:
            choice = cp.Variable((len(self.points), len(block)), boolean=True)
            rules += [cp.sum(choice, axis=1) == 1, *self._gates(choice, block)]
            gradients.append(self._gradients(choice, block, rules))
            self.choices.append(choice)
        self.program = cp.Problem(self._objective(cp.hstack(gradients)), rules)

    def _objective(self, gradients: cp.Expression) -> cp.Minimize:
        """The objective, given a row for each scenario whose norm is that of its subgradient."""
        norms = (
            cp.abs(gradients[:, 0]) if gradients.shape[1] == 1 else cp.norm(gradients, 2, axis=1)
        )
        weights = self.penalty.weights
        if self.penalty.linear:
            regularizer = weights @ norms
        else:
            regularizer = cp.norm(cp.multiply(np.sqrt(weights), norms))
        return cp.Minimize(self.mean + self.radius * regularizer)

    def _value(self, decision: Array) -> float:
        grid = np.array([self.eps])
        return float(self.penalty.objectives(self.instance, decision[None], grid)[0])

    def _bounded_region(self) -> Region:
        """The feasible set within finite bounds that keep an optimum."""
        feasible, bounds = self.form.feasible, np.array(self.scaled.box)
        loose = np.abs(bounds) > LOOSE
        if loose.any():
            # At an optimum the sample mean alone is at most the whole objective of SAA's decision.
            start = sample_average(self.instance)
            if start.x is None:
                raise Unsupported(f"SAA has no solution to bound x with: {start.message}")
            ceiling = self._value(start.x) / self.scaled.loss_unit
            rules = [*feasible.constraints(self.x), self.mean <= ceiling + 1 + 1e-3 * abs(ceiling)]
            for side, k in np.argwhere(loose):
                reach = cp.Problem(cp.Minimize((1 - 2 * side) * self.x[k]), rules)
                end = solve_cvxpy(reach, self.x).x
                if end is not None:
                    bounds[side, k] = end[k]
                elif np.isinf(bounds[side, k]):
                    raise Unsupported(f"no big-M is valid, as x[{k}] has no bound: give it one")
        rows = feasible.equal, feasible.at_most
        return Region(bounds.min(axis=0), bounds.max(axis=0), *rows, feasible.integer)

    def _lead(self, block: AffineBlock, first: int, second: int) -> tuple[Array, Array]:
        """(C, c) such that C x + c is how far piece `first` is above `second` at each scenario."""
        matrix, constant = block.at(self.points)
        return matrix[first] - matrix[second], constant[first] - constant[second]

    def _gates(self, choice: cp.Expression, block: AffineBlock) -> list[cp.Constraint]:
        """No piece is above the chosen one. Each big-M is the most that it could be above."""
        rules, norms = [], np.linalg.norm(block.exposed.slope, axis=1)
        for rival, k in permutations(range(len(block)), 2):
            matrix, constant = self._lead(block, rival, k)
            most, least = np.split(self.region.maxima(np.vstack([matrix, -matrix])), 2)
            big_m = np.maximum(most + constant, 0)
            rules.append(matrix @ self.x + constant <= cp.multiply(big_m, 1 - choice[:, k]))
            if not block.exposed.slope_x[[rival, k]].any() and norms[rival] > norms[k]:
                # The steeper piece takes a tie, as at a scenario that equals the capacity.
                never = np.flatnonzero(constant - least >= -1e-10)
                if never.size:
                    rules.append(choice[never, k] == 0)
        return rules

    def _gradients(
        self, choice: cp.Expression, block: AffineBlock, rules: list[cp.Constraint]
    ) -> cp.Expression:
        """The chosen slopes or, where they depend on x, variables held above their norms."""
        if block.has_fixed_slopes:
            return choice @ block.exposed.slope
        norms = cp.Variable((len(self.points), 1), nonneg=True)
        for k in range(len(block)):
            lengths = np.linalg.norm(block.exposed.slope_x[k], axis=0)
            below_zero = np.maximum(-self.region.lower, 0)  # |x| ≤ x + 2 · below_zero
            big_m = self.region.maxima(lengths[None])[0] + 2 * lengths @ below_zero
            big_m += np.linalg.norm(block.exposed.slope[k])
            rules.append(
                cp.norm(block.gradient(k, self.x)) - norms[:, 0] <= big_m * (1 - choice[:, k])
            )
        return norms

    def solve(self, solver: str, eps: float) -> Solution:
        """The best decision found, with the gap to the solver's own bound."""
        self.eps, self.radius.value = eps, eps / self.scaled.row_unit
        program, nodes = self.program, 0
        best: Solution | None = None
        # Lower bounds on the patterns still in the model, and on those taken out of it.
        bound, taken_out = -np.inf, np.inf
        for _ in range(_ROUNDS):
            with limited(max(0.9 * time_left(), 1e-3)):
                found, search = Solving(program, solver).run(self.x)
            if found.x is None or found.objective is None:
                if best is None:
                    return found
                bound = np.inf if found.status == "infeasible" else bound
                break
            nodes += search.nodes or 0
            shortfall = np.inf if search.shortfall is None else max(search.shortfall, 0)
            bound = max(bound, (found.objective - shortfall) * self.scaled.loss_unit)
            pattern = [np.round(choice.value) for choice in self.choices]
            decisions, least = self._realized(found.x, pattern)
            x = min(decisions, key=self._value)
            if best is None or self._value(x) < (best.objective or 0.0):
                best = replace(found, x=x, objective=self._value(x))
            if shortfall > _LEAK * max(abs(found.objective), 1) or self._proved(best, bound):
                break
            # The bound came from a tie or a leak: take this pattern out, and look again.
            taken_out = min(taken_out, max(least, bound))
            same = sum(
                cp.sum(cp.multiply(p, c)) for p, c in zip(pattern, self.choices, strict=True)
            )
            other = same <= len(self.points) * len(pattern) - 1
            program = cp.Problem(program.objective, [*program.constraints, other])
        assert best is not None
        value = best.objective or 0.0
        gap = max(value - min(bound, taken_out), 0) / max(abs(value), 1e-300)
        return replace(best, gap=float(gap) if np.isfinite(gap) else None, nodes=nodes)

    def _proved(self, best: Solution, bound: float) -> bool:
        value = best.objective or 0.0
        return bool(value - bound <= _LEAK * max(abs(value), self.scaled.loss_unit))

    def _realized(self, found: Array, pattern: list[Array]) -> tuple[list[Array], float]:
        """Decisions near `found` that may have this pattern, and a lower bound on all that do."""
        region = self.region.pinned(found) or self.region
        rules, strict, gradients = region.constraints(self.x), [], []
        for block, chosen in zip(self.blocks, pattern, strict=True):
            steepness = np.linalg.norm(block.exposed.slopes(found), axis=1)
            for k, other in permutations(range(len(block)), 2):
                if (where := chosen[:, k] == 1).any():
                    matrix, constant = self._lead(block, k, other)
                    lead = matrix[where] @ self.x + constant[where]
                    rules.append(lead >= 0)
                    if steepness[other] > steepness[k]:
                        strict.append(lead)
            norms = cp.hstack([cp.norm(block.gradient(k, self.x)) for k in range(len(block))])
            gradients.append(cp.reshape(chosen @ norms, (-1, 1), order="C"))
        # The big-M rows leak, so the decision is found again with the pattern fixed.
        fixed = cp.Problem(self._objective(cp.hstack(gradients)), rules)
        again = solve_cvxpy(fixed, self.x, "clarabel")
        least = {"optimal": again.objective or 0.0, "infeasible": np.inf}.get(again.status, -np.inf)
        starts = [x for x in (again.x, found) if x is not None]
        candidates = list(starts)
        if strict:
            room = cp.Variable()
            rules += [lead >= room for lead in strict]
            inside = solve_cvxpy(cp.Problem(cp.Minimize(-room), rules), self.x, "clarabel")
            if inside.x is not None:
                steps = np.logspace(-10, -3, 15)
                candidates += [starts[0] + step * (inside.x - starts[0]) for step in steps]
                # With no room, a steeper piece always ties, unless which is steeper depends on x.
                varies = not all(block.has_fixed_slopes for block in self.blocks)
                if room.value < 1e-7 and not varies:
                    least = np.inf
        decisions = [self.instance.project(x * self.scaled.x_unit) for x in candidates]
        # With whole entries fixed, the bound is not about all decisions of the pattern.
        return decisions, -np.inf if self.region.integer.size else least * self.scaled.loss_unit
