"""Comparisons with a best method that the same seeds have picked out."""

import numpy as np
import pandas as pd
import pytest

from drobench.reports.standings.best_rival import against_best_rival, leaders


def cells_of(shares, rng, seeds=100, noise=0.3):
    """Each method removes its share of a regret whose mean is 1, give or take the noise."""
    regret = rng.gamma(8, 1 / 8, seeds)
    regrets = {"saa": regret}
    for label, share in shares.items():
        regrets[label] = regret - share + rng.normal(0, noise, seeds)
    wide = pd.DataFrame(regrets).rename_axis("seed").reset_index()
    cells = wide.melt("seed", var_name="label", value_name="regret")
    return cells.assign(problem="p", n=20, mean=cells["regret"] - 10, premium=1.0)


def against_best(cells):
    return against_best_rival(cells, "saa", ["mine"]).iloc[0]


@pytest.mark.parametrize(
    ("share", "settled"), [(0.7, "better"), (0.5, "negligible"), (0.3, "worse"), (-1, "worse")]
)
def test_a_method_is_judged_against_the_best_rival_alone(share, settled):
    shares = {"poor": -0.5, "good": 0.5, "fair": 0.2, "mine": share}
    found = against_best(cells_of(shares, np.random.default_rng(0), seeds=1000))
    assert (found["rival"], found["settled"]) == ("good", settled)
    assert found["low"] < share - 0.5 < found["high"]


def test_where_nothing_beats_the_baseline_it_is_the_best_rival():
    found = against_best(cells_of({"poor": -0.5, "mine": -0.2}, np.random.default_rng(0)))
    assert (found["rival"], found["settled"]) == ("saa", "worse")


def test_ties_on_few_seeds_are_open():
    cells = cells_of({"good": 0.5}, np.random.default_rng(0), seeds=30)
    copy = cells[cells["label"] == "good"].assign(label="mine")
    found = against_best(pd.concat([cells, copy]))
    assert (found["lead"], found["settled"]) == (0, "open")


def test_failed_seeds_are_left_out_of_the_pairs():
    cells = cells_of({"good": 0.5, "mine": 0.9}, np.random.default_rng(0), noise=0)
    cells.loc[(cells["label"] == "mine") & (cells["seed"] % 4 == 1), "mean"] = np.nan
    found = against_best(cells)
    kept = cells[(cells["label"] == "saa") & (cells["seed"] % 4 != 1)]
    assert (found["seeds"], found["failed"]) == (100, 25)
    assert found["lead"] == pytest.approx(0.4 / kept["regret"].mean())


@pytest.mark.slow
def test_among_equals_the_luckiest_rival_seldom_makes_a_method_worse():
    rng = np.random.default_rng(1)
    equals = dict.fromkeys([*"abcdefgh", "mine"], 0.4)
    found = pd.DataFrame([against_best(cells_of(equals, rng, seeds=40)) for _ in range(150)])
    assert (found["lead"] < 0).mean() > 0.75  # which is the luck that must be allowed for
    assert found["settled"].isin(["better", "worse"]).mean() <= 0.05


def test_the_contenders_are_the_methods_that_none_is_shown_to_beat():
    shares = {"poor": 0.1, "one": 0.5, "other": 0.5}
    (row,) = leaders(cells_of(shares, np.random.default_rng(0))).itertuples()
    assert {row.label, row.contenders} == {"one", "other"}
