import numpy as np
import pandas as pd
import pytest
from scipy import stats

from drobench.methods import SAA
from drobench.problems import (
    FactorMarket,
    LognormalDemand,
    MeanCVaR,
    Motivating,
    Newsvendor,
    NormalMarket,
    NormalNoise,
    Periods,
    RandomSplits,
    RollingWindows,
    StudentMarket,
)
from drobench.problems.risk import cvar
from drobench.scenarios import History, InputError

KNOWN = [
    (Newsvendor(), LognormalDemand()),
    (MeanCVaR(0.2), NormalMarket()),
    (MeanCVaR(0.2), StudentMarket(degrees=5)),
    (Motivating(), NormalNoise()),
]


@pytest.mark.parametrize(
    "generator", [LognormalDemand(), FactorMarket(), NormalMarket(), StudentMarket(), NormalNoise()]
)
def test_a_smaller_n_is_a_prefix_and_the_test_sample_is_apart(generator):
    train = generator.train(3, 700)
    assert np.array_equal(generator.train(3, 10), train[:10])
    assert not np.isin(train, generator.test(3, 700)).any()
    assert not np.isin(train, generator.train(4, 700)).any()


def test_the_papers_demand():
    rows = LognormalDemand().test(0, 50)
    assert rows.shape == (100_000, 5)
    assert rows.mean(axis=0) == pytest.approx([8, 12, 16, 20, 24], rel=0.01)
    assert stats.variation(rows) == pytest.approx([0.4, 0.5, 0.5, 0.6, 0.4], rel=0.02)
    assert np.corrcoef(np.log(rows).T) == pytest.approx(0.3 + 0.7 * np.eye(5), abs=0.015)


@pytest.mark.parametrize(("problem", "generator"), KNOWN)
def test_true_means_agree_with_simulation_and_regret_vanishes(problem, generator):
    x = SAA().solve(problem, generator.train(0, 20)).x
    losses = problem.loss(x, generator.test(0, 20))
    assert generator.true_mean(problem, x) == pytest.approx(
        losses.mean(), abs=4 * stats.sem(losses)
    )
    best = generator.true_optimum(problem)
    regret = generator.true_mean(problem, SAA().solve(problem, generator.train(0, 20_000)).x) - best
    assert -1e-12 <= regret < 1e-3 * abs(best)


def test_equal_weights_in_the_standard_market():
    mean, deviation = 0.165, np.sqrt(0.02**2 + 0.025**2 * 3.85)
    x = np.append(np.full(10, 0.1), stats.norm.ppf(0.8, -mean, deviation))
    assert NormalMarket().true_mean(MeanCVaR(0.2, 10), x) == pytest.approx(-1.07346416, abs=1e-8)


def test_equal_weights_in_the_market_with_heavy_tails():
    deviation = np.sqrt(0.02**2 + 0.025**2 * 3.85)
    loss = stats.t(3, loc=-0.165, scale=deviation / np.sqrt(3))
    tau = loss.ppf(0.8)
    x = np.append(np.full(10, 0.1), tau)
    by_quadrature = -0.165 + 10 * loss.expect(lb=tau, conditional=True)
    market = StudentMarket()
    assert market.true_mean(MeanCVaR(0.2, 10), x) == pytest.approx(by_quadrature, abs=1e-8)
    assert stats.kstest(market.test(0, 1) @ -x[:-1], loss.cdf).statistic < 0.01


@pytest.mark.parametrize("degrees", [2, "3", np.inf])
def test_a_student_market_needs_a_finite_variance(degrees):
    with pytest.raises(InputError, match="degrees"):
        StudentMarket(degrees=degrees)


@pytest.mark.parametrize(("x", "premiums"), [(0.5, [0.385, 0.524]), (1.5, [0.242, 0.656])])
def test_the_motivating_examples_end_points(x, premiums):
    problem = Motivating()
    losses = problem.loss([x], stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000, 0, 0.5))
    assert NormalNoise().true_mean(problem, np.array([x])) == pytest.approx(-0.30052886, abs=1e-8)
    assert [cvar(losses, t) - losses.mean() for t in (0.05, 0.01)] == pytest.approx(
        premiums, abs=1e-3
    )


def test_the_stress_period_is_wilder_and_its_index_leads_the_assets():
    market = FactorMarket(stress_size=5000)
    stress = market.stress(0, 50)
    assert stress.returns.std() > 1.2 * market.train(0, 5000).std()
    assert np.corrcoef(stress.index, stress.returns.mean(axis=1))[0, 1] > 0.9


def numbered_history():
    """Each return is its own row number."""
    days = pd.bdate_range("2015-01-01", "2019-01-10")
    returns = pd.DataFrame({"A": np.arange(len(days), dtype=float)}, days)
    return History(returns, returns["A"])


def test_rolling_windows_never_look_ahead():
    history = numbered_history()
    windows = RollingWindows(history, stress_size=100)
    assert windows.replications(None, [200])[0] == [2017, 2018]  # 2019 has barely begun
    assert windows.replications(range(1), [200])[0] == [2017]
    rows = np.concatenate(
        [windows.stress(2017, 200).returns, windows.train(2017, 200), windows.test(2017, 200)]
    )
    assert (np.diff(rows[:, 0]) == 1).all()
    assert rows[300:, 0].tolist() == history.returns.loc["2017", "A"].tolist()
    assert windows.overlap(200) == 3
    with pytest.raises(InputError, match="earlier rows"):
        windows.replications(None, [2000])


def test_periods():
    history = numbered_history()
    periods = Periods(history, train=["2016-07", "2016-12-31"], test=2017, stress="2015")
    assert periods.train(0, 0)[-1] + 1 == periods.test(0, 0)[0]
    assert periods.replications(range(9), [50]) == ([0], [131])
    with pytest.raises(InputError, match=r"test period 2021 has no rows.*2019-01-10"):
        Periods(history, 2016, 2021)
    with pytest.raises(InputError, match="must end before"):
        Periods(history, [2016, 2017], 2017)
    with pytest.raises(InputError, match="not a period"):
        Periods(history, "spring", 2017)


def test_splits_keep_training_and_test_rows_apart():
    splits = RandomSplits(np.arange(100.0))
    assert sorted([*splits.train(1, 70)[:, 0], *splits.test(1, 70)[:, 0]]) == list(range(100))
    assert np.array_equal(splits.train(1, 5), splits.train(1, 70)[:5])
    assert not np.array_equal(splits.test(1, 5), splits.test(2, 5))
    with pytest.raises(InputError, match="100 rows"):
        splits.replications(None, [71])
