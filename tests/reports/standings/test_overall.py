"""One row for each method, from cells whose figures are known."""

import numpy as np
import pandas as pd
import pytest

from drobench.reports.layout.league import as_far_as_known
from drobench.reports.standings.overall import overall


def cells_of(ratios, **scores):
    """SAA has a regret of 2 and a premium of 10. A method has its ratio of that regret."""
    rows = [
        {"problem": f"p{k}", "label": label, "regret": 2 * ratio, "selection": rule, "seed": seed}
        for label, own in ({"saa": [1] * 6} | ratios).items()
        for k, ratio in enumerate(own)
        for rule in ("cv", "blend", "fixed")
        for seed in range(5)
    ]
    cells = pd.DataFrame(rows).assign(n=20, mean=lambda own: own["regret"] - 7, premium=10.0)
    absent = dict.fromkeys(["weights_only", "weights_cvar", "weights_premium"], np.nan)
    return cells.assign(cvar=cells["mean"] + 10, times_saa=1.0, **absent | scores)


def rows_of(cells):
    return overall(cells, "saa", "cv").set_index("label")


def test_halving_and_doubling_cancel_whoever_else_takes_part():
    even = {"even": [0.5, 2, 0.5, 2, 0.25, 4]}
    alone = rows_of(cells_of(even)).loc["even"]
    assert alone["cv"] == pytest.approx(0)
    assert alone["cv_low"] < 0 < alone["cv_high"]
    assert (alone["worst"], alone["worst_problem"]) == (-3, "p5")
    assert alone["tail"] == pytest.approx(np.mean([1, -2, 1, -2, 1.5, -6]) / 10)
    beside = rows_of(cells_of(even | {"good": [0.5] * 6, "partial": [0.1]}))
    assert beside.loc["even", "cv_low"] == alone["cv_low"]
    assert beside.loc["good", "cv"] == pytest.approx(0.5)
    assert list(beside.index) == ["good", "even", "partial"]


def test_mending_only_the_threshold_gains_nothing():
    cells = cells_of({"mine": [0.6] * 6}, weights_only=-6.5, weights_cvar=3, weights_premium=4)
    assert rows_of(cells).loc["mine", ["cv", "tail"]].tolist() == pytest.approx([0, 0])


def test_a_method_that_fails_somewhere_has_no_overall_figure():
    cells = cells_of({"mine": [0.5] * 6})
    cells.loc[cells.eval("label == 'mine' and problem == 'p0' and seed == 0"), "mean"] = np.nan
    row = rows_of(cells).loc["mine"]
    assert (row["failed"], np.isnan(row["cv"])) == (1, True)


@pytest.mark.parametrize(
    ("figure", "shown"),
    [
        ((-2.49, -7.89, -0.5), "≈-200"),
        ((-29.54, -35, -25), "≈-3000"),
        ((-1.47, -1.8, -1.2), "≈-150"),
        ((-1.47, -1.5, -1.45), "-147"),
        ((0.26, -0.5, 0.9), "26"),
        ((-2.49, -np.inf, 0), "≈-200"),
    ],
)
def test_a_large_figure_has_the_digits_that_are_known(figure, shown):
    assert as_far_as_known(*figure) == shown
