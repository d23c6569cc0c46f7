"""The interval of a share of regret."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from drobench.reports.statistics.estimate import Estimate
from drobench.reports.statistics.share import share_interval


def test_without_skewness_it_is_fiellers_closed_form():
    rng = np.random.default_rng(0)
    half = rng.normal(size=(2, 15))
    noise = np.hstack([half, -half])  # so that every combination is symmetric
    regrets = 4 + noise[0]
    falls = 1 + 0.5 * noise[0] + noise[1]
    spread = np.cov(falls, regrets) / 30 * stats.t.ppf(0.975, 29) ** 2
    ends = np.roots([16 - spread[1, 1], -2 * (4 - spread[0, 1]), 1 - spread[0, 0]])
    assert share_interval(falls, regrets, 0.05) == pytest.approx(sorted(ends), rel=1e-5)


@pytest.mark.parametrize("share", [0.75, 0, -2])
def test_a_share_that_every_seed_has_is_known_exactly(share):
    regrets = np.linspace(1, 3, 40)
    assert share_interval(share * regrets, regrets, 0.05) == pytest.approx([share] * 2, abs=1e-5)


@pytest.mark.parametrize("share", [0.8, -1.5])
def test_it_covers_the_true_share_whatever_its_sign(share):
    rng = np.random.default_rng(1)
    covered = []
    for _ in range(300):
        regrets = rng.gamma(2, 1 / 2, 100)
        own_regrets = (1 - share) * rng.gamma(4, 1 / 4, 100)
        low, high = share_interval(regrets - own_regrets, regrets, 0.05)
        covered.append(low <= share <= high)
    assert 0.91 < np.mean(covered) < 0.99  # three standard errors around 95%


@given(st.integers(0, 10**6), st.integers(5, 60), st.floats(-1, 1), st.floats(0, 0.9))
def test_it_leaves_out_zero_exactly_where_the_verdict_does(seed, seeds, gain, ties):
    rng = np.random.default_rng(seed)
    regrets = rng.exponential(size=seeds)
    falls = (gain + rng.exponential(size=seeds) - 1) * (rng.random(seeds) > ties)
    low, high = share_interval(falls, regrets, 0.01)
    least, most = Estimate.of(falls).interval(0.01)
    assert (low > 0, high < 0) == (least > 0, most < 0)
    assert low <= falls.mean() / regrets.mean() <= high


@given(st.integers(0, 10**6), st.integers(5, 12))
def test_on_few_seeds_it_holds_every_share_of_its_sign_that_is_not_rejected(seed, seeds):
    rng = np.random.default_rng(seed)
    regrets = rng.exponential(size=seeds)
    falls = regrets * rng.normal(0.5, 0.2, seeds)
    low, high = share_interval(falls, regrets, 0.005)
    for share in (0.1, 0.3, 0.7, 1, 3):
        if Estimate.of(falls - share * regrets).p() > 0.005:
            assert low <= share <= high


def test_there_is_no_share_of_no_regret():
    assert np.isnan(share_interval(np.arange(1.0, 30), np.zeros(29), 0.05)).all()
