"""Models that are convex at some values of ε, or that need ε as a number."""

import math
import re

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from drobench.bench import check, run
from drobench.methods import ConvexMethod
from drobench.problems import Newsvendor, Region
from drobench.scenarios import InputError
from support import small_suite

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PROBLEM = Newsvendor(4, 11, 1, 3, 100)
DEMAND = np.array([[10.0], [20], [30], [40], [50]])


class WholeOrders(Newsvendor):
    def feasible_set(self, d):
        return Region(np.zeros(d), 100, integer=range(d))


def method_of(objective):
    class Mine(ConvexMethod):
        name = "mine"

        def model(self, problem, sample, x, eps):
            return objective(problem.cvxpy_loss(x, sample), x, eps)

    return Mine()


def blend(losses, x, eps):
    return (1 - eps) * cp.mean(losses) + eps * cp.max(losses)


def blend_value(losses, x, eps):
    return (1 - eps) * losses.mean() + eps * losses.max()


def tail(losses, x, eps):
    level = cp.Variable()
    return level + cp.mean(cp.pos(losses - level)) / (1 - eps)


def tail_value(losses, x, eps):
    """At the radii tried, the tail is a whole number of rows."""
    return np.sort(losses)[round(5 * eps) :].mean()


def concave_term(losses, x, eps):
    """One term needs 0.5 − ε to be at most zero, and drops out until it is."""
    return cp.mean(losses) + cp.minimum(0.5 - eps, 0) * cp.sum(cp.sqrt(x))


MODELS = {
    "a blend": (blend, blend_value),
    "a quotient": (tail, tail_value),
    "a logarithm": (
        lambda f, x, eps: cp.mean(f) + cp.log(1 + eps) * cp.max(f),
        lambda f, x, eps: f.mean() + math.log(1 + eps) * f.max(),
    ),
    "a vector of weights": (
        lambda f, x, eps: (1 - eps * np.linspace(0, 1, 5)) @ f,
        lambda f, x, eps: (1 - eps * np.linspace(0, 1, 5)) @ f,
    ),
    "a concave term": (concave_term, lambda f, x, eps: f.mean() + min(0.5 - eps, 0) * x**0.5),
    "a constraint": (
        lambda f, x, eps: (cp.mean(f), [(1 - eps) * cp.square(x) <= 400]),
        lambda f, x, eps: f.mean() + 1e3 * max(x - 20 / math.sqrt(1 - eps), 0),
    ),
    "cvxpy's cvar": (lambda f, x, eps: cp.cvar(f, eps), tail_value),
    "an exponent": (
        lambda f, x, eps: cp.mean(f) + cp.sum(cp.power(x, 1 + eps)) / 9,
        lambda f, x, eps: f.mean() + x ** (1 + eps) / 9,
    ),
    "a matrix": (
        lambda f, x, eps: cp.mean(f) + cp.quad_form(x, (1 - eps) * np.eye(1)),
        lambda f, x, eps: f.mean() + (1 - eps) * x**2,
    ),
    "numpy and a constant's sign": (
        lambda f, x, eps: cp.mean(f) + np.sqrt(eps) * cp.log(2) * cp.max(f),
        lambda f, x, eps: f.mean() + math.sqrt(eps) * math.log(2) * f.max(),
    ),
    "a branch": (
        lambda f, x, eps: cp.max(f) if eps > 0.5 else cp.mean(f),
        lambda f, x, eps: f.max() if eps > 0.5 else f.mean(),
    ),
}


def least(value, eps):
    def at(order):
        return value(PROBLEM.loss([order], DEMAND), order, eps)

    found = minimize_scalar(at, bounds=(0, 100), method="bounded", options={"xatol": 1e-10})
    # The search stops 1e-8 of the order away from a kink, so it is repeated in the step from there.
    again = minimize_scalar(
        lambda step: at(found.x + step),
        bounds=(-1e-5, 1e-5),
        method="bounded",
        options={"xatol": 1e-12},
    )
    return again.fun


@pytest.mark.parametrize("name", MODELS)
def test_a_model_that_is_convex_at_each_radius_is_solved(name):
    objective, value = MODELS[name]
    grid = [0.8, 0, 0.2]
    path = method_of(objective).path(PROBLEM, DEMAND, grid)
    assert [found.status for found in path] == ["optimal"] * 3
    expected = [least(value, eps) for eps in grid]
    assert [found.objective for found in path] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("objective", [blend, tail])
def test_it_is_compiled_once_while_its_signs_stay(objective, monkeypatch):
    from cvxpy.reductions.dcp2cone.dcp2cone import Dcp2Cone

    compiled = []
    apply = Dcp2Cone.apply
    monkeypatch.setattr(Dcp2Cone, "apply", lambda *given: compiled.append(1) or apply(*given))
    method_of(objective).path(PROBLEM, DEMAND, np.linspace(0, 0.9, 10))
    assert len(compiled) == 1


@pytest.mark.parametrize("problem", [PROBLEM, WholeOrders(4, 11, 1, 3, 100)])
def test_a_radius_that_is_not_convex_costs_no_other_its_result(problem):
    beyond, within = method_of(blend).path(problem, DEMAND, [2, 0])
    assert (within.status, within.objective) == ("optimal", pytest.approx(least(blend_value, 0)))
    assert (beyond.status, beyond.x) == ("error", None)
    assert "not convex at eps = 2" in beyond.message
    with pytest.raises(InputError, match=re.escape(beyond.message)):
        method_of(blend).solve(problem, DEMAND, 2)


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        (blend, r"in the objective, the term `-2.0 \* .* is not convex"),
        (lambda f, x, eps: cp.max(f) + 5 * cp.sum(cp.log(x)), r"the term `log\(x\)` is not convex"),
        (lambda f, x, eps: cp.max(f) + cp.norm(f), r"the term `Pnorm.* is not convex"),
        (
            lambda f, x, eps: (cp.max(f), [x <= 70, cp.abs(x) + 1 >= eps]),
            r"in constraint 2, the term `abs\(x\)` is not concave",
        ),
        (
            lambda f, x, eps: (cp.max(f), [cp.exp(x) == eps]),
            r"in constraint 1, the term `exp\(x\)` is not affine",
        ),
    ],
)
def test_the_message_names_the_term_in_a_line(objective, words):
    with pytest.raises(InputError, match=f"not convex at eps = 3 .*{words}") as raised:
        method_of(objective).solve(PROBLEM, np.arange(500.0)[:, None], 3)
    assert len(str(raised.value)) < 200
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    "objective",
    [
        tail,
        lambda f, x, eps: cp.cvar(f, eps),
        lambda f, x, eps: cp.max(f) / math.sqrt(1 - eps),
        lambda f, x, eps: -np.log(1 - eps) * cp.max(f),
        lambda f, x, eps: cp.inv_pos(1 - eps) * cp.max(f),
    ],
)
def test_a_radius_beyond_the_models_domain_fails_alone(objective):
    path = method_of(objective).path(PROBLEM, DEMAND, [0.5, 1, 2])
    assert [found.status for found in path] == ["optimal", "error", "error"]
    assert "eps = 1" in path[1].message
    assert "eps = 2" in path[2].message


def test_a_mistake_in_the_model_is_raised_as_it_is():
    with pytest.raises(ValueError, match="Incompatible dimensions"):
        method_of(lambda f, x, eps: np.ones(3) @ f).path(PROBLEM, DEMAND, [0, 1])
    with pytest.raises(KeyError, match="missing"):
        method_of(lambda f, x, eps: {}["missing"]).path(PROBLEM, DEMAND, [0, 1])


@pytest.mark.slow
def test_a_run_keeps_the_convex_radii_and_a_check_passes(tmp_path):
    check(method_of(blend))
    table = run(small_suite(method_of(blend), eps=[0.5, 2], seeds=1), tmp_path)
    assert set(table[table["eps"] == 0.5]["status"]) == {"optimal"}
    beyond = table[table["eps"] == 2]
    assert set(beyond["status"]) == {"error"}
    assert beyond["message"].str.contains("not convex at eps = 2").all()
