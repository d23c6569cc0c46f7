"""How often a verdict on rolling windows makes a false claim, on seasonal, autocorrelated demand.

Run as a program, this prints the table of docs/evidence.md.
"""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from drobench.problems import RollingWindows
from drobench.reports.statistics.estimate import LEVEL
from drobench.reports.statistics.evidence import estimate_over_windows
from drobench.scenarios import History

RUNS = 1000
# Days of history, n, and the days in a window.
DESIGNS = [(572, 95, 30), (572, 50, 7), (1500, 30, 7), (1500, 95, 30)]
AUTOCORRELATIONS = [0.3, 0.7, 0.95]


def demands(days, autocorrelation):
    """Skewed counts with a yearly season, busy weekends and lasting noise: (runs, days)."""
    rng = np.random.default_rng(0)
    day = np.arange(days)
    shocks = math.sqrt(1 - autocorrelation**2) * rng.standard_normal((RUNS, 200 + days))
    noise = lfilter([1], [1, -autocorrelation], shocks)[:, 200:]
    season = 1 + 0.3 * np.sin(2 * np.pi * (day / 365 + rng.random((RUNS, 1))))
    weekend = 1 + 0.25 * (day % 7 >= 5)
    return np.round(40 * season * weekend * np.exp(0.3 * noise))


def orders(past):
    """SAA's order, two other quantiles, a fitted normal's, and SAA's on the later half."""
    quantiles = np.quantile(past, [0.9, 0.95, 0.8], axis=1, method="inverted_cdf")
    fitted = past.mean(axis=1) + 1.28 * past.std(axis=1)
    recent = np.quantile(past[:, past.shape[1] // 2 :], 0.9, axis=1, method="inverted_cdf")
    return np.array([*quantiles, fitted, recent])


def false_runs(days, n, every, autocorrelation):
    """The share of runs in which any method's interval misses its true difference from SAA."""
    demand = demands(days, autocorrelation)
    windows = RollingWindows(History(pd.DataFrame(demand[0])), every)
    costs = []
    for start in windows.usable(n):
        surplus = orders(demand[:, start - n : start])[..., None] - demand[:, start : start + every]
        costs.append(np.maximum(surplus, -9 * surplus).mean(axis=-1))
    by_run = np.transpose(costs, (2, 1, 0))  # (runs, methods, windows)
    differences = by_run[:, 1:] - by_run[:, :1]
    with_no_effect = differences - differences.mean(axis=(0, 2), keepdims=True)
    overlap = windows.overlap(n)

    def claims(values):
        low, high = estimate_over_windows(values, overlap).interval(LEVEL / differences.shape[1])
        assert low < high
        return high < 0 or low > 0

    return np.mean([any(map(claims, run)) for run in with_no_effect])


@pytest.mark.slow
@pytest.mark.parametrize(("design", "autocorrelation"), list(product(DESIGNS, AUTOCORRELATIONS)))
def test_at_most_seven_runs_in_a_hundred_make_a_false_claim(design, autocorrelation):
    assert false_runs(*design, autocorrelation) <= 0.07


if __name__ == "__main__":
    for design in DESIGNS:
        rates = [f"{false_runs(*design, own):.1%}" for own in AUTOCORRELATIONS]
        print("|", " | ".join([*(f"{own:,}" for own in design), *rates]), "|")
