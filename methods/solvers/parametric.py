"""A cvxpy model in ε, arranged so that cvxpy compiles it once for a whole grid."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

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
        from cvxpy.atoms.affine.binary_operators import DivExpression

        if not (part.args and part.parameters()):
            return part
        if id(part) not in seen:
            self._kept.append(part)  # or its id could pass to another
            if (product := _as_product(part)) and product[1].parameters():
                seen[id(part)] = self._times(*product, seen)
            elif isinstance(part, DivExpression) and part.variables():
                seen[id(part)] = self._replaced(cp.multiply(part.args[0], 1 / part.args[1]), seen)
            elif part.variables() or not isinstance(part, cp.Expression):
                seen[id(part)] = part.copy([self._replaced(each, seen) for each in part.args])
            else:
                sign = {"nonneg": True} if part.is_nonneg() else {"nonpos": part.is_nonpos()}
                seen[id(part)] = cp.Parameter(part.shape, **sign)
                self._derived.append((seen[id(part)], part))
        return seen[id(part)]

    def _times(
        self, factor: cp.Expression, part: cp.Expression, seen: dict[int, cp.Expression]
    ) -> cp.Expression:
        """A function of ε times a part that holds ε too, multiplied out so that the two meet."""
        from cvxpy.atoms.affine.add_expr import AddExpression

        if isinstance(part, AddExpression) and part.variables():
            return sum(self._times(factor, term, seen) for term in part.args)
        if product := _as_product(part):
            return self._times(factor * product[0], product[1], seen)
        if not part.variables():
            return self._replaced(factor * part, seen)
        return self._replaced(factor, seen) * self._replaced(part, seen)


def _as_product(part: cp.Expression) -> tuple[cp.Expression, cp.Expression] | None:
    """The part as one number that has no variable, and what that multiplies."""
    from cvxpy.atoms.affine.binary_operators import DivExpression, multiply

    if isinstance(part, DivExpression | multiply) and part.variables():
        left, right = part.args
        if right.is_scalar() and not right.variables():
            return (1 / right if isinstance(part, DivExpression) else right), left
        if isinstance(part, multiply) and left.is_scalar() and not left.variables():
            return left, right
    return None
