"""An expected loss under a chance constraint."""

import cvxpy as cp
import numpy as np
import pytest

from chances import METHODS, ROWS, agrees, optimum, random_case, stocking, with_loss
from drobench.methods import (
    KLDRO,
    SAA,
    WDRO,
    Bagging,
    ConvexMethod,
    EqualWeight,
    MomentDRO,
    Scenario,
)
from drobench.problems import Block, ChanceConstrained, MeanCVaR, Newsvendor, Region
from drobench.scenarios import InputError

SERVICE = with_loss(stocking([1, 1], risk=0.2))


class Covered:
    risk = 0.2

    def excess(self, x):
        return [Block(k, [(1, -x[k])]) for k in range(len(x))]


class ConstraintFirst(Covered, ChanceConstrained, Newsvendor):
    pass


class NewsvendorFirst(Covered, Newsvendor, ChanceConstrained):
    pass


@pytest.mark.parametrize(("method", "value"), [(SAA(), 16.6), (Scenario(), 18)])
def test_a_service_level_has_the_known_optimum(method, value):
    found = method.solve(SERVICE, ROWS)
    assert (found.status, found.objective) == ("optimal", pytest.approx(value))
    assert SERVICE.loss(found.x, ROWS).mean() == pytest.approx(value)


@pytest.mark.parametrize("kind", [ConstraintFirst, NewsvendorFirst])
def test_the_newsvendor_takes_a_service_level_as_a_further_base(kind):
    problem = kind(cost=[1, 1], price=1e-9, salvage=0, shortage=1.5, capacity=np.inf)
    found = SAA().solve(problem, ROWS)
    assert found.x == pytest.approx([9, 7])
    assert found.objective == pytest.approx(16.6)
    for method in (MomentDRO(), KLDRO(), WDRO(2), Bagging(3)):
        assert method.solve(problem, ROWS, 0.1).status == "unsupported"


def test_equal_weights_would_ignore_a_portfolios_constraint():
    class Safe(Covered, MeanCVaR, ChanceConstrained):
        def excess(self, x):
            return Block([0, 1], [(-x[:2], -0.1)])

    assert EqualWeight().solve(Safe(), ROWS).status == "unsupported"


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_each_method_agrees_with_an_independent_model(name, seed):
    problem, rows, norm, eps = random_case(seed)
    problem = with_loss(problem, drift=0.3 * (seed % 3))
    found = METHODS[name](norm).solve(problem, rows, eps)
    assert agrees(found, optimum(name, problem, rows, eps, norm))


def test_a_method_that_asks_for_a_certain_cost_is_unsupported():
    class Margin(ConvexMethod):
        def model(self, problem, sample, x, eps):
            return problem.cost(x), [problem.cvxpy_excess(x, sample) <= -eps]

    class MarginOnAnyLoss(ConvexMethod):
        def model(self, problem, sample, x, eps):
            return cp.mean(problem.cvxpy_loss(x, sample)), [problem.cvxpy_excess(x, sample) <= -eps]

    assert "no certain cost" in Margin().solve(SERVICE, ROWS, 1).message
    assert MarginOnAnyLoss().solve(SERVICE, ROWS, 1).objective == pytest.approx(20)


def test_a_problem_needs_an_objective():
    class Aimless(Covered, ChanceConstrained):
        def feasible_set(self, d):
            return Region([0, 0], 10)

    with pytest.raises(InputError, match="needs an objective"):
        SAA().solve(Aimless(), ROWS)


def test_the_loss_and_the_constraint_may_read_other_columns():
    class Apart(ChanceConstrained):
        risk = 0.2

        def blocks(self, x):
            return [Block(1, [(1, -x[0]), (-1, x[0])])]

        def excess(self, x):
            return Block(0, [(1, -x[0])])

        def feasible_set(self, d):
            return Region([0], 20)

    found = SAA().solve(Apart(), ROWS)
    assert (found.x[0], found.objective) == pytest.approx((8, 2.8))
