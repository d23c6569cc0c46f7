"""Periods and windows of any history: demand, numbers and features, with dates or without."""

import json

import numpy as np
import pandas as pd
import pytest
from histories import best_order, sales, shop, shop_cost

from drobench.bench import run
from drobench.methods import SAA
from drobench.problems import Blending, Block, Problem, Region, Regression
from drobench.scenarios import InputError
from support import REAL_DATA, needs_real_data

SALES = sales()


def decisions(table):
    return [json.loads(text) for text in table["decision"]]


def costs_by_hand(table, starts, length, n=25):
    rows = table.to_numpy()
    return [shop_cost(best_order(rows[k - n : k]), rows[k : k + length]) for k in starts]


@pytest.mark.parametrize(
    ("table", "every", "first_seed", "starts", "length"),
    [
        (SALES, "week", 20230130, range(28, 200, 7), 7),
        (SALES, None, 20230130, range(28, 200, 7), 7),
        (sales(200, "h"), "day", 20230104, range(48, 190, 24), 24),
        (SALES, 28, 28, range(28, 190, 28), 28),
        (SALES.reset_index(drop=True), 28, 28, range(28, 190, 28), 28),
        (SALES.reset_index(drop=True), None, 32, range(32, 200, 8), 8),
    ],
)
def test_each_window_of_demand_trains_on_the_rows_before_it(
    tmp_path, table, every, first_seed, starts, length
):
    keys = {} if every is None else {"every": every}
    results = run(shop(table, name="rolling", **keys), tmp_path)
    assert results["seed"][0] == first_seed
    assert results["mean"].tolist() == pytest.approx(costs_by_hand(table, starts, length))


def test_periods_of_demand(tmp_path):
    results = run(shop(SALES, train="2023-01", test=["2023-03", "2023-04"]), tmp_path)
    expected = shop_cost(best_order(SALES.loc["2023-01"]), SALES.loc["2023-03":"2023-04"])
    assert results[["n", "mean"]].iloc[0].tolist() == pytest.approx([30, expected])


@needs_real_data
def test_a_restaurants_demand_by_month(tmp_path):
    columns = ["calamari", "fish", "shrimp", "chicken", "koefte", "lamb", "steak"]
    suite = shop(REAL_DATA / "yaz-dated.csv", n=95, products=7, name="rolling", columns=columns)
    results = run(suite, tmp_path)
    assert results["seed"].iloc[[0, -1]].tolist() == [201402, 201510]
    means = results["mean"]
    expected = [21, 113.178571, 149.258065, 109.711744]
    assert [len(means), means.iloc[0], means.iloc[-1], means.mean()] == pytest.approx(expected)


@pytest.mark.parametrize("order", ["oldest first", "newest first", "shuffled"])
def test_features_are_put_in_time_order_and_standardized_on_the_past(tmp_path, order):
    rng = np.random.default_rng(0)
    table = sales(60).assign(trend=np.arange(60) ** 2, y=rng.normal(size=60))
    written = {
        "oldest first": table,
        "newest first": table[::-1],
        "shuffled": table.sample(60, random_state=0),
    }
    written[order].to_csv(tmp_path / "a.csv")
    data = {"name": "rolling", "every": "month", "path": tmp_path / "a.csv"}
    suite = {"n": 20, "problems": [{"name": "regression", "data": data}], "methods": ["saa"]}
    (row,) = run(suite, tmp_path / "out").to_dict("records")
    past, month = table["2023-01-12":"2023-01-31"], table.loc["2023-02"]
    past, month = (
        ((own - past.mean()) / past.std(ddof=0)).assign(y=own["y"]) for own in (past, month)
    )
    x = SAA().solve(Regression(), past).x
    assert row["mean"] == pytest.approx(Regression().loss(x, month).mean())


def test_a_chance_constraint_is_tested_in_time_order(tmp_path):
    blend = {"name": "blending"}
    rows = Blending().generator().train(0, 90)
    blend["data"] = {
        "name": "rolling",
        "every": 30,
        "path": pd.DataFrame(rows).add_prefix("c"),
        "columns": "*",
    }
    results = run({"n": 30, "problems": [blend], "methods": ["scenario"]}, tmp_path)
    tests = rows[30:60], rows[60:]
    expected = list(map(Blending().violation, decisions(results), tests))
    assert results["violation"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (SALES[:20], {}, r"too short.* n = 25, among its 20: pass --n 10"),
        (SALES.reset_index(drop=True), {"every": "month"}, "needs a column of dates.*every = 28"),
        (
            SALES.reset_index(drop=True),
            {"name": "periods", "train": 2023, "test": 2024},
            "of dates",
        ),
        (SALES, {"every": 0}, "every, as a number of rows, must be a whole number"),
        (SALES, {"every": "fortnight"}, "unknown value of every"),
    ],
)
def test_what_cannot_be_put_in_windows_is_refused_with_its_cause(tmp_path, table, keys, message):
    with pytest.raises(InputError, match=message):
        run(shop(table, **{"name": "rolling"} | keys), tmp_path)


@pytest.mark.parametrize("problem", ["newsvendor", "regression"])
@pytest.mark.parametrize("bad", ["2023-02-30", "soon"])
def test_a_bad_date_is_named(tmp_path, problem, bad):
    text = SALES.rename(columns={"bun": "y"}).to_csv().replace("2023-02-10", bad)
    (tmp_path / "a.csv").write_text(text)
    suite = shop(tmp_path / "a.csv", name="rolling")
    if problem == "regression":
        suite["problems"] = [{"name": problem, "data": suite["problems"][0]["data"]}]
    with pytest.raises(InputError, match=f"row 41: '{bad}' is not a date"):
        run(suite, tmp_path)


@pytest.mark.parametrize(
    ("table", "gap"),
    [
        (SALES.drop(SALES.index[40]), "2023-02-10 and 2023-02-12"),
        (sales(200, "B").drop(pd.date_range("2023-03-06", periods=5)), "2023-03-03 and 2023-03-13"),
        (sales(60, "MS").drop(pd.Timestamp("2024-05-01")), "2024-04-01 and 2024-06-01"),
        (sales(200, "B"), None),
        (sales(60, "MS"), None),
    ],
)
def test_a_gap_is_named_but_a_weekend_is_none(tmp_path, capsys, table, gap):
    run(shop(table, name="rolling"), tmp_path, seeds=1)
    said = " ".join(capsys.readouterr().err.split())
    assert f"has a gap, with no rows between {gap}." in said if gap else "has a gap" not in said


class Silent(Problem):
    name = "silent"

    def blocks(self, x):
        return [Block([0, 1], [(-x, 0)])]

    def feasible_set(self, d):
        return Region(np.zeros(2), 1)


@pytest.mark.parametrize(
    ("table", "kind"), [(100 + (SALES - [30, 8]).cumsum() / 9, "prices"), (SALES + 1, "demand")]
)
def test_a_problem_that_states_no_kind_still_takes_prices(tmp_path, capsys, table, kind):
    data = {"name": "rolling", "path": table}
    run({"problems": [{"name": Silent(), "data": data}], "methods": ["saa"]}, tmp_path, seeds=1)
    assert f"and was read as {kind}. To say which" in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("keys", "split", "sampling"),
    [
        ({}, None, "splits"),
        ({"name": "splits", "test_size": 9}, "rolling", "rolling"),
        ({"name": "rolling", "every": "week"}, "resample", "independent"),
        ({"train": "2023-01", "test": "2023-03"}, "splits", "splits"),
    ],
)
def test_split_takes_the_place_of_the_suites_way(tmp_path, keys, split, sampling):
    table = run(shop(SALES, **keys), tmp_path, seeds=2, split=split)
    assert set(table["sampling"]) == {sampling}


def test_a_long_table_may_name_its_series_and_its_split(tmp_path):
    long = SALES.stack().rename_axis(["date", "kind"]).rename("sold").reset_index()
    table = run(shop(long, name=["kind"], split="rolling"), tmp_path)
    assert table["mean"].tolist() == pytest.approx(costs_by_hand(SALES, range(28, 200, 7), 7))


def test_split_needs_a_file_and_a_known_way(tmp_path):
    with pytest.raises(InputError, match="--split divides a file"):
        run("quick", tmp_path, split="rolling")
    with pytest.raises(InputError, match=r"--split: .*'roling'.*rolling"):
        run(shop(SALES), tmp_path, split="roling")


def test_a_count_of_seeds_that_leaves_out_windows_is_warned_of(tmp_path, capsys):
    run(shop(SALES, name="rolling") | {"seeds": 3}, tmp_path)
    assert "first 3 of its 25 windows" in " ".join(capsys.readouterr().err.split())
