"""A column that a problem marks as unmoved is no measurement to any method."""

import cvxpy as cp
import numpy as np
import pytest

from drobench.methods import MRO, SAA, SBRSAA, WDRO, Fitted
from drobench.problems import SVM, Block, Newsvendor, Region
from drobench.problems.replications.disturbed import Disturbed, Outliers, Shift
from drobench.scenarios import Fixed, InputError
from stated import Stated

PROBLEM = SVM(intercept=True)
DRAWN = PROBLEM.generator().train(seed=0, n=60)
ROWS = DRAWN[(DRAWN[:, -1] > 0) | (np.arange(60) % 4 == 0)]  # the classes are unequal


def by_hand(order, eps):
    """Moving the features by δ lowers a margin by ‖w‖δ, and leaves the intercept's part alone."""
    x = cp.Variable(11)
    short = 1 - ROWS @ x
    if order == 1:
        value = cp.mean(cp.pos(short)) + eps * cp.norm(x[:-1])
    elif order == 2:
        price = cp.Variable(nonneg=True)
        value = price * eps**2 + cp.mean(cp.pos(short + cp.quad_over_lin(x[:-1], 4 * price)))
    else:
        value = cp.mean(cp.pos(short + eps * cp.norm(x[:-1])))
    return cp.Problem(cp.Minimize(value)).solve("CLARABEL")


@pytest.mark.parametrize("solver", ["auto", "clarabel"])
@pytest.mark.parametrize("order", [1, 2, np.inf])
def test_a_ball_moves_the_features_alone(order, solver):
    method = WDRO(order, solver=solver)
    for eps, found in zip([0.2, 0.5], method.path(PROBLEM, ROWS, [0.2, 0.5]), strict=True):
        assert found.status == "optimal"
        assert found.objective == pytest.approx(by_hand(order, eps), rel=1e-6)
    assert set(method.worst_case(PROBLEM, ROWS, np.ones(11), 2).points[:, -1]) == {-1, 1}


def test_the_intercept_is_no_part_of_sbrs_penalty():
    x = np.append(np.full(10, 0.01), 0.5)
    assert PROBLEM.subgradient(x, ROWS[:1])[0].tolist() == [-0.01] * 10 + [0]
    # One of these scenarios always pays for w. So only the intercept is left, at the larger class.
    found = SBRSAA(Fixed([ROWS[0], -ROWS[0]])).solve(PROBLEM, ROWS, 100)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(2 * np.mean(ROWS[:, -1] < 0))


class KnownPrice(Stated):
    """Pay ξ₀ for a unit of shortage ξ₁ − x, as a loss that is affine in both."""

    def unmoved_columns(self, d):
        return [0]


@pytest.mark.parametrize("norm", [1, 2, np.inf])
@pytest.mark.parametrize("order", [1, 2, np.inf])
def test_a_stated_problem_whose_steepest_column_is_unmoved(order, norm):
    def blocks(x):
        return [Block([0, 1], [([50, 1], -x[0]), ([50, -1], x[0])])]

    problem = KnownPrice(blocks, Region([0], 9))
    found = WDRO(order, norm).solve(problem, [[1, 2], [1, 4], [1, 9]], 0.5)
    assert found.objective == pytest.approx(50 + 7 / 3 + 0.5)


def test_fitted_draws_true_labels_and_a_mean_for_each_class(monkeypatch):
    seen = []
    monkeypatch.setattr(SAA, "solve", lambda self, problem, rows: seen.append(rows) or [0] * 11)
    Fitted(draws=40_000).solve(PROBLEM, ROWS)
    (drawn,) = seen
    assert set(drawn[:, -1]) == {-1, 1}
    assert drawn[:, -1].mean() == pytest.approx(ROWS[:, -1].mean(), abs=0.02)
    for label in (-1, 1):
        ours, theirs = (rows[rows[:, -1] == label].mean(axis=0) for rows in (drawn, ROWS))
        assert ours == pytest.approx(theirs, abs=0.05)


def test_no_cluster_mixes_the_classes():
    labels = MRO(4).worst_case(PROBLEM, ROWS, np.ones(11), 0.5).points[:, -1]
    assert np.abs(labels) == pytest.approx(1)


def test_a_shift_and_outliers_keep_the_labels():
    base = PROBLEM.generator()
    disturbed = Disturbed(PROBLEM, base, base, Shift(1, 2), Outliers(0.5, 4))
    for part in ("train", "test"):
        moved, plain = (getattr(own, part)(0, 20) for own in (disturbed, base))
        assert moved[:, -1].tolist() == plain[:, -1].tolist()
        assert not np.allclose(moved, plain)


def test_a_built_in_problem_with_unmoved_columns_loses_its_own_algorithms():
    class Contracted(Newsvendor):
        def unmoved_columns(self, d):
            return range(d)

    rows = Newsvendor().generator().train(0, 10)
    for method in (WDRO(1), WDRO(2), WDRO(np.inf)):
        found = method.solve(Contracted(), rows, 5)
        assert found.objective == pytest.approx(SAA().solve(Newsvendor(), rows).objective)
    assert Fitted(20).solve(Contracted(), rows).status == "optimal"


@pytest.mark.parametrize("listed", [[5], ["label"], 3, [0.5]])
def test_a_column_that_does_not_exist_is_refused(listed):
    class Wrong(Newsvendor):
        def unmoved_columns(self, d):
            return listed

    with pytest.raises(InputError, match="unmoved_columns must list columns of ξ, from 0 to 4"):
        SAA().solve(Wrong(), np.ones((2, 5)))
