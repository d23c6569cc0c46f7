"""The field's methods, against closed forms and worst cases found by brute force."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from drobench.bench import check
from drobench.methods import MRO, SAA, SBRSAA, TVDRO, WDRO, Bagging, CVaRDRO, Fitted
from drobench.methods.paper import sbr
from drobench.problems import (
    SVM,
    Aircraft,
    CappedNewsvendor,
    Farmer,
    Lands,
    LotSizing,
    MeanCVaR,
    Motivating,
    Newsvendor,
    Regression,
)
from drobench.scenarios import Fixed, KMedoids

# A holding cost of 1 and a shortage cost of 3.
ONE = Newsvendor(cost=0, price=0, salvage=-1, shortage=3, capacity=np.inf)
DEMANDS = [10, 20, 30, 40, 50]


@pytest.mark.parametrize(
    ("method", "eps", "value", "x"),
    [(WDRO(math.inf), 2, 21, 41), (TVDRO(), 0.1, 21, 40), (CVaRDRO(), 1, 26.5, 42.5)],
)
def test_known_optima_of_one_product(method, eps, value, x):
    found = method.solve(ONE, DEMANDS, eps)
    assert (found.status, found.objective, *found.x) == (
        "optimal",
        pytest.approx(value),
        pytest.approx(x),
    )


@pytest.mark.parametrize("eps", [0.05, 0.4, 3])
def test_worst_weights_solve_their_linear_programs(eps):
    rng = np.random.default_rng(0)
    losses, weights, each = rng.normal(size=7), rng.dirichlet(np.ones(7)), np.eye(7)
    caps = [(0, (1 + eps) * own) for own in weights]
    capped = -linprog(-losses, A_eq=np.ones((1, 7)), b_eq=1, bounds=caps).fun
    assert CVaRDRO().worst_weights(losses, weights, eps) @ losses == pytest.approx(capped)
    # The variables are the mass added to each row, and the mass taken from it.
    limits = np.vstack([np.hstack([0 * each, each]), np.ones(14)]), np.append(weights, 2 * eps)
    gain = -linprog(np.append(-losses, losses), *limits, [np.repeat([1, -1], 7)], 0).fun
    assert TVDRO().worst_weights(losses, weights, eps) @ losses == pytest.approx(
        weights @ losses + gain
    )


@pytest.mark.parametrize("norm", [1, 2, math.inf])
def test_order_infinity_moves_each_row_to_the_worst_point_of_its_ball(norm):
    problem, eps = CappedNewsvendor(), 6
    rows = np.vstack([problem.generator().train(0, 5), [[2, 39], [1, 3]]])
    angles = np.linspace(0, 2 * np.pi, 20_001)
    rim = np.column_stack([np.cos(angles), np.sin(angles)])
    rim *= eps / np.linalg.norm(rim, norm, axis=1, keepdims=True)

    def by_brute_force(x):
        return np.mean([problem.loss(x, np.clip(row + rim, 0, 40)).max() for row in rows])

    found = WDRO(math.inf, norm).solve(problem, rows, eps)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(by_brute_force(found.x), abs=2e-3)
    others = [np.clip(found.x + step, 0, 40) for step in product([-1, 0, 1], repeat=2)]
    assert min(map(by_brute_force, others)) > found.objective - 2e-3
    worst = WDRO(math.inf, norm).worst_case(problem, rows, found.x, eps)
    assert np.linalg.norm(worst.points - rows, norm, axis=1).max() <= eps * (1 + 1e-12)


@pytest.mark.parametrize(
    "problem", [MeanCVaR(), Farmer(), Aircraft(), Lands()], ids=lambda own: own.name
)
@pytest.mark.parametrize("order", [1, 2, math.inf])
def test_the_default_algorithms_agree_with_the_published_models(problem, order):
    rows = problem.generator().train(0, 5)
    grid = rows.std(axis=0).mean() * np.array([0.05, 0.6])
    found = WDRO(order).path(problem, rows, grid)
    published = WDRO(order, solver="clarabel").path(problem, rows, grid)
    assert [own.status for own in found] == ["optimal"] * 2
    assert [s.objective for s in found] == pytest.approx([s.objective for s in published], rel=2e-5)


def test_order_infinity_on_the_motivating_example_matches_a_fine_grid():
    problem, rows = Motivating(), Motivating().generator().train(0, 20)
    means = [problem.loss([x], np.abs(rows) + 0.2).mean() for x in np.linspace(0.5, 1.5, 501)]
    assert WDRO(math.inf).solve(problem, rows, 0.2).objective == pytest.approx(min(means), abs=1e-4)


@pytest.mark.parametrize("aggregation", ["quadratic", "linear"])
@pytest.mark.parametrize("seed", range(3))
def test_the_search_over_cells_agrees_with_the_general_one(aggregation, seed, monkeypatch):
    problem, grid = LotSizing(stores=3, layout=seed), [0.1, 1, 5, 50]
    rows = problem.generator().train(seed, 8)
    # Whole demands, and some at the support's ends, make pieces tie.
    method = SBRSAA(Fixed(np.clip(np.round(1.4 * rows[:2] - 4), 0, 20)), aggregation)
    found = method.path(problem, rows, grid)
    monkeypatch.setattr(sbr, "_FEW_PIECES", math.inf)
    general = method.path(problem, rows, grid)
    assert {own.status for own in (*found, *general)} == {"optimal"}
    assert [own.objective for own in found] == pytest.approx([own.objective for own in general])


def test_mro_is_wdro_around_the_centres():
    rows, problem = [[9, 1], [11, 1], [10, 4], [30, 30]], CappedNewsvendor()
    expected = WDRO(1).solve(problem, [[10, 2], [30, 30]], 0.5, weights=[0.75, 0.25])
    found = MRO(2).solve(problem, rows, 0.5)
    assert found.objective == pytest.approx(expected.objective)
    worst = MRO(2).worst_case(problem, rows, found.x, 0.5)
    assert worst.weights @ problem.loss(found.x, worst.points) == pytest.approx(found.objective)
    assert MRO(9).solve(problem, rows, 0.5).objective == pytest.approx(
        WDRO(1).solve(problem, rows, 0.5).objective
    )


def test_bagging_tends_to_the_mean_of_saa_over_all_resamples():
    orders = [np.sort(own)[3] for own in product(DEMANDS, repeat=5)]
    found = Bagging(resamples=1500).solve(ONE, DEMANDS).x
    assert found == pytest.approx(np.mean(orders), abs=4 * np.std(orders) / math.sqrt(1500))


def test_fitted_tends_to_the_normals_quantile():
    found = Fitted(draws=200_000).solve(ONE, DEMANDS)
    assert found.x == pytest.approx(30 + 0.67449 * np.std(DEMANDS), abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "method",
    [WDRO(math.inf), MRO(3), TVDRO(), CVaRDRO(), Bagging(5), Fitted(200)],
    ids=lambda own: own.name,
)
def test_each_passes_the_checks(method):
    check(method)
    check(method, [Lands(), SVM()])


@pytest.mark.parametrize(
    "problem",
    [Farmer(), Aircraft(), Lands(), Regression(), SVM(), CappedNewsvendor()],
    ids=lambda own: own.name,
)
def test_the_papers_five_methods_prove_their_answers(problem):
    rows = problem.generator().train(1, 12)
    for method in (SAA(), WDRO(1), WDRO(2), SBRSAA(KMedoids(3)), SBRSAA(KMedoids(3), "linear")):
        path = method.path(problem, rows, (method.eps_grid(problem, rows) or [0])[::4])
        assert {solution.status for solution in path} == {"optimal"}, method
