"""Any problem, with a measure of risk as its objective."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios import Array, InputError
from ...scenarios.checks import as_array, require_between
from ..risk import MeanRisk, tail_warnings
from .block import Block
from .chance import ChanceConstrained, has_certain_cost
from .errors import Unsupported
from .interface import Generator, Problem
from .region import Region

if TYPE_CHECKING:
    import cvxpy as cp

# The sum of several blocks has a piece for each way to take one from every block.
_MOST_PIECES = 1024


@dataclass(frozen=True, eq=False)
class RiskAverse(Problem):
    """Minimize (1 − weight) × the mean of a problem's loss + weight × its CVaR.

    The decision is the problem's own followed by a threshold τ, and the loss that methods see is
    (1 − weight)F + weight(τ + (F − τ)₊/α). A run scores the decision by the measure itself,
    whatever its τ is. A chance constraint of the problem still holds.

    Source: Rockafellar and Uryasev (2000).

    Args:
        problem: The problem, whose loss is F.
        alpha: α, the share of the worst outcomes that make up the tail.
        weight: The weight of the CVaR, from 0 to 1.
    """

    problem: Problem
    alpha: float
    weight: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.problem, Problem) or isinstance(self.problem, RiskAverse):
            raise InputError("RiskAverse needs a problem whose objective is a mean loss")
        if has_certain_cost(self.problem):
            raise InputError("the problem's cost is certain, so it has no tail to minimize")
        if isinstance(self.problem, ChanceConstrained):
            self._keep_the_constraint()
        require_between(self.alpha, "the CVaR's tail (0.05 for 5%)", 0, 1)
        if isinstance(self.weight, bool) or self.weight not in (0, 1):
            require_between(self.weight, "the CVaR's weight", 0, 1)
        for name in ("citation", "data_kind", "infeasible_rows_lack"):
            vars(self)[name] = getattr(self.problem, name)
        if not hasattr(self, "name"):
            vars(self)["name"] = getattr(self.problem, "name", type(self.problem).__name__)

    def _keep_the_constraint(self) -> None:
        """Become `ChanceConstrained` too, which is how methods know that there is a constraint."""
        if type(self) not in (RiskAverse, _Constrained):
            raise InputError("a subclass of RiskAverse would lose the chance constraint")
        object.__setattr__(self, "__class__", _Constrained)
        vars(self)["risk"] = getattr(self.problem, "risk", None)

    @property
    def measure(self) -> MeanRisk:
        return MeanRisk(of_mean=1 - self.weight, of_cvar=self.weight, tail=self.alpha)

    def blocks(self, x: Array) -> list[Block]:
        total = _summed(self.problem.blocks(x[:-1]))
        slopes, intercepts = [], []
        for of_loss, of_tau in self.measure.pieces:
            needed = slice(None) if of_loss else slice(1)  # times zero, all pieces are alike
            slopes.append(of_loss * total.slopes[needed])
            intercepts.append(of_loss * total.intercepts[needed] + of_tau * x[-1])
        return [Block.of(total.columns, np.vstack(slopes), np.concatenate(intercepts))]

    def losses(self, x: Array, rows: Array) -> Array:
        return self._terms(self.problem.losses(x[:-1], rows), x[-1])

    def losses_on(self, rows: Array) -> Callable[[Array], Array]:
        losses_of = self.problem.losses_on(rows)
        return lambda x: self._terms(losses_of(x[:-1]), x[-1])

    def _terms(self, losses: Array, tau: float) -> Array:
        is_infinite = np.isposinf(losses)  # which a weight of zero must not make NaN
        terms = self.measure.terms(np.where(is_infinite, 0, losses), tau)
        return np.where(is_infinite, np.inf, terms)

    def cvxpy_loss(self, x: cp.Expression, sample: ArrayLike, unit: float = 1.0) -> cp.Expression:
        import cvxpy as cp

        losses = self.problem.cvxpy_loss(x[:-1], sample) / unit
        tau = x[-1] / unit
        terms = self.weight * (tau + cp.pos(losses - tau) / self.alpha)
        return terms + (1 - self.weight) * losses if self.weight < 1 else terms

    def feasible_set(self, d: int) -> Region:
        own = self.problem.feasible_set(d)
        equal, at_most = (
            (np.pad(matrix, [(0, 0), (0, 1)]), right) for matrix, right in (own.equal, own.at_most)
        )
        lower, upper = np.append(own.lower, -np.inf), np.append(own.upper, np.inf)
        return Region(lower, upper, equal, at_most, own.integer)

    def project(self, x: ArrayLike) -> Array:
        decision = as_array(x, "the decision")
        return np.append(self.problem.project(decision[:-1]), decision[-1])

    def decision_names(self, columns: Sequence[str]) -> list[str]:
        return [*self.problem.decision_names(columns), "threshold"]

    def input_warnings(self) -> list[str]:
        return [*self.problem.input_warnings(), *tail_warnings("cvar", self.alpha)]

    # The rest is the problem's own.

    def check(self, sample: ArrayLike, what: str = "the sample") -> Array:
        return self.problem.check(sample, what)

    def support(self, d: int) -> Region:
        return self.problem.support(d)

    def unmoved_columns(self, d: int) -> Sequence[int]:
        return self.problem.unmoved_columns(d)

    def generator(self) -> Generator:
        return self.problem.generator()

    def notes_on_generator(self, generator: Generator) -> list[str]:
        return self.problem.notes_on_generator(generator)

    def metrics(self, x: Array, rows: Array) -> Mapping[str, float]:
        return self.problem.metrics(x[:-1], rows)

    def wealth_shares(self, x: Array) -> Array | None:
        return self.problem.wealth_shares(x[:-1])

    def data_warnings(self, rows: Array) -> list[str]:
        return self.problem.data_warnings(rows)


class _Constrained(RiskAverse, ChanceConstrained):
    problem: ChanceConstrained

    def excess(self, x: Array) -> Block | Sequence[Block]:
        return self.problem.excess(x[:-1])


def _summed(blocks: list[Block]) -> Block:
    count = math.prod(len(block.intercepts) for block in blocks)
    if len(blocks) > 1 and count > _MOST_PIECES:
        raise Unsupported(
            f"this method needs the pieces of the total loss, and {len(blocks)} blocks have "
            f"{count:,}, above the limit of {_MOST_PIECES:,}"
        )
    return reduce(_sum_of_two, blocks)


def _sum_of_two(first: Block, second: Block) -> Block:
    ours, theirs = np.indices((len(first.intercepts), len(second.intercepts))).reshape(2, -1)
    slopes = np.hstack([first.slopes[ours], second.slopes[theirs]])
    intercepts = first.intercepts[ours] + second.intercepts[theirs]
    return Block.of(first.columns + second.columns, slopes, intercepts)


def underlying(problem: Problem) -> Problem:
    """The problem itself, or the one whose risk it minimizes."""
    return problem.problem if isinstance(problem, RiskAverse) else problem


def own_entries(problem: Problem, x: Array) -> Array:
    """The decisions of the `underlying` problem, along the last axis."""
    return x[..., :-1] if isinstance(problem, RiskAverse) else x
