"""The search along x, against a dense grid of the definitions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from drobench.methods import SAA, SBRSAA, WDRO
from drobench.problems import Motivating
from drobench.scenarios import Fixed
from instances import METHODS, SEEDS, Instance
from support import CONE_SOLVER


def definition(case, name, x, eps):
    problem, sample = case.problem, case.sample
    mean = problem.loss([x], sample).mean()
    slope = (np.sqrt(1.5) + np.sqrt(0.5)) ** 2 * (x - np.sqrt(0.75)) ** 2
    norms = np.abs(problem.subgradient([x], case.scenarios.points)[:, 0])
    if name != "2-wdro":
        penalties = {
            "saa": 0,
            "1-wdro": slope,
            "sbr-saa": np.sqrt(np.mean(norms**2)),
            "sbr-saa-l": norms.mean(),
        }
        return mean + eps * penalties[name]
    pieces = problem.blocks(np.array([x]))[0].values(sample)

    def dual(log_price):
        lift = slope**2 / (4 * np.exp(log_price))
        return (
            np.exp(log_price) * eps**2
            + (pieces + np.array([[lift], [0], [lift]])).max(axis=0).mean()
        )

    return minimize_scalar(dual, bounds=(-30, 10), method="bounded", options={"xatol": 1e-9}).fun


@pytest.mark.parametrize("name", METHODS)
@settings(max_examples=8)
@given(SEEDS, st.sampled_from([0.05, 0.3, 1, 3, 20]))
def test_the_search_is_global_and_its_value_the_definition(name, seed, eps):
    rng = np.random.default_rng(seed)
    case = Instance(
        Motivating(), rng.normal(0, rng.choice([0.5, 2]), (9, 1)), Fixed(rng.normal(0, 1.5, 3)), 1
    )
    found = case.method(name).solve(case.problem, case.sample, eps)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(definition(case, name, found.x[0], eps), abs=1e-7)
    assert (
        found.objective
        <= min(definition(case, name, x, eps) for x in np.linspace(0.5, 1.5, 101)) + 1e-7
    )


@pytest.mark.parametrize(
    "method", [SAA(solver="highs"), WDRO(solver=CONE_SOLVER), SBRSAA(Fixed([1]), solver="scip")]
)
def test_no_published_model_passes_for_it(method):
    found = method.solve(Motivating(), [0.1, 0.2], 0.1)
    assert (found.status, found.x) == ("unsupported", None)
    assert "not affine" in found.message


def test_a_scenario_whose_kink_is_at_the_end_of_the_interval():
    case = Instance(Motivating(), np.array([[0.1], [-0.9]]), Fixed([1.0]), 1)
    found = case.method("sbr-saa").solve(case.problem, case.sample, 0.1)
    assert found.objective == pytest.approx(definition(case, "sbr-saa", found.x[0], 0.1), abs=1e-9)
    assert found.objective <= definition(case, "sbr-saa", 1.5 - 1e-9, 0.1)
