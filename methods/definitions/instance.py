"""A problem with its training sample."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...problems import Problem, Unsupported
from ...problems.forms.affine import AffineForm
from ...problems.forms.probing import NOT_AFFINE, agrees
from ...scenarios import Array


@dataclass(frozen=True, eq=False)
class Instance:
    problem: Problem
    sample: Array  # (n, d)
    weights: Array  # (n,), all positive

    @cached_property
    def form(self) -> AffineForm:
        return self.problem.affine_form(self.sample.shape[1])

    def losses(self, x: Array) -> Array:
        return self.problem.losses(x, self.sample)

    def mean(self, x: Array) -> float:
        return float(self.weights @ self.losses(x))

    def floor(self, x: Array) -> float:
        """The size below which an objective at x counts as zero, when a gap is made relative.

        It is a hundredth of a typical loss, and no less than what rounding leaves of its terms.
        """
        sizes, terms = np.zeros((2, len(self.sample)))
        for block in self.form.blocks:
            values = block.values(x, self.sample)
            sizes += np.abs(values.max(axis=0))
            terms += block.terms(x, self.sample)[values.argmax(axis=0), np.arange(len(terms))]
        return max(0.01 * float(self.weights @ sizes), 1e-8 * float(self.weights @ terms))

    def floor_for(self, x: Array, value: float, bound: float) -> float:
        """The floor, or 0 where value and bound agree so well that it cannot matter."""
        return 0.0 if abs(value - bound) <= 1e-8 * abs(value) else self.floor(x)

    def confirm(self, x: Array) -> None:
        """Raise `Unsupported` unless the matrices still state the user's own loss at x."""
        if not agrees(self.form, self.problem.blocks, [x]):
            raise Unsupported(NOT_AFFINE)
