"""Awkward cases under a chance constraint, with answers that can be worked out by hand."""

import time
from dataclasses import replace

import numpy as np
import pytest

from chances import Linear, covering, stocking
from drobench.bench.plugins.catalog import BUILT_IN, trial_keys
from drobench.methods import (
    KLDRO,
    SAA,
    SBRSAA,
    WDRO,
    Budget,
    Ellipsoid,
    Scenario,
    WassersteinCVaR,
)
from drobench.problems import (
    Blending,
    Newsvendor,
    Region,
    Transportation,
    Unsupported,
    VaRPortfolio,
)
from drobench.scenarios import InputError, KMedoids

CONVEX = [Scenario(), WassersteinCVaR(), Ellipsoid(), Budget()]
SIX = [SAA(), WDRO(1), *CONVEX]
each_method = pytest.mark.parametrize("method", SIX, ids=lambda method: method.name)
TEN = np.arange(1.0, 11)


def cost(solution):
    assert solution.status == "optimal"
    return solution.objective


@pytest.mark.parametrize(("risk", "stock"), [(0.29, 71), (0.2899999, 72), (0.005, 100)])
def test_saa_counts_rows_without_rounding_error(risk, stock):
    assert cost(SAA().solve(stocking([1], risk), np.arange(1.0, 101))) == stock


@pytest.mark.parametrize(
    ("risk", "eps", "stock"),
    [
        (0.2, 0, 8),
        (0.2, 1e-12, 9),  # any move makes a row on the edge unsafe
        (0.2, 0.01, 9.1),
        (0.2, 0.2, 10.5),
        (0.25, 0.01, 8.2),
        (0.2 + 1e-9, 0.01, 9.1),
        (0.05, 0.01, 10.2),
    ],
)
def test_wdro_on_one_product(risk, eps, stock):
    assert cost(WDRO(1).solve(stocking([1], risk), TEN, eps)) == pytest.approx(stock, rel=1e-7)


def test_tied_rows_are_discarded_together_or_not_at_all():
    assert cost(SAA().solve(stocking([1], 0.4), [1, 2, 5, 5, 5])) == 5
    assert cost(SAA().solve(stocking([1], 0.6), [1, 2, 5, 5, 5])) == 2


@each_method
def test_a_decision_without_a_slope_is_safe_only_if_its_intercept_is(method):
    rows = TEN[:, None]
    assert cost(method.solve(covering([1], 0.2), rows, 0.01)) > 0
    assert cost(method.solve(covering([1], 0.2, need=0), rows, 0.01)) == 0


def test_with_no_slope_to_use_all_of_the_risk_may_go_to_unmoved_columns():
    """x₂ ≥ ξ₂ + x₁ξ₁, where only ξ₁ moves."""
    slope_x = np.array([[[1.0, 0], [0, 0]]])
    box = Region([0, 0], np.inf)
    problem = Linear(
        0.2, np.ones(2), slope_x, np.array([[0.0, 1]]), np.array([[0.0, -1]]), [0], box
    )
    rows = np.column_stack([TEN, TEN])
    assert cost(WDRO(1).solve(replace(problem, unmoved=(0, 1)), rows, 0.1)) == 8
    assert cost(WDRO(1).solve(replace(problem, unmoved=(1,)), rows, 0.1)) == 8


def test_rounding_in_terms_that_cancel_is_not_unsafe():
    on_x = np.array([[0.1, 0.2, -0.3]])
    box = Region(np.ones(3), 1)
    problem = Linear(0.1, np.ones(3), np.zeros((1, 1, 3)), np.zeros((1, 1)), on_x, [0], box)
    assert problem.violation(np.ones(3), TEN) == 0
    assert problem.violation([1 + 1e-8, 1, 1], TEN) == 1


def test_a_singular_covariance():
    rows = [[1, 2, 0.3], [3, 6, 0.3]]
    assert Ellipsoid().solve(stocking([1, 1, 1], 0.1), rows, 2).x == pytest.approx([4, 8, 0.3])
    assert cost(Ellipsoid().solve(VaRPortfolio(), rows, 0.5)) == pytest.approx(-3)


def test_a_wide_ellipsoid_leaves_a_blend_that_is_exactly_safe():
    data = Blending().generator()
    found = Ellipsoid().solve(Blending(), data.train(0, 30), 5)
    assert found.x.tolist() == [0, 7]


@each_method
def test_whole_entries(method):
    rows = np.column_stack([TEN, TEN[::-1]]) + 0.3
    whole = stocking([1, 2], 0.2, Region([0, 0], np.inf, integer=[0, 1]))
    found = method.solve(whole, rows, 0.5)
    relaxed = method.solve(stocking([1, 2], 0.2), rows, 0.5)
    assert (found.x == np.round(found.x)).all()
    assert cost(relaxed) < cost(found) <= np.ceil(relaxed.x) @ [1, 2]


@each_method
def test_tied_optima_take_the_smallest(method):
    free = stocking([1, 0], 0.05)
    x = method.solve(free, np.column_stack([TEN, TEN]), 0.5).x
    assert x[1] == pytest.approx(x[0])


@each_method
def test_no_feasible_decision_and_no_least_cost(method):
    capped = stocking([1], 0.2, Region([0], 3))
    assert method.solve(capped, TEN, 0.1).status == "infeasible"
    unbounded = method.solve(stocking([-1], 0.2), TEN, 0.1)
    assert (unbounded.status, unbounded.x) == ("error", None)
    assert "unbounded" in unbounded.message


def test_only_the_large_radii_are_infeasible():
    capped = stocking([1], 0.2, Region([0], 10))
    solutions = WDRO(1).path(capped, TEN, [1, 0.01, 0.2, 0])
    assert [own.status for own in solutions] == ["infeasible", "optimal", "infeasible", "optimal"]


def test_a_slope_that_no_cost_limits():
    """The first entry is free of charge, but each row that it helps has one that it harms."""
    rows = [[1, 1], [-1, 1], [2, 4], [3, 2], [-2, 0.5]]
    assert cost(SAA().solve(covering([0, 1], 0.4), rows)) == 0
    assert cost(SAA().solve(covering([0, 1], 0.2), rows)) == pytest.approx(1)


@pytest.mark.slow
def test_a_time_limit_leaves_a_safe_decision_and_a_true_gap():
    problem = VaRPortfolio(0.1)
    rows = problem.generator().train(0, 120)
    start = time.perf_counter()
    hurried = WDRO(1).solve(problem, rows, 0.001, time_limit=0.3)
    assert time.perf_counter() - start < 2
    assert hurried.status == "feasible"
    assert problem.violation(hurried.x, rows) < 0.1
    better = WDRO(1).solve(problem, rows, 0.001, time_limit=10).objective
    assert hurried.objective - hurried.gap * abs(hurried.objective) <= better


@pytest.mark.parametrize("method", [WassersteinCVaR(), WDRO(1), Ellipsoid(), Budget()])
@pytest.mark.parametrize("problem", [Transportation(), VaRPortfolio(0.1)], ids=["ship", "invest"])
def test_each_grid_reaches_safe_decisions(method, problem):
    data = problem.generator()
    rows = data.train(0, 60)
    grid = method.eps_grid(problem, rows)
    assert len(grid) <= 12
    decisions = [own.x for own in method.path(problem, rows, grid[-2:]) if own.x is not None]
    assert data.true_violation(problem, decisions[-1]) <= problem.risk


@pytest.mark.parametrize("name", sorted(BUILT_IN["method"].keys() - {own.name for own in SIX}))
def test_every_other_method_declines_with_its_reason(name):
    keys = {} if name.startswith("sbr") else trial_keys(name)
    method = SBRSAA(KMedoids(2)) if name.startswith("sbr") else BUILT_IN["method"][name](**keys)
    found = method.solve(stocking([1], 0.2), TEN, 0.1)
    assert (found.status, found.x) == ("unsupported", None)
    assert "it is made for" in found.message


@pytest.mark.parametrize("method", CONVEX)
def test_the_new_methods_decline_other_problems(method):
    found = method.solve(Newsvendor(), Newsvendor().generator().train(0, 5), 0.1)
    assert found.status == "unsupported"
    assert "made for problems with a chance constraint" in found.message


def test_what_has_no_exact_model_is_refused():
    problem = stocking([1], 0.2)
    blends = Blending().generator().train(0, 20)
    for found, reason in [
        (WDRO(1).solve(Blending(), blends, 0.1), "several pieces"),
        (SAA(solver="highs").solve(problem, TEN), "named solver"),
    ]:
        assert found.status == "unsupported"
        assert reason in found.message
    for method in (WDRO(1), KLDRO()):
        with pytest.raises(Unsupported, match="chance constraint"):
            method.worst_case(problem, TEN, [9], 0.1)
    with pytest.raises(InputError, match="norm must be"):
        WassersteinCVaR(norm=3)
