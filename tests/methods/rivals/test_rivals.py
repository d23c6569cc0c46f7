"""Each rival against a brute-force worst case or a closed form."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize_scalar

from drobench.methods import KLDRO, Chi2DRO, EqualWeight, MomentDRO
from drobench.problems import MeanCVaR, Motivating, Newsvendor
from instances import SEEDS

DIVERGENCES = {
    KLDRO: lambda p, n: cp.sum(cp.rel_entr(p, np.full(n, 1 / n))),
    Chi2DRO: lambda p, n: cp.sum_squares(n * p - 1) / n,
}


def worst_reweighting(kind, losses, eps):
    p = cp.Variable(len(losses), nonneg=True)
    rules = [cp.sum(p) == 1, DIVERGENCES[kind](p, len(losses)) <= eps]
    return cp.Problem(cp.Maximize(losses @ p), rules).solve(cp.CLARABEL)


@pytest.mark.parametrize("kind", DIVERGENCES)
@pytest.mark.parametrize("problem", [Newsvendor(), MeanCVaR()])
@pytest.mark.parametrize("eps", [0.01, 0.5, 2, 50])
def test_a_divergences_objective_is_the_primal_worst_case(kind, problem, eps):
    sample = problem.generator().train(0, 30)
    found = kind().solve(problem, sample, eps)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(
        worst_reweighting(kind, problem.loss(found.x, sample), eps), rel=1e-5
    )


@pytest.mark.parametrize("kind", DIVERGENCES)
@given(SEEDS, st.sampled_from([0.02, 0.3, 1.5]), st.sampled_from([1e-4, 1, 1e6]))
def test_no_order_does_better_under_a_divergence(kind, seed, eps, scale):
    problem, method = Newsvendor(4, 11, 1, 3, np.inf), kind()
    sample = scale * np.random.default_rng(seed).gamma(3, 3, 12)
    best = minimize_scalar(
        lambda x: method.worst_mean(problem.loss([scale * x], sample), eps),
        bounds=(0, 60),
        method="bounded",
        options={"xatol": 1e-9},
    )
    assert method.solve(problem, sample, eps).objective == pytest.approx(best.fun, abs=1e-4 * scale)


def worst_with_moments(values, atoms, mean, variance):
    moments = np.array([atoms**0, atoms, atoms**2])
    return -linprog(-values, A_eq=moments, b_eq=[1, mean, variance + mean**2]).fun


def test_scarfs_order():
    found = MomentDRO().solve(Newsvendor(2, 10, 0, 0, np.inf), [80, 120])
    assert found.x == pytest.approx([100 + 20 / 2 * (np.sqrt(8 / 2) - np.sqrt(2 / 8))])


@pytest.mark.parametrize(("cost", "capacity"), [(2, 99), (2, 1.5), (9.5, 99), (20, 99), (0.5, 12)])
def test_the_newsvendors_moment_bound_is_the_brute_force_one(cost, capacity):
    problem, sample = Newsvendor(cost, 10, 1, 2, capacity), np.array([0, 1, 2, 13.0])
    atoms = np.linspace(0, 40, 801)

    def worst(x):
        return worst_with_moments(problem.loss([x], atoms), atoms, sample.mean(), sample.var())

    found = MomentDRO().solve(problem, sample)
    assert found.objective == pytest.approx(worst(found.x[0]), abs=2e-3)
    assert found.objective <= min(map(worst, np.linspace(0, min(capacity, 15), 16))) + 2e-3


def test_the_portfolios_moment_bound_is_the_brute_force_one():
    problem, sample = MeanCVaR(0.1, 2), np.random.default_rng(0).normal([0.3, 0.1], 1, (20, 2))
    atoms = np.linspace(-10, 10, 2001)

    def worst(w, tau):
        returns = sample @ [w, 1 - w]
        return worst_with_moments(
            problem.loss([1, tau], atoms), atoms, returns.mean(), returns.var()
        )

    found = MomentDRO().solve(problem, sample)
    w, _, tau = found.x
    assert 0.05 < w < 0.95
    assert found.objective == pytest.approx(worst(w, tau), abs=1e-3)
    for step, shift in [(0.05, 0), (-0.05, 0), (0, 0.2), (0, -0.2)]:
        assert worst(w + step, tau + shift) > found.objective


def test_equal_weights_with_tau_at_their_value_at_risk():
    sample = -np.column_stack([np.arange(1, 11), 3 * np.arange(1, 11)])
    found = EqualWeight().solve(MeanCVaR(0.2, 1), sample)
    assert found.x.tolist() == [0.5, 0.5, 16]
    assert found.objective == pytest.approx(11 + 19)


@pytest.mark.parametrize("method", [KLDRO(), Chi2DRO(), MomentDRO(), EqualWeight()])
def test_a_problem_without_a_model_is_unsupported_at_every_eps(method):
    assert [s.status for s in method.path(Motivating(), [0.1, 0.2], [0, 1])] == ["unsupported"] * 2
