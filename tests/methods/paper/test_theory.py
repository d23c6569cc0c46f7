"""The paper's results, numerically."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from drobench.methods import SAA, SBRSAA, WDRO
from drobench.problems import MeanCVaR, Newsvendor, Region
from drobench.scenarios import KMedoids
from instances import SEEDS, newsvendors

PROBLEMS = [Newsvendor(), MeanCVaR()]


def worst_mean_on_atoms(values, costs, budget):
    """The primal: move each row's mass among atoms, within a budget for the mean cost."""
    n, atoms = costs.shape
    spent, kept = costs.reshape(1, -1), np.kron(np.eye(n), np.ones(atoms))
    return -linprog(-np.tile(values, n), spent, [budget], kept, np.full(n, 1 / n)).fun


def some_point(problem, seed):
    sample = problem.generator().train(seed, 12)
    return SAA().solve(problem, problem.generator().train(seed + 1, 12)).x, sample


@pytest.mark.parametrize("problem", PROBLEMS)
@given(SEEDS)
def test_subgradients_are_the_finite_differences(problem, seed):
    x, sample = some_point(problem, seed)
    step = 1e-7 * sample.std()
    slopes = [
        (problem.loss(x, sample + step * e) - problem.loss(x, sample)) / step
        for e in np.eye(sample.shape[1])
    ]
    assert problem.subgradient(x, sample) == pytest.approx(np.transpose(slopes), rel=1e-4, abs=1e-4)


def test_a_kink_takes_the_subgradient_of_largest_norm():
    problem = Newsvendor(4, [11, 11], 1, [12, 3], 50)
    assert problem.subgradient([7.3, 7.3], [[7.3, 7.3]]).tolist() == [[12, -10]]
    assert MeanCVaR().subgradient([0.5, 0.5, 0.02], [[-0.01, -0.03]]).tolist() == [[-100.5, -100.5]]


@given(SEEDS)
def test_the_newsvendors_lipschitz_modulus_is_the_norm_of_b(seed):
    problem = Newsvendor()
    x, sample = some_point(problem, seed)
    modulus, losses = np.linalg.norm(problem.shortage), problem.loss(x, sample)
    assert (np.abs(losses[:, None] - losses) <= modulus * cdist(sample, sample) + 1e-9).all()
    rise = np.diff(problem.loss(x, [x, x + problem.shortage / modulus]))
    assert rise == pytest.approx([modulus])


@given(newsvendors())
def test_one_wdro_is_the_primal_worst_case(case):
    """For one product, at the returned order, with mass sent to zero or far away."""
    problem = Newsvendor(**{name: value[:1] for name, value in vars(case.problem).items()})
    sample, eps = case.sample[:, :1] / case.scale, 0.7
    problem = Newsvendor(**vars(problem) | {"capacity": problem.capacity / case.scale})
    found, atoms = WDRO(1).solve(problem, sample, eps), np.vstack([sample, [[0], [1e7]]])
    worst = worst_mean_on_atoms(problem.loss(found.x, atoms), cdist(sample, atoms), eps)
    assert found.objective == pytest.approx(worst, rel=1e-5, abs=1e-4)


def test_one_wdro_is_saa_plus_eps_times_the_norm_of_b():
    problem = Newsvendor()
    sample, b = problem.generator().train(0, 8), problem.shortage
    saa, found = SAA().solve(problem, sample), WDRO(1).solve(problem, sample, 2)
    atoms = np.vstack([sample, sample + 1e6 * b])
    worst = worst_mean_on_atoms(problem.loss(saa.x, atoms), cdist(sample, atoms), 2)
    assert np.array_equal(found.x, saa.x)
    assert found.objective == pytest.approx(saa.objective + 2 * np.linalg.norm(b))
    assert found.objective == pytest.approx(worst, rel=1e-6)


@pytest.mark.parametrize(("order", "norm"), list(product([1, 2], [1, 2, np.inf])))
def test_every_ground_norm_against_the_primal_on_a_bounded_support(order, norm):
    class Boxed(Newsvendor):
        def support(self, d):
            return Region(np.zeros(d), 4)

    problem, sample = (
        Boxed([2, 3], [6, 5], [1, 0], [2, 7], 4),
        np.array([[1, 3], [2.5, 0.5], [3, 2]]),
    )
    atoms = np.array(list(product(np.linspace(0, 4, 81), repeat=2)))
    found = WDRO(order, norm).solve(problem, sample, 1.2)
    costs = np.linalg.norm(sample[:, None] - atoms, norm, axis=2) ** order
    worst = worst_mean_on_atoms(problem.loss(found.x, atoms), costs, 1.2**order)
    # The atoms are 0.05 apart, so the primal falls a little short.
    assert -1e-6 < found.objective - worst < 5e-3


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_worst_case_expands_to_the_gradient_norms_to_first_order(problem):
    x, sample = some_point(problem, 0)

    class Pinned(type(problem)):
        def feasible_set(self, d):
            return Region(x, x)

    rate = np.sqrt((problem.subgradient(x, sample) ** 2).sum(axis=1).mean())
    radii = sample.std() * np.array([1, 1e-3])
    worst = [s.objective for s in WDRO(2).path(Pinned(), sample, radii)]
    errors = np.abs((worst - problem.loss(x, sample).mean()) / radii / rate - 1)
    assert errors[1] < 1e-4 < errors[0]


@pytest.mark.parametrize("problem", PROBLEMS)
@given(seed=SEEDS, order=st.sampled_from([1, 2]))
def test_sbr_is_the_worst_mean_over_a_ball_whose_radius_depends_on_the_decision(
    problem, seed, order
):
    sample = problem.generator().train(seed, 10)
    eps, scenarios = sample.std() / 5, KMedoids(3).select(sample)
    found = SBRSAA(scenarios).solve(problem, sample, eps)
    squares = (problem.subgradient(found.x, scenarios.points) ** 2).sum(axis=1)
    radius, losses = eps * np.sqrt(scenarios.weights @ squares), problem.loss(found.x, sample)
    atoms = (losses[:, None] + radius * np.linspace(-3, 3, 13)).ravel()
    worst = worst_mean_on_atoms(atoms, np.abs((losses[:, None] - atoms) / radius) ** order, 1)
    assert found.objective == pytest.approx(worst, rel=1e-6, abs=1e-6 * radius)
