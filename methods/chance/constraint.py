"""A chance constraint on a training sample."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...problems import ChanceConstrained, Region, Unsupported
from ...problems.forms.affine import AffineBlock
from ...problems.forms.chance import ON_THE_EDGE
from ...problems.forms.statement import movable
from ...scenarios import Array
from ..definitions.instance import Instance
from .objective import Objective, objective_of

# risk · n counts as an integer if it only differs from one by rounding, as in 0.29 · 100.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Chance:
    """The problem's matrices, with equally likely rows."""

    problem: ChanceConstrained
    sample: Array  # (n, d)
    region: Region
    excess: AffineBlock
    objective: Objective

    @classmethod
    def of(cls, instance: Instance) -> "Chance":
        problem = instance.problem
        assert isinstance(problem, ChanceConstrained)
        if np.ptp(instance.weights) > _ROUNDING * instance.weights.max():
            raise Unsupported("under a chance constraint, the rows must have equal weights")
        d = instance.sample.shape[1]
        unmoved = frozenset(np.flatnonzero(~movable(problem, d)).tolist())
        excess = replace(problem.excess_form(d), unmoved=unmoved)
        return cls(problem, instance.sample, instance.region, excess, objective_of(instance))

    @cached_property
    def tail(self) -> float:
        """risk · n: how many rows' worth of probability may be unsafe."""
        tail = self.problem.risk * len(self.sample)
        is_integer = math.isclose(tail, round(tail), rel_tol=_ROUNDING)
        return round(tail) if is_integer and round(tail) < len(self.sample) else tail

    @cached_property
    def at_rows(self) -> tuple[Array, Array]:
        """(C, c) such that piece k at row i is C[k, i] · x + c[k, i]."""
        return self.excess.at(self.sample)

    def unsafe(self, x: Array) -> NDArray[np.bool_]:
        return self.problem.unsafe(x, self.sample)

    def values(self, x: Array, rows: Array) -> Array:
        """Each piece at each of the rows, less what rounding may have added: (pieces, rows)."""
        return self.excess.values(x, rows) - ON_THE_EDGE * self.excess.terms(x, rows)

    def confirm(self, x: Array) -> None:
        """Raise `Unsupported` unless the matrices state the user's own functions at x."""
        self.objective.confirm(x)
        stated = self.problem.excess_block(x).values(self.sample)
        modelled = self.excess.values(x, self.sample)
        allowed = ON_THE_EDGE * self.excess.terms(x, self.sample)
        if stated.shape != modelled.shape or (np.abs(stated - modelled) > allowed).any():
            raise Unsupported("the excess is not affine in the decision")


def sum_of_largest(values: Array, count: float) -> Array:
    """The sum of the `count` largest along the last axis. A fraction takes a part of the next."""
    largest_first = -np.sort(-values, axis=-1)
    shares = np.clip(count - np.arange(values.shape[-1]), 0, 1)
    taken = shares > 0
    return np.asarray(largest_first[..., taken] @ shares[taken])
