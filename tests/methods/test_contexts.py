"""Localizers, the generators with contexts and the linear rule, against values known beforehand.

The weights behind them are those of the package ddop, and the optima are from separate programs.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.ensemble import RandomForestRegressor
from sklearn.neighbors import KNeighborsRegressor

from drobench.methods import SAA, SBRSAA, WDRO, LinearRule
from drobench.methods.localized import Localized
from drobench.problems import ContextDemand, ContextMarket, MeanCVaR, Newsvendor, Regression
from drobench.scenarios import Forest, Kernel, KMedoids, Neighbours, Residuals, Tree, stream

MARKET = MeanCVaR(alpha=0.2, rho=10), ContextMarket()
DEMAND = Newsvendor([5, 0.05], [5, 0.05], 0, [100, 1], np.inf), ContextDemand()
CONTEXT = np.array([1, 0.5, 1.5])
LOCALIZERS = [None, Neighbours(10), Kernel(1), Tree(8), Residuals()]


def drawn(generator):
    rng = np.random.default_rng(1)
    contexts = generator.draw_contexts(rng, 40)
    return contexts, generator.draw_given(rng, contexts)


def solved(case, method, eps, localizer):
    problem, generator = case
    contexts, sample = drawn(generator)
    if localizer is None:
        return method.solve(problem, sample, eps)
    (solution,) = Localized(method, localizer).paths(problem, contexts, sample, [eps])([CONTEXT])
    return solution


@pytest.mark.parametrize(
    ("case", "total", "optimum"), [(MARKET, 53.754030, -1.767069), (DEMAND, 256.455670, 25.876089)]
)
def test_each_generators_rows_and_optimum(case, total, optimum):
    problem, generator = case
    assert drawn(generator)[1].sum() == pytest.approx(total, abs=1e-6)
    assert generator.true_optimum_given(problem, CONTEXT) == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    ("case", "method", "eps", "objectives", "regrets"),
    [
        (MARKET, SAA(), 0, [-1.062985, -2.295344, -1.582107, -2.520482, -2.679455], None),
        (
            MARKET,
            WDRO(order=1, norm=1),
            0.01,
            [-0.862616, -1.986759, -1.353228, -2.319098, -2.449424],
            [0.439371, 0.554512, 0.201047, 0.124013, 0.994207],
        ),
        (
            DEMAND,
            SAA(),
            0,
            [21.726041, 9.650712, 11.501599, 4.936368, 17.423145],
            [2.521695, 27.361288, 27.361288, 75.321451, 11.062650],
        ),
    ],
)
def test_the_objective_and_regret_under_each_localizer(case, method, eps, objectives, regrets):
    problem, generator = case
    solutions = [solved(case, method, eps, localizer) for localizer in LOCALIZERS]
    assert {own.status for own in solutions} == {"optimal"}
    assert [own.objective for own in solutions] == pytest.approx(objectives, abs=2e-6)
    means = [generator.true_mean_given(problem, own.x.ravel(), CONTEXT) for own in solutions]
    found = np.subtract(means, generator.true_optimum_given(problem, CONTEXT))
    assert regrets is None or found == pytest.approx(regrets, abs=2e-6)


def test_the_linear_rules_training_loss():
    problem, generator = DEMAND
    contexts, sample = drawn(generator)
    decisions = LinearRule().fit(problem, contexts, sample, 0)(contexts)
    losses = [problem.loss(x, [row]) for x, row in zip(decisions, sample, strict=True)]
    assert np.mean(losses) == pytest.approx(12.560454, abs=1e-6)


def test_collinear_and_constant_contexts_do_not_change_the_linear_rule():
    problem, generator = MARKET
    contexts, sample = drawn(generator)
    messy = np.column_stack([contexts * [1e6, 1, 1e-6], contexts.sum(axis=1), np.full(40, 0.1)])
    plain, other = (LinearRule().fit(problem, own, sample, 0)(own) for own in (contexts, messy))
    assert other == pytest.approx(plain, abs=1e-6)
    assert plain[:, :-1].sum(axis=1) == pytest.approx(1)


def test_rows_that_tie_at_the_edge_share_what_remains():
    local = Neighbours(3).fit(np.array([0, 1, -1, 1, 5.0]), np.arange(5.0))([0])
    assert local.points.ravel().tolist() == [0, 1, 2, 3]
    assert local.weights == pytest.approx([1 / 3, 2 / 9, 2 / 9, 2 / 9])


@pytest.mark.parametrize(("slope", "count"), [(50, 4), (0, 20)])
def test_k_is_small_where_the_context_tells_much(slope, count):
    contexts = np.random.default_rng(0).random(40)
    sample = slope * contexts + (-1.0) ** contexts.argsort().argsort().cumsum()
    assert len(Neighbours().fit(contexts, sample)([0.5]).points) == count


def test_a_forests_weights_are_those_of_its_leaves():
    contexts, sample = drawn(ContextMarket())
    state = int(stream(0, "trees").integers(2**31))
    forest = RandomForestRegressor(min_samples_leaf=5, random_state=state).fit(contexts, sample)
    same = forest.apply(contexts) == forest.apply([CONTEXT])
    weights = (same / same.sum(axis=0)).mean(axis=1)
    local = Forest(5).fit(contexts, sample)(CONTEXT)
    assert local.weights @ local.points == pytest.approx(weights @ sample)


def test_residuals_take_any_regressor():
    local = Residuals(KNeighborsRegressor(2)).fit([0, 1, 10, 11], [1, 3, 10, 20])([12])
    assert local.points.ravel().tolist() == [14, 16, 10, 20]


def test_sbr_takes_no_more_scenarios_than_the_local_rows():
    assert solved(DEMAND, SBRSAA(KMedoids(30)), 1, Neighbours(5)).status == "optimal"


@given(
    st.integers(0, 10**6),
    st.integers(1, 25),
    st.sampled_from([Neighbours(), Kernel(), Tree(2), Residuals()]),
)
def test_the_units_of_messy_contexts_do_not_matter(seed, n, localizer):
    rng = np.random.default_rng(seed)
    levels = rng.integers(3, size=(n + 1, 2))
    contexts = np.column_stack([levels, levels[:, 0], np.full(n + 1, 0.1)])
    sample = rng.normal(size=(n, 2))
    first, second = (
        localizer.fit(own[:n], sample)(own[n]) for own in (contexts, contexts * [4, 1 / 8, 2, 3])
    )
    assert first.weights @ first.points == pytest.approx(second.weights @ second.points)


@given(st.integers(0, 10**6))
def test_the_demands_true_mean_and_optimum_agree_with_quadrature(seed):
    problem, generator = DEMAND
    rng = np.random.default_rng(seed)
    context, x = 1.5 * rng.standard_normal(3), rng.uniform(0, 12, 2)
    laws = [stats.truncnorm(-3 / s, 97 / s, loc=3, scale=s) for s in np.exp(context[:2])]
    levels = (np.arange(20_000) + 0.5) / 20_000
    rows = np.column_stack([law.ppf(levels) for law in laws])
    assert generator.true_mean_given(problem, x, context) == pytest.approx(
        problem.loss(x, rows).mean(), rel=2e-3
    )
    least = SAA().solve(problem, rows).objective
    assert generator.true_optimum_given(problem, context) == pytest.approx(least, rel=2e-3)


@pytest.mark.parametrize(("n", "width"), [(4, 1), (20, 1), (40, 3)])
def test_a_rule_with_more_coefficients_than_rows_fits_them_exactly(n, width):
    problem = Regression()
    sample = problem.generator().train(0, n)
    contexts = np.random.default_rng(n).normal(size=(n, width))
    decisions = LinearRule().fit(problem, contexts, sample)(contexts)
    losses = [problem.losses(x, row[None])[0] for x, row in zip(decisions, sample, strict=True)]
    assert losses == pytest.approx(np.zeros(n), abs=1e-8)
