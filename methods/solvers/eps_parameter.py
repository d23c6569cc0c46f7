"""A cvxpy model in ε, arranged so that cvxpy compiles it once for a whole grid."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .cvxpy_internals import is_product, is_quotient, is_sum, operands, with_operands

if TYPE_CHECKING:
    import cvxpy as cp


class Parametric:
    """cvxpy only reuses a compilation that is affine in its parameters.

    So each function of ε alone, such as √(1 + ε), becomes a parameter of its own.
    """

    def __init__(
        self, objective: cp.Expression, rules: list[cp.Constraint], eps: cp.Parameter
    ) -> None:
        import cvxpy as cp

        self._eps = eps
        self._derived: list[tuple[cp.Parameter, cp.Expression]] = []
        self._kept: list[cp.Expression] = []
        self.program = cp.Problem(cp.Minimize(objective), rules)
        if not self.program.is_dpp():
            seen: dict[int, cp.Expression] = {}
            objective, *rules = (self._replaced(part, seen) for part in (objective, *rules))
            self.program = cp.Problem(cp.Minimize(objective), rules)

    def set(self, eps: float) -> bool:
        """Give ε its value. It returns False where the model has none there, as 1/ε has at 0."""
        self._eps.value = eps
        for parameter, expression in self._derived:
            with np.errstate(all="ignore"):
                value = expression.value
            if not np.isfinite(value).all():
                return False
            parameter.value = value
        return True

    def _replaced(self, part: cp.Expression, seen: dict[int, cp.Expression]) -> cp.Expression:
        import cvxpy as cp

        if not (operands(part) and part.parameters()):
            return part
        if id(part) not in seen:
            self._kept.append(part)  # or its id could pass to another
            if (product := _as_product(part)) and product[1].parameters():
                seen[id(part)] = self._times(*product, seen)
            elif is_quotient(part) and part.variables():
                dividend, divisor = operands(part)
                seen[id(part)] = self._replaced(cp.multiply(dividend, 1 / divisor), seen)
            elif part.variables() or not isinstance(part, cp.Expression):
                replaced = [self._replaced(each, seen) for each in operands(part)]
                seen[id(part)] = with_operands(part, replaced)
            else:
                sign = {"nonneg": True} if part.is_nonneg() else {"nonpos": part.is_nonpos()}
                seen[id(part)] = cp.Parameter(part.shape, **sign)
                self._derived.append((seen[id(part)], part))
        return seen[id(part)]

    def _times(
        self, factor: cp.Expression, part: cp.Expression, seen: dict[int, cp.Expression]
    ) -> cp.Expression:
        """A function of ε times a part that holds ε too, multiplied out so that the two meet."""
        if is_sum(part) and part.variables():
            return sum(self._times(factor, term, seen) for term in operands(part))
        if product := _as_product(part):
            return self._times(factor * product[0], product[1], seen)
        if not part.variables():
            return self._replaced(factor * part, seen)
        return self._replaced(factor, seen) * self._replaced(part, seen)


def _as_product(part: cp.Expression) -> tuple[cp.Expression, cp.Expression] | None:
    """The part as one number that has no variable, and what that multiplies."""
    if (is_quotient(part) or is_product(part)) and part.variables():
        left, right = operands(part)
        if right.is_scalar() and not right.variables():
            return (1 / right if is_quotient(part) else right), left
        if is_product(part) and left.is_scalar() and not left.variables():
            return left, right
    return None
