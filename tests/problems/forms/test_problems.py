import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drobench.methods import SAA
from drobench.problems import Block, MeanCVaR, Motivating, Newsvendor, Problem, Region, Unsupported
from drobench.problems.risk import cvar, value_at_risk
from drobench.scenarios import InputError
from instances import SEEDS, loss, newsvendors, portfolios


@given(st.one_of(newsvendors(), portfolios()), SEEDS)
def test_the_loss_its_pieces_and_its_cvxpy_form_are_the_papers_f(case, seed):
    problem, rows = case.problem, case.sample
    size = problem.feasible_set(rows.shape[1]).size
    x = problem.project(np.abs(rows).max() * np.random.default_rng(seed).random(size))
    expected = case.near(loss(problem, x, rows), 1e-10)
    assert problem.loss(x, rows) == expected
    assert Problem.losses(problem, x, rows) == expected
    assert problem.cvxpy_loss(cp.Constant(x), rows).value == expected


@given(SEEDS)
def test_the_simplex_projection_is_the_general_one(seed):
    x = np.random.default_rng(seed).normal(size=5)
    direct = MeanCVaR().project(x)
    assert direct == pytest.approx(Problem.project(MeanCVaR(), x), abs=1e-3)
    assert np.linalg.norm(direct - x) <= np.linalg.norm(Problem.project(MeanCVaR(), x) - x) + 1e-7
    assert MeanCVaR().feasible_set(4).violation(direct) < 1e-14


def test_violations_and_maxima_of_a_region():
    region = Region([0, 0], [np.inf, 3], at_most=([1, 1], 4))
    assert region.violation(np.array([1.0, 3.0])) == 0
    assert region.violation(np.array([-0.5, 1.0])) == 0.5
    assert region.violation(np.array([4.0, 2.0])) == 0.5
    assert region.maxima(np.array([[1.0, 0], [1, 2], [-1, -1]])) == pytest.approx([4, 7, 0])
    assert MeanCVaR().feasible_set(2).violation(np.array([2, -1, 1e9])) == 1


def test_cvar_counts_the_last_observation_in_part():
    losses = np.arange(1.0, 31)
    assert cvar(losses, 0.05) == pytest.approx((30 + 0.5 * 29) / 1.5)
    assert cvar(losses, 0.1) == pytest.approx(29)
    assert cvar(losses, 0.001) == 30
    assert (value_at_risk(losses, 0.05), value_at_risk(losses, 0.1)) == (29, 27)


def test_the_weights_only_score_is_the_mean_at_the_best_tau():
    rows, problem = np.random.default_rng(0).normal(size=(37, 2)), MeanCVaR(0.1, 3)
    best = min(problem.loss([0.3, 0.7, tau], rows).mean() for tau in rows @ [-0.3, -0.7])
    assert problem.weights_only(np.array([0.3, 0.7, 99]), rows) == pytest.approx(best)


def test_a_subclass_that_restates_the_loss_loses_its_parents_shortcuts():
    class Absolute(Newsvendor):
        def blocks(self, x):
            return [Block(0, [(1, -x[0]), (-1, x[0])])]

    found = SAA().solve(Absolute(1, 9, 0, 9, 100), [1, 2, 7])
    assert (found.x[0], found.objective) == pytest.approx((2, 2))
    assert Absolute(1, 9, 0, 9, 100).loss([2], [1, 7]).tolist() == [1, 5]


def test_a_loss_that_is_not_affine_has_no_cvxpy_form():
    with pytest.raises(Unsupported, match="not affine"):
        Motivating().cvxpy_loss(cp.Variable(1), [0.0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MeanCVaR(alpha=1), "alpha must be a number strictly between 0 and 1"),
        (lambda: MeanCVaR(alpha=float("nan")), "alpha"),
        (lambda: MeanCVaR(rho=-1), "rho"),
        (lambda: Newsvendor(cost=[1, 2]), "cost 2, price 5"),
        (lambda: Newsvendor(salvage=50), "price must exceed salvage"),
        (lambda: Newsvendor(shortage=-1), "shortage"),
        (lambda: Newsvendor(cost=0, capacity=np.inf), "capacity must be finite"),
        (
            lambda: Newsvendor().loss(np.ones(5), np.ones((3, 4))),
            "4 columns, but the problem has 5",
        ),
        (lambda: Newsvendor().loss(np.ones(4), np.ones((3, 5))), r"shape \(5,\)"),
        (
            lambda: Newsvendor().check(-np.ones((3, 5))),
            "row 1, column 1: values must not be negative",
        ),
        (lambda: MeanCVaR().check([[0, 1], [2, np.inf]]), "inf in row 2, column 2"),
        (lambda: MeanCVaR().check([[0, np.nan]]), "nan in row 1, column 2"),
        (lambda: MeanCVaR().check([[0, 1], [2]]), "equal length"),
        (lambda: MeanCVaR().check(np.empty((0, 3))), "must have rows"),
    ],
)
def test_bad_problems_and_samples(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("tail", [0.001, 0.05])
def test_the_cvar_of_many_losses_in_any_order(tail):
    losses = np.random.default_rng(0).exponential(size=32_000)
    expected = np.sort(losses)[-round(32_000 * tail) :].mean()
    misleading = np.sort(losses).reshape(32, -1)[::-1].T.ravel()  # every 32nd is among the largest
    assert [cvar(own, tail) for own in (losses, misleading)] == pytest.approx([expected] * 2)


@pytest.mark.parametrize("share", [0, 0.02, 0.06])
def test_the_cvar_of_many_losses_that_mostly_tie(share):
    rng = np.random.default_rng(0)
    losses = np.where(rng.random(40_000) < share, rng.exponential(size=40_000), -1.0)
    assert cvar(losses, 0.05) == pytest.approx(np.sort(losses)[-2000:].mean())
