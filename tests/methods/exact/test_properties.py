"""The exact algorithms against enumeration, the published models and the definitions."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drobench.methods import WDRO
from drobench.problems import Newsvendor
from instances import (
    METHODS,
    Instance,
    loss,
    newsvendors,
    portfolios,
    sbr_objective,
    two_wdro_objective,
)
from support import CONE_SOLVER

either = st.one_of(newsvendors(), portfolios())
both = pytest.mark.parametrize("instances", [newsvendors, portfolios])


@both
@pytest.mark.parametrize("name", METHODS)
@given(data=st.data())
def test_a_path_is_optimal_feasible_rising_and_starts_at_saa(instances, name, data):
    case = data.draw(instances())
    path = case.method(name).path(case.problem, case.sample, case.grid)
    saa = case.method("saa").solve(case.problem, case.sample, 0)
    region = case.problem.feasible_set(case.sample.shape[1])
    assert {s.status for s in path} == {"optimal"}
    assert max(region.violation(s.x) for s in path) < 1e-12
    assert np.array_equal(path[0].x, saa.x)
    assert path[0].objective == case.near(loss(case.problem, saa.x, case.sample).mean(), 1e-12)
    for before, after in pairwise(path):
        assert after.objective >= before.objective or after.objective == case.near(
            before.objective, 1e-9
        )


@both
@pytest.mark.parametrize("name", ["2-wdro", "sbr-saa", "sbr-saa-l"])
@given(data=st.data())
def test_the_objective_is_the_definition_at_the_decision(instances, name, data):
    case = data.draw(instances())
    grid = case.grid[1:]
    for eps, found in zip(
        grid, case.method(name).path(case.problem, case.sample, grid), strict=True
    ):
        if name == "2-wdro":
            assert found.objective == case.near(two_wdro_objective(case, found.x, eps), 1e-6)
        else:
            assert found.objective == case.near(sbr_objective(case, name, found.x, eps), 1e-10)


@both
@pytest.mark.parametrize("name", METHODS)
@given(data=st.data())
@pytest.mark.slow
def test_the_exact_algorithm_equals_the_published_model(instances, name, data):
    case, point = data.draw(instances()), data.draw(st.integers(0, 5))
    solver = "scip" if "sbr" in name else data.draw(st.sampled_from(["clarabel", CONE_SOLVER]))
    eps = case.grid[point]
    exact = case.method(name).path(case.problem, case.sample, case.grid)[point]
    published = case.method(name, solver).solve(case.problem, case.sample, eps)
    assert published.objective == case.near(exact.objective, 2e-5)
    assert published.objective > exact.objective or published.objective == case.near(
        exact.objective, 1e-6
    )
    if "sbr" in name:
        assert published.status == "optimal"
        assert published.objective == case.near(sbr_objective(case, name, published.x, eps), 1e-10)


@pytest.mark.parametrize("name", ["sbr-saa", "sbr-saa-l"])
@given(case=newsvendors())
def test_newsvendor_sbr_equals_enumeration(name, case):
    nudge = 1e-9 * case.scale
    options = []
    for k, capacity in enumerate(case.problem.capacity):
        points = case.scenarios.points[:, k]
        orders = [
            0,
            min(capacity, 99 * case.scale),
            *case.sample[:, k],
            *points - nudge,
            *points + nudge,
        ]
        options.append(np.unique(np.clip(orders, 0, capacity)))
    orders = [np.array(x) for x in product(*options)]
    lines = np.array(
        [[sbr_objective(case, name, x, eps) for eps in (0, case.scale)] for x in orders]
    )
    path = case.method(name).path(case.problem, case.sample, case.grid)
    for eps, found in zip(case.grid / case.scale, path, strict=True):
        assert found.objective == case.near((lines @ [1 - eps, eps]).min(), 1e-7)


@pytest.mark.parametrize("name", METHODS)
@given(case=either)
def test_a_path_keeps_the_grids_order_and_agrees_with_single_solves(name, case):
    grid = case.grid[[4, 0, 2, 4]]
    method = case.method(name)
    for eps, found in zip(grid, method.path(case.problem, case.sample, grid), strict=True):
        assert found.objective == case.near(
            method.solve(case.problem, case.sample, eps).objective, 1e-6
        )


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("norm", [1, np.inf])
@given(case=either, point=st.integers(1, 5))
@pytest.mark.slow
def test_other_ground_norms_agree_across_solvers(order, norm, case, point):
    eps = case.grid[point]
    default = WDRO(order, norm).solve(case.problem, case.sample, eps)
    other = WDRO(order, norm, solver=CONE_SOLVER).solve(case.problem, case.sample, eps)
    assert default.objective == case.near(other.objective, 2e-5)


@pytest.mark.parametrize("shortage", [0, 2, 8, 12])
def test_newsvendor_2_wdro_is_exact_on_both_sides_of_every_kink(shortage):
    """As ε grows, demands fall to zero, and pass the capacity in both directions."""
    problem = Newsvendor([1, 1], 8, 0, shortage, [3, np.inf])
    sample = np.array([[0.5, 2, 2.9, 3.5, 4, 6, 9], [1, 7, 3, 40, 20, 90, 5]]).T
    case, grid = Instance(problem, sample, None, 1.0), np.geomspace(0.05, 200, 120)
    for eps, found in zip(grid, WDRO(2).path(problem, sample, grid), strict=True):
        assert found.objective == case.near(two_wdro_objective(case, found.x, eps), 1e-7)
        for step in 1e-3 * np.vstack([np.eye(2), -np.eye(2)]):
            near = problem.project(found.x + step)
            assert two_wdro_objective(case, near, eps) > found.objective - 1e-7 * (1 + eps)
