import numpy as np
import pytest
from hypothesis import given
from scipy import signal, stats

from drobench.problems.risk import cvar
from drobench.reports.statistics import inference
from drobench.reports.statistics.estimate import Estimate
from instances import SEEDS


@pytest.mark.parametrize(("successes", "trials"), [(0, 10), (1, 1), (7, 20), (134, 200)])
def test_wilson_is_scipys(successes, trials):
    expected = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    assert inference.wilson(successes, trials) == pytest.approx(tuple(expected))


@given(SEEDS)
def test_the_line_and_the_premium_agree_with_other_code(seed):
    x, y = np.random.default_rng(seed).normal(0.3, 1, (2, 17))
    assert inference.slope(x, y) == pytest.approx(stats.linregress(x, y).slope)
    assert inference.premium(x, 0.15) == pytest.approx(cvar(x, 0.15) - x.mean())


def test_degenerate_samples():
    assert np.isnan(inference.slope(np.full(3, 0.1), np.arange(3.0)))
    assert np.isnan(inference.mean_interval([1, 2, 3, 4])).all()


def test_the_bootstrap_is_close_to_scipys():
    values = np.random.default_rng(0).exponential(size=200)
    expected = stats.bootstrap([values], np.mean, method="percentile", rng=0).confidence_interval
    assert inference.mean_interval(values) == pytest.approx(
        tuple(expected), abs=0.25 * stats.sem(values)
    )


def coverage(intervals, truth):
    return np.mean([low <= truth <= high for low, high in intervals])


# With 600 trials, a true coverage of 95% is measured to within about ±2%.
@pytest.mark.parametrize("n", [10, 20, 100])
def test_mean_intervals_cover(n):
    samples = np.random.default_rng(n).normal(size=(600, n))
    assert 0.92 <= coverage(map(inference.mean_interval, samples), 0) <= 0.98


def test_mean_intervals_cover_skewed_gains_with_many_ties():
    rng = np.random.default_rng(0)
    samples = rng.exponential(size=(600, 200)) * (rng.random((600, 200)) < 0.5)
    assert 0.92 <= coverage(map(inference.mean_interval, samples), 0.5) <= 0.98


def test_wilson_intervals_cover():
    counts = np.random.default_rng(0).binomial(200, 0.42, 2000)
    assert 0.93 <= coverage((inference.wilson(k, 200) for k in counts), 0.42) <= 0.97


def test_blocks_allow_for_dependence_between_days():
    days = signal.lfilter([1], [1, -0.4], np.random.default_rng(0).normal(size=(400, 250)))
    block = inference.day_block(250)
    estimates = [
        Estimate.of_resamples(x.mean(), inference.resampled_means(x, block), 250 / block)
        for x in days
    ]
    assert coverage((estimate.interval(0.05) for estimate in estimates), 0) >= 0.9
    assert coverage(map(inference.mean_interval, days), 0) < 0.87
