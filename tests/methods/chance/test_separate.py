"""Separate chance constraints, each with its own risk."""

from dataclasses import replace

import numpy as np
import pytest

from chances import METHODS, ROWS, agrees, optimum, random_case, stocking, with_loss
from drobench.methods import SAA, WDRO
from drobench.problems import Blending, Block
from drobench.scenarios import InputError


def test_each_product_has_its_own_quantile():
    problem = stocking([1, 1], [0.2, 0.4])
    found = SAA().solve(problem, ROWS)
    assert (found.status, found.x.tolist()) == ("optimal", pytest.approx([8, 5]))
    assert problem.violation(found.x, ROWS).tolist() == [0.2, 0.4]


def test_one_listed_risk_is_the_joint_constraint_of_its_block():
    assert SAA().solve(stocking([1], [0.2]), ROWS[:, :1]).objective == pytest.approx(8)


def test_weights_set_each_quantile():
    found = SAA().solve(stocking([1, 1], [0.2, 0.4]), ROWS, weights=[0.3, 0.3, 0.1, 0.2, 0.1])
    assert (found.status, found.x.tolist()) == ("optimal", pytest.approx([6, 5]))


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_each_method_agrees_with_an_independent_model(name, seed):
    problem, rows, norm, eps = random_case(seed)
    problem = replace(problem, risk=[0.3, 0.1 + 0.1 * (seed % 3)], unmoved=())
    problem = with_loss(problem) if seed > 3 else problem
    found = METHODS[name](norm).solve(problem, rows[:5], eps)
    assert agrees(found, optimum(name, problem, rows[:5], eps, norm))


def test_slopes_that_depend_on_x_have_an_exact_model_once_they_are_apart():
    class Nutrients(Blending):
        def __post_init__(self):
            pass

        def excess(self, x):
            return [Block(k, [(-x[0], need - x[1])]) for k, need in enumerate([7, 4])]

    rows = Blending().generator().train(0, 20)
    path = WDRO(1).path(Nutrients([0.1, 0.2]), rows, [0, 0.001, 0.01])
    assert [found.status for found in path] == ["optimal"] * 3
    assert (np.diff([found.objective for found in path]) > 0).all()


@pytest.mark.parametrize(
    ("risk", "words"),
    [([0.1], "risk lists 1 and excess gives 2"), ([], "lists 0"), ([0.1, 5], "0.05 for 5%")],
)
def test_bad_risks_are_refused(risk, words):
    with pytest.raises(InputError, match=words):
        SAA().solve(stocking([1, 1], risk), ROWS)
