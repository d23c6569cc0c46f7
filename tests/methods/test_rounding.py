"""The last bit of the data, which differs between processors, decides nothing."""

import os
import platform
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from drobench import reports
from drobench.bench import load
from drobench.bench.plugins.catalog import BUILT_IN
from drobench.methods import MRO, SAA, WDRO, Fitted
from drobench.methods.interface.grids import steps
from drobench.problems import SVM, Block, MeanCVaR, Newsvendor, Region
from drobench.scenarios import KMedoids
from instances import SEEDS
from stated import Stated
from tables import table_of


def nudged(rows, seed):
    """Each number moves by one bit, or stays. Zeros and ones are exact on any processor."""
    moved = np.nextafter(rows, rows + np.random.default_rng(seed).integers(-1, 2, rows.shape))
    return np.where(np.isin(rows, (-1, 0, 1)), rows, moved)


def lattice(seed):
    return 0.1 * np.random.default_rng(seed).integers(1, 6, (30, 2))


@given(SEEDS)
def test_the_medoids_and_their_weights(seed):
    for rows in (Newsvendor().generator().train(seed, 50), lattice(seed)):
        for m in (2, 5, 9):
            first, second = (KMedoids(m, seed).select(own) for own in (rows, nudged(rows, seed)))
            assert second.points == pytest.approx(first.points, rel=1e-14)
            assert second.weights.tolist() == first.weights.tolist()


@pytest.mark.parametrize("seed", range(8))
def test_the_clusters_of_mro(seed):
    rows = lattice(seed)
    problem = Newsvendor([4, 4], 11, 1, 2, np.inf)
    first, second = (
        MRO(4).worst_case(problem, own, [0, 0], 0) for own in (rows, nudged(rows, seed))
    )
    assert second.points == pytest.approx(first.points, rel=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_the_draws_of_fitted_where_the_covariance_has_equal_eigenvalues(seed):
    rows = 0.01 + 0.03 * np.vstack([np.eye(4), -np.eye(4)])
    first, second = (
        Fitted(draws=100).solve(MeanCVaR(), own).x for own in (rows, nudged(rows, seed))
    )
    assert second == pytest.approx(first, abs=1e-9)


@pytest.mark.parametrize("end", [1e-3, 0.02, 0.5, 1.0, 10.0, 25.0])
def test_the_ends_of_the_automatic_grid(end):
    near = [np.nextafter(end, 0), end, np.nextafter(end, np.inf)]
    assert len({tuple(steps(low, 1e3)) for low in near}) == 1
    assert len({tuple(steps(1e-4, high)) for high in near}) == 1


@pytest.mark.parametrize("noise", [-1e-8, 0, 1e-8])
@pytest.mark.parametrize("level", [1.0, 0.0])
def test_radii_that_tie_but_for_a_solvers_accuracy_go_to_the_smaller(level, noise):
    scores = {0: level + 1, 1: level, 2: level + noise}
    table = table_of(*(("m", 0, eps, 1, mean, {"cv_mean": mean}) for eps, mean in scores.items()))
    assert reports.choices(table)["eps"].tolist() == [1, 1]


def test_saa_takes_the_smallest_of_its_optima():
    def blocks(x):
        return [Block(0, [(1, -x[0]), (-1, x[0])])]

    median = Stated(blocks, Region([-np.inf], np.inf))
    for rows, smallest in (([1, 2, 5, 6], 2), ([-6, -5, -2, -1], -2), ([-3, -1, 2, 4], 0)):
        sample = np.array(rows, dtype=float)[:, None]
        assert SAA().solve(median, sample).x == pytest.approx([smallest])
        assert WDRO(1).solve(median, sample, 0.5).x == pytest.approx([smallest])


def test_saa_separates_two_classes_by_the_smallest_weights():
    rows = np.array([[2.0, 1, 1], [4, -1, -1], [3, 0, 1]])
    assert SAA().solve(SVM(), rows).x == pytest.approx([0.5, 0])


@pytest.mark.parametrize("name", sorted(BUILT_IN["problem"].keys() - {"two-stage"}))
def test_saa_on_each_problem(name):
    problem = BUILT_IN["problem"][name]()
    for seed in range(3):
        rows = problem.generator().train(seed, 20)
        support = problem.support(rows.shape[1])
        moved = np.clip(nudged(rows, seed), support.lower, support.upper)
        first, second = (SAA().solve(problem, own).x for own in (rows, moved))
        assert second == pytest.approx(first, abs=1e-9 * np.abs(first).max())


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="OpenBLAS has these kernels on x86-64")
def test_a_run_gives_the_same_picks_and_scores_with_two_processors_kernels(tmp_path):
    code = "import sys; from drobench.bench import run; run('quick', sys.argv[1], seeds=8)"
    chosen = []
    for core in ("Nehalem", "Haswell"):
        environment = os.environ | {"OPENBLAS_CORETYPE": core}
        subprocess.run([sys.executable, "-c", code, tmp_path / core], env=environment, check=True)
        chosen.append(reports.choices(load(tmp_path / core))[["label", "eps", "mean", "premium"]])
    pd.testing.assert_frame_equal(*chosen, rtol=1e-6)
