import numpy as np
import pytest

from drobench.bench.timings.family import drawn
from drobench.methods import KLDRO, MRO, TVDRO, WDRO, Chi2DRO, CVaRDRO
from drobench.methods.bases import side_by_side
from drobench.methods.bases.side_by_side import padded, paths_side_by_side, solves_side_by_side
from drobench.methods.general import worst_case
from drobench.problems import Farmer, MeanCVaR, Newsvendor

BALLS = [KLDRO(), Chi2DRO(), TVDRO(), CVaRDRO(), WDRO(1), WDRO(2), WDRO(np.inf), MRO(6, order=2)]
GRID = [0, 0.02, 0.5]


def samples_of(problem, rng):
    """Of three sizes and of different scales, with repeated rows and uneven weights."""
    pool = problem.sample(40)
    for size in (12, 9, 12, 12, 1, 9):
        rows = pool[rng.integers(0, 40, size)] * rng.uniform(0.3, 1)
        yield rows, rng.dirichlet(np.ones(size))


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("method", BALLS, ids=lambda method: method.label)
def test_each_sample_gets_the_path_that_it_would_get_alone(method, bounded):
    problem = drawn(7, slopes_in_x=True, bounded=bounded, coupled=True)
    samples = list(samples_of(problem, np.random.default_rng(0)))
    assert solves_side_by_side(method, problem, samples[0][0])
    paths = paths_side_by_side(method, problem, samples, GRID)
    for (rows, weights), path in zip(samples, paths, strict=True):
        for found, alone in zip(
            path, method.path(problem, rows, GRID, weights=weights), strict=True
        ):
            assert found.status == "optimal"
            assert found.objective == pytest.approx(alone.objective, rel=1e-7)
            assert found.x == pytest.approx(alone.x, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("method", BALLS[:-1], ids=lambda method: method.label)
def test_the_shared_steps_prove_each_point_with_no_cuts(method, monkeypatch):
    monkeypatch.setattr(worst_case, "_finish", lambda *_, **__: None)
    problem = Farmer()
    samples = [(problem.generator().train(seed, 15), None) for seed in range(4)]
    paths = paths_side_by_side(method, problem, samples, GRID)
    assert {found.status for path in paths for found in path} == {"optimal"}


def test_total_variation_needs_no_cuts_once_its_budget_is_slack(monkeypatch):
    monkeypatch.setattr(worst_case, "_finish", lambda *_, **__: None)
    problem = Newsvendor()
    samples = [(problem.generator().train(seed, 40), None) for seed in range(4)]
    paths = paths_side_by_side(TVDRO(), problem, samples, [1])
    for (rows, _), (found,) in zip(samples, paths, strict=True):
        assert found.status == "optimal"
        assert found.objective == pytest.approx(problem.losses(found.x, rows).max())


def test_samples_keep_their_order_across_groups(monkeypatch):
    monkeypatch.setattr(side_by_side, "_MOST_ROWS", 20)
    problem = MeanCVaR()
    samples = [(problem.generator().train(n, n), None) for n in (30, 8, 12, 8, 25)]
    paths = paths_side_by_side(KLDRO(), problem, samples, [0.1])
    alone = [KLDRO().solve(problem, rows, 0.1).objective for rows, _ in samples]
    assert [found.objective for (found,) in paths] == pytest.approx(alone, rel=1e-7)


@pytest.mark.parametrize("size", [1, 3, 4, 13, 33, 100, 1000])
def test_padding_keeps_the_distribution(size):
    weights = np.random.default_rng(size).dirichlet(np.ones(size))
    rows, shares = padded(np.arange(size)[:, None], weights)
    assert np.bincount(rows[:, 0], shares) == pytest.approx(weights)
    assert len(rows) % 4 == 0
    assert len(rows) < max(1.25 * size, size + 4)


def test_an_exact_algorithm_a_named_solver_and_a_users_own_step_are_not_bypassed():
    class Rounded(KLDRO):
        def decide(self, problem, sample, eps):
            return super().decide(problem, sample, eps).x.round()

    class Halved(KLDRO):
        def path(self, problem, sample, grid):
            return super().path(problem, sample, np.divide(grid, 2))

    class Restated(KLDRO):
        def model(self, problem, sample, x, eps):
            return problem.cvxpy_loss(x, sample)[0]

    sample = Newsvendor().generator().train(0, 5)
    assert solves_side_by_side(KLDRO(), Newsvendor(), sample)
    for method in (WDRO(2), WDRO(np.inf, solver="clarabel"), Rounded(), Halved(), Restated()):
        assert not solves_side_by_side(method, Newsvendor(), sample)
