"""`drobench decide`."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import tomli_w
from histories import best_order, sales, shop

from drobench.bench import fit, load
from drobench.problems import Newsvendor
from support import REAL_DATA, drobench, needs_real_data

SALES = sales()
IDLE = """from drobench.methods import Method

class Idle(Method):
    name = "idle"
    takes_eps = False

    def decide(self, problem, sample, eps):
        return [0, 0]
"""


@pytest.fixture
def decide(tmp_path):
    SALES.to_csv(tmp_path / "sales.csv")

    def decide(suite, *flags):
        (tmp_path / "shop.toml").write_text(tomli_w.dumps(suite))
        return drobench("decide", "shop.toml", *flags, cwd=tmp_path)

    return decide


def weekly(*methods):
    return shop("sales.csv", *methods, every="week") | {"folds": 2}


def test_the_baseline_decides_unless_it_is_beaten(decide, tmp_path):
    done = decide(weekly("1-wdro"), "--format", "json")
    found = json.loads(done.stdout)
    assert (found["method"], found["selection"]) == ("saa", None)
    assert "no method is shown to beat it" in found["reason"]
    assert found["decisions"] == [dict(zip(SALES, best_order(SALES[-25:]), strict=True))]
    backtest = load(tmp_path / "results/shop").query("label == 'saa'")["mean"]
    assert found["cost_low"] < found["cost"] == pytest.approx(backtest.mean())
    assert found["cost"] < found["cost_high"]


def test_the_best_that_beats_the_baseline_decides_and_the_run_is_reused(decide, tmp_path):
    (tmp_path / "idle.py").write_text(IDLE)
    suite = weekly("1-wdro", "moment-dro") | {"baseline": "idle"}
    suite["methods"].append({"name": "idle.py:Idle"})
    first = json.loads(decide(suite, "--format=json").stdout)
    assert "the best of the 3 that are shown to beat idle" in first["reason"]
    again = decide(suite, "--method", "idle")
    assert "already in" in again.stderr
    assert again.stdout.split()[-4:] == ["rye", "0", "bun", "0"]


@pytest.mark.parametrize("rule", ["cv", "blend"])
def test_it_chooses_as_fit_does_on_the_latest_rows(decide, rule):
    done = decide(
        weekly("2-wdro") | {"selections": [rule]}, "--method", "2-wdro", "--format", "csv"
    )
    problem = Newsvendor(cost=[1, 1], price=1, salvage=0, shortage=9, capacity=np.inf)
    expected = fit("2-wdro", problem, SALES[-25:], eps=[0.5, 2], selection=rule, folds=2)
    printed = pd.read_csv(io.StringIO(done.stdout))
    assert list(printed) == ["rye", "bun"]
    assert printed.iloc[0].tolist() == pytest.approx(expected.x)
    said = " ".join(done.stderr.split())
    assert f"from 2023-06-26 to 2023-07-20, with ε = {expected.eps:.3g} by {rule}" in said


def test_a_tuned_method_says_its_values(decide):
    suite = weekly({"name": "sbr-saa", "m": [2, 3], "tune": ["m"]})
    found = json.loads(
        decide(suite, "--method", "sbr-saa", "--seeds", 2, "--format", "json").stdout
    )
    assert found["tuned"]["m"] in (2, 3)
    assert found["cost_low"] is None


@needs_real_data
def test_a_restaurants_next_order(decide):
    columns = ["calamari", "fish", "shrimp", "chicken", "koefte", "lamb", "steak"]
    suite = shop(str(REAL_DATA / "yaz-dated.csv"), n=95, products=7, columns=columns)
    found = json.loads(decide(suite, "--split", "rolling", "--format", "json").stdout)
    assert found["decisions"] == [dict(zip(columns, [5, 7, 13, 47, 37, 45, 32], strict=True))]
    assert found["cost_low"] < found["cost"] == pytest.approx(109.711744)


def test_a_portfolio_gets_the_stress_period_before_its_latest_rows(decide, tmp_path):
    (SALES.diff().dropna() / 1000).to_csv(tmp_path / "returns.csv")
    data = {"path": "returns.csv", "kind": "returns", "every": "month", "stress_size": 30}
    methods = ["saa", {"name": "sbr-saa", "scenarios": "adverse-days", "m": 3}]
    suite = {
        "n": 40,
        "eps": [1],
        "problems": [{"name": "portfolio", "data": data}],
        "methods": methods,
    }
    found = json.loads(decide(suite, "--method", "sbr-saa", "--format", "json").stdout)
    (weights,) = found["decisions"]
    assert weights["rye"] + weights["bun"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        ({"problems": ["newsvendor"]}, [], "generated data"),
        ({}, ["--method", "2-wdr"], "--method: .*2-wdro"),
        ({"problems": ["newsvendor", "portfolio"]}, [], "several problems"),
        ({}, ["--problem", "shop"], "--problem: .*newsvendor"),
    ],
)
def test_a_question_that_has_no_answer_is_refused_before_any_work(
    decide, tmp_path, change, flags, message
):
    done = decide(weekly("2-wdro") | change, *flags)
    assert done.returncode == 2
    assert re.search(message, done.stderr)
    assert not (tmp_path / "results").exists()


def test_the_oracle_cannot_decide(decide):
    done = decide(weekly("2-wdro") | {"folds": 0}, "--method", "2-wdro", "--seeds", 1)
    assert (done.returncode, done.stdout) == (2, "")
    assert "no rule for ε but the oracle" in done.stderr
