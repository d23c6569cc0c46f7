"""A measure of risk as the objective of any problem."""

import pickle
from itertools import product

import cvxpy as cp
import numpy as np
import pytest

from chances import ROWS, stocking, with_loss
from drobench.methods import KLDRO, SAA, SBRSAA, TVDRO, WDRO, Scenario
from drobench.problems import (
    Blending,
    Block,
    ChanceConstrained,
    Farmer,
    MeanCVaR,
    Problem,
    Region,
    RiskAverse,
)
from drobench.problems.forms.evaluation import scores_on
from drobench.scenarios import InputError, KMedoids


class Shop(Problem):
    """The loss is Σⱼ xⱼ + 1.5 (ξⱼ − xⱼ)₊."""

    def blocks(self, x):
        return [Block(j, [(0, own), (1.5, -0.5 * own)]) for j, own in enumerate(x)]

    def feasible_set(self, d):
        return Region(np.zeros(d), 20)


def by_hand(rows, alpha, weight, radius=0.0, least=0):
    """The optimum over a total-variation ball, with the CVaR as the sum of the largest losses."""
    x = cp.Variable(rows.shape[1])
    losses = cp.sum(x) + 1.5 * sum(cp.pos(column - x[j]) for j, column in enumerate(rows.T))
    n = len(rows)

    def tail_mean(share):  # the ball moves a mass from the lowest losses to the highest
        masses = np.diff(np.minimum(radius + np.arange(n + 1) / n, share), prepend=0)
        masses = np.append(masses[:2].sum(), masses[2:])
        return cp.dotsort(losses, masses / share)

    objective = (1 - weight) * tail_mean(1) + weight * tail_mean(alpha)
    return cp.Problem(cp.Minimize(objective), [x >= least, x <= 20]).solve(cp.HIGHS)


def messy_rows(seed, d):
    rng = np.random.default_rng(seed)
    rows = rng.integers(0, 8, (12, d)) + 1e-14 * rng.random((12, d))
    rows[:, -1] = 2 * rows[:, 0]
    return rows


@pytest.mark.parametrize(("weight", "value"), [(0, 14.1), (0.5, 15.475), (1, 16.5)])
def test_saa_has_the_known_optimum(weight, value):
    found = SAA().solve(RiskAverse(Shop(), 0.4, weight), ROWS)
    assert (found.status, found.objective) == ("optimal", pytest.approx(value))


@pytest.mark.parametrize(("d", "weight"), list(product([3, 25], [0.3, 1])))
def test_any_number_of_blocks_agrees_with_an_independent_model(d, weight):
    rows = messy_rows(d, d)
    problem = RiskAverse(Shop(), 0.3, weight)
    for found, radius in [
        (SAA().solve(problem, rows), 0),
        (TVDRO().solve(problem, rows, 0.1), 0.1),
    ]:
        assert found.status == "optimal"
        assert found.objective == pytest.approx(by_hand(rows, 0.3, weight, radius), rel=1e-6)
    assert KLDRO().solve(problem, rows, 0.1).status == "optimal"


def test_a_wasserstein_ball_adds_the_steepest_slope():
    found = WDRO(1, norm=1).solve(RiskAverse(Shop(), 0.4), ROWS, 0.2)
    assert found.objective == pytest.approx(16.5 + 0.2 * 1.5 / 0.4)


@pytest.mark.parametrize("method", [WDRO(1), SBRSAA(KMedoids(3))])
def test_a_method_that_needs_too_many_pieces_says_so(method):
    found = method.solve(RiskAverse(Shop(), 0.3), messy_rows(0, 25), 0.1)
    assert (found.status, "33,554,432" in found.message) == ("unsupported", True)


@pytest.mark.parametrize(("d", "weight"), [(2, 1), (2, 0.5), (15, 0.5)])
def test_a_chance_constraint_still_holds(d, weight):
    rows = messy_rows(1, d)
    problem = RiskAverse(with_loss(stocking([1] * d, [0.2] * d)), 0.3, weight)
    assert isinstance(pickle.loads(pickle.dumps(problem)), ChanceConstrained)
    for method, least in [(SAA(), np.sort(rows, axis=0)[-3]), (Scenario(), rows.max(axis=0))]:
        found = method.solve(problem, rows)
        assert found.status == "optimal"
        assert found.objective == pytest.approx(by_hand(rows, 0.3, weight, least=least), rel=1e-6)
    assert KLDRO().solve(problem, rows, 0.1).status == "unsupported"


def test_a_two_stage_problem_trades_its_mean_for_its_tail():
    rows = Farmer().generator().train(0, 20)
    neutral = np.sort(Farmer().loss(SAA().solve(Farmer(), rows).x, rows))
    found = SAA().solve(RiskAverse(Farmer(), 0.1), rows)
    averse = np.sort(Farmer().loss(found.x[:-1], rows))
    assert found.objective == pytest.approx(averse[-2:].mean())
    assert averse[-2:].mean() < neutral[-2:].mean()
    assert averse.mean() > neutral.mean()


@pytest.mark.parametrize("tau", [-100, 15, 100])
def test_the_score_is_the_measure_whatever_the_threshold(tau):
    scores = scores_on(RiskAverse(Shop(), 0.4, 0.5), np.array([5, 4, tau]), ROWS)
    assert scores.losses.tolist() == [16.5, 10.5, 18, 10.5, 15]
    assert scores.mean == pytest.approx(0.5 * 14.1 + 0.5 * 17.25)


def test_with_contexts_the_tail_is_that_of_all_the_rows():
    decisions = np.tile([5.0, 4, 0], (5, 1))
    assert scores_on(RiskAverse(Shop(), 0.4), decisions, ROWS).mean == pytest.approx(17.25)


def test_the_portfolio_is_the_same_measure_of_a_linear_loss():
    class Linear(MeanCVaR):
        def blocks(self, x):
            return [Block(range(len(x)), [(-x, 0)])]

        def feasible_set(self, d):
            return Region(np.zeros(d), 1, equal=(np.ones(d), 1))

    portfolio, problem = MeanCVaR(0.2, rho=3), RiskAverse(Linear(), 0.2, weight=0.75)
    rows = portfolio.generator().train(0, 30)
    found = SAA().solve(portfolio, rows)
    assert 4 * SAA().solve(problem, rows).objective == pytest.approx(found.objective)
    test = portfolio.generator().train(1, 30)
    score = scores_on(problem, found.x, test).mean
    assert 4 * score == pytest.approx(portfolio.weights_only(found.x, test))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((Shop(), 5), "0.05 for 5%"),
        ((Shop(), 0.1, 2), "weight"),
        ((Blending(), 0.1), "cost is certain"),
        (("newsvendor", 0.1), "needs a problem"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        RiskAverse(*arguments)
