import numpy as np
import pandas as pd
import pytest

from drobench.bench import run
from drobench.methods import WDRO


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """A run with two sizes, a sweep, a backtest, and labels that are hard to print."""
    days = pd.date_range("2001-01-01", periods=30, freq="MS")
    returns = pd.DataFrame(np.random.default_rng(0).normal(0.01, 0.04, (30, 2)), days, ["a", "b"])
    problems = [
        {"name": "newsvendor", "n": [10, 20], "data": {"test_size": 300}},
        {
            "name": "portfolio",
            "n": 12,
            "data": {"path": returns, "kind": "returns", "every": "month"},
        },
        {
            "name": "newsvendor",
            "label": "cv",
            "n": 10,
            "data": {"test_size": 300},
            "sweep": {"data.cv": [0.2, 0.8]},
        },
    ]
    labels = "χ²-DRO λ=0.5 ñ中", "<img src=x onerror=alert(1)> $a_b$ & 5%"
    methods = ["saa", *({"name": WDRO(k + 1), "label": own} for k, own in enumerate(labels))]
    suite = {"seeds": 6, "eps": [0.01, 1, 5], "folds": 2, "problems": problems, "methods": methods}
    run(suite, out := tmp_path_factory.mktemp("run"))
    return out
