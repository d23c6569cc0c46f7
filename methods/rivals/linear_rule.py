"""A decision that is affine in the context."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...problems import Problem, Unsupported
from ...problems.forms.affine import AffineForm
from ...scenarios import Array
from ...scenarios.checks import as_sample
from ..interface.method import MeanLossMethod
from ..interface.policy import Policy
from ..solvers.linear_program import LinearProgram

_COLLINEAR = 1e-8  # a singular value below this share of the largest counts as zero


@dataclass(frozen=True)
class LinearRule(MeanLossMethod, Policy):
    """The decision b + Bc at the context c, where b and B minimize the sample's mean loss.

    The rule is feasible at every training context, and at a new one its decision is projected onto
    the feasible set. It needs a loss with affine pieces, and continuous variables.

    Source: Ban and Rudin (2019).
    """

    name = "linear-rule"
    citation = "Ban and Rudin (2019), The big data newsvendor"
    takes_eps = False

    def fit(
        self, problem: Problem, contexts: Array, sample: Array, eps: float = 0.0
    ) -> Callable[[Array], Array]:
        rows = problem.check(sample)
        form = problem.affine_form(rows.shape[1])
        if form.feasible.integer.size:
            raise Unsupported("a linear rule cannot keep a decision integer")
        known = as_sample(contexts, "the contexts")
        features = _orthogonal_features(known)
        coefficients = _best_coefficients(form, features(known), rows)

        def decide(at: Array) -> Array:
            decisions = features(as_sample(at, "the contexts")) @ coefficients
            return np.array([problem.project(x) for x in decisions])

        return decide


def _orthogonal_features(contexts: Array) -> Callable[[Array], Array]:
    """A map to a constant and the principal components, so that collinear columns do no harm."""
    mean = contexts.mean(axis=0)
    deviations = np.where(np.ptp(contexts, axis=0) > 0, contexts.std(axis=0), np.inf)
    _, sizes, axes = np.linalg.svd((contexts - mean) / deviations, full_matrices=False)
    kept = sizes > _COLLINEAR * sizes.max()
    to_components = axes[kept].T * np.sqrt(len(contexts)) / sizes[kept]
    return lambda at: np.column_stack([np.ones(len(at)), (at - mean) / deviations @ to_components])


def _best_coefficients(form: AffineForm, features: Array, sample: Array) -> Array:
    """Θ, of shape (features, size of x), that minimizes the mean of F(Θᵀφᵢ, ξᵢ)."""
    n, count = features.shape
    region = form.feasible
    program = LinearProgram()
    theta = program.add_columns(np.zeros(count * region.size), -np.inf).reshape(count, -1)
    x = program.add_columns(
        np.zeros(n * region.size), np.tile(region.lower, n), np.tile(region.upper, n)
    )
    x = x.reshape(n, -1)
    for entry in range(region.size):
        columns = np.column_stack([np.tile(theta[:, entry], (n, 1)), x[:, entry]])
        program.add_rows(columns, np.column_stack([features, -np.ones(n)]), 0, 0)
    for row, low, high in zip(*region.rows, strict=True):
        program.add_rows(x, np.tile(row, (n, 1)), low, high)
    for block in form.blocks:
        epigraph = program.add_columns(np.full(n, 1 / n), -np.inf)
        for slopes, constants in zip(*block.at(sample), strict=True):
            columns = np.column_stack([x, epigraph])
            program.add_rows(columns, np.column_stack([-slopes, np.ones(n)]), constants)
    answer = program.minimize()
    if answer.z is None:
        raise ArithmeticError(f"the rule's linear program is {answer.ending}")
    return np.asarray(answer.z[theta])
