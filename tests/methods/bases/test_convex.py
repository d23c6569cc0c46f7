"""A user's method as one convex model."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from drobench.bench import check, run
from drobench.methods import KLDRO, Chi2DRO, ConvexMethod
from drobench.problems import MeanCVaR, Motivating, Newsvendor
from drobench.scenarios import InputError
from support import ECOS, small_suite

PROBLEM, DEMAND = Newsvendor(4, 11, 1, 3, 100), np.arange(10.0, 51, 10)[:, None]


def stated(model, **more):
    return type("Stated", (ConvexMethod,), {"model": model, **more})()


def mixture(self, problem, sample, x, eps):
    losses = problem.cvxpy_loss(x, sample)
    return (cp.mean(losses) + eps * cp.max(losses)) / (1 + eps)


def with_rules(self, problem, sample, x, eps):
    top = cp.Variable()
    losses = problem.cvxpy_loss(x, sample)
    return cp.mean(losses) + cp.sqrt(eps) * top + eps**2, [losses <= top, x <= 20 + 3 * eps]


def ridge(self, problem, sample, x, eps):
    return cp.mean(problem.cvxpy_loss(x, sample)) + eps * cp.sum_squares(x)


MODELS = {
    mixture: (lambda f, x, eps: (f.mean() + eps * f.max()) / (1 + eps), lambda eps: 100),
    with_rules: (
        lambda f, x, eps: f.mean() + eps**0.5 * f.max() + eps**2,
        lambda eps: 20 + 3 * eps,
    ),
    ridge: (lambda f, x, eps: f.mean() + eps * x**2, lambda eps: 100),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solver", ["auto", ECOS])
@pytest.mark.parametrize("model", MODELS)
def test_a_path_is_the_search_along_the_one_order(model, solver):
    (value, most), grid = MODELS[model], [2, 0, 0.01, 0.3, 2, 9]
    for eps, found in zip(
        grid, stated(model, solver=solver).path(PROBLEM, DEMAND, grid), strict=True
    ):
        best = minimize_scalar(
            lambda x, eps=eps: value(PROBLEM.loss([x], DEMAND), x, eps),
            bounds=(0, most(eps)),
            method="bounded",
            options={"xatol": 1e-10},
        )
        assert (found.status, found.objective) == ("optimal", pytest.approx(best.fun, rel=1e-6))


@pytest.mark.parametrize("model", MODELS)
def test_a_whole_grid_is_stated_and_compiled_once(model, monkeypatch):
    from cvxpy.reductions.dcp2cone.dcp2cone import Dcp2Cone

    compiled, apply = [], Dcp2Cone.apply
    monkeypatch.setattr(Dcp2Cone, "apply", lambda *given: compiled.append(1) or apply(*given))
    stated(model).path(PROBLEM, DEMAND, np.linspace(0, 1, 9))
    assert len(compiled) == 1


@pytest.mark.slow
def test_it_conforms_and_runs(tmp_path):
    def model(self, problem, sample, x, eps):
        losses = problem.cvxpy_loss(x, sample)
        return (cp.mean(losses) + eps * cp.max(losses)) / (1 + eps)

    method = stated(model, saa_at_zero=True, value_rises_with_eps=True)
    check(method)
    assert set(run(small_suite(method, folds=2), tmp_path)["status"]) == {"optimal"}
    assert method.solve(Motivating(), [0.1], 1).status == "unsupported"


def test_a_model_that_is_not_finite_at_zero_fails_only_there():
    method = stated(lambda self, p, s, x, eps: cp.mean(p.cvxpy_loss(x, s)) + cp.sum(x) / eps)
    assert [s.status for s in method.path(PROBLEM, DEMAND, [0, 1])] == ["error", "optimal"]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda self, p, s, x, eps: p.cvxpy_loss(x, s), "one cvxpy expression"),
        (lambda self, p, s, x, eps: None, "one cvxpy expression"),
        (lambda self, p, s, x, eps: -cp.max(p.cvxpy_loss(x, s)), "not convex"),
    ],
)
def test_a_model_that_cannot_be_solved_says_why(model, message):
    with pytest.raises(InputError, match=message):
        stated(model).solve(PROBLEM, DEMAND, 1)


def test_weights_reach_only_a_model_that_takes_them():
    def weighted(self, problem, sample, x, eps, weights=None):
        return weights @ problem.cvxpy_loss(x, sample)

    weights = [0.9, 0, 0, 0, 0.1]
    assert stated(weighted).solve(PROBLEM, DEMAND, weights=weights).x == pytest.approx([10])
    with pytest.raises(InputError, match="takes no weights"):
        stated(mixture).solve(PROBLEM, DEMAND, weights=weights)


@pytest.mark.parametrize("rival", [KLDRO, Chi2DRO])
@pytest.mark.parametrize("problem", [Newsvendor(), MeanCVaR()])
def test_a_rivals_own_algorithm_equals_its_model(rival, problem):
    sample, grid = problem.generator().train(0, 30), [0.01, 0.3, 2]
    modelled = stated(rival.model).path(problem, sample, grid)
    for own, other in zip(rival().path(problem, sample, grid), modelled, strict=True):
        assert own.objective == pytest.approx(other.objective, rel=1e-6)


def test_a_subclass_of_a_rival_with_a_model_of_its_own_gets_that_model():
    class Mine(KLDRO):
        model = ridge

    expected = stated(ridge).solve(PROBLEM, DEMAND, 1).objective
    assert Mine().solve(PROBLEM, DEMAND, 1).objective == pytest.approx(expected)
