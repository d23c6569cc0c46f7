"""A table as the population."""

import json

import numpy as np
import pandas as pd
import pytest
from histories import best_order, sales, shop, shop_cost

from drobench import reports
from drobench.bench import run
from drobench.methods import SAA
from drobench.problems import Blending, Regression, Resample

SALES = sales(60)


def test_seeds_draw_rows_with_replacement_and_evenly():
    drawn = Resample(np.arange(5.0)).train(3, 5000)
    assert np.bincount(drawn[:, 0].astype(int)) == pytest.approx([1000] * 5, abs=4 * 28.3)


def test_regret_is_exact_and_the_report_says_what_it_shows(tmp_path):
    table = run(shop(SALES, name="resample"), tmp_path, seeds=3)
    costs = [shop_cost(np.array(json.loads(text)), SALES) for text in table["decision"]]
    least = shop_cost(best_order(SALES), SALES)
    assert table["mean"].tolist() == pytest.approx(costs)
    assert table["regret"].tolist() == pytest.approx(np.subtract(costs, least))
    said = " ".join(reports.build_report(table).render("summary").split())
    assert "table of 60 rows for the whole population" in said
    assert "estimate" not in said


def test_real_rows_can_be_settled(tmp_path):
    suite = shop(SALES, {"name": "cvar-dro", "eps": [0.9]}, name="resample") | {"folds": 2}
    verdict = reports.verdict(run(suite, tmp_path, settle={"most": 40})).query("selection == 'cv'")
    row = verdict.iloc[-1]
    assert row["margin_of"] == "regret"
    assert row["delta_mean_low"] < row["delta_mean"] < row["delta_mean_high"]


def test_features_are_standardized_on_the_whole_table(tmp_path):
    frame = SALES.assign(y=SALES["rye"] * 2 + np.arange(60) % 7)
    problem = {"name": "regression", "data": {"name": "resample", "path": frame}}
    table = run({"n": 10, "problems": [problem], "methods": ["saa"]}, tmp_path, seeds=2)
    rows = ((frame - frame.mean()) / frame.std(ddof=0)).assign(y=frame["y"])
    least = SAA().solve(Regression(), rows).objective
    assert (table["mean"] - table["regret"]).tolist() == pytest.approx([least] * 2)


def test_a_chance_constraint_has_its_optimum_on_the_table(tmp_path):
    rows = Blending().generator().train(0, 40)
    data = {"name": "resample", "path": pd.DataFrame(rows).add_prefix("c"), "columns": "*"}
    suite = {"n": 10, "problems": [{"name": "blending", "data": data}], "methods": ["scenario"]}
    table = run(suite, tmp_path, seeds=2)
    least = SAA().solve(Blending(), rows).objective
    assert (table["mean"] - table["regret"]).tolist() == pytest.approx([least] * 2)
