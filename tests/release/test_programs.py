"""Programs written against the first release. Never edit them to suit a change."""

import json
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from drobench import reports
from drobench.bench import check, run
from drobench.methods import SBRSAA, WDRO
from drobench.problems import Newsvendor
from drobench.scenarios import KMedoids
from support import COMMAND, drobench, suite_file, wait_for

SUITES = (
    "quick newsvendor sample-size motivating portfolio-2022 portfolio-2008 paper "
    "portfolio-rolling rivals esfahani-kuhn solvers solvers-full"
)


@pytest.fixture
def here(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "programs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_manuals_problem_and_method(here):
    check("padded.py:Padded")
    table = run("staffing.toml", add="padded.py:Padded")
    statuses = table.groupby("method")["status"].agg(set).to_dict()
    assert statuses.pop("padded") == {"feasible"}
    assert statuses == {k: {"optimal"} for k in ("saa", "1-wdro", "2-wdro", "sbr-saa", "sbr-saa-l")}


def test_every_hook_of_a_method_a_generator_and_a_selector(here):
    # Demand is always 5. Ordering it earns 30, and each further unit loses 3.
    last = run("hooks.toml").groupby("label").last()
    assert last["status"].to_dict() == {
        "minimax": "optimal",
        "whole-path": "feasible",
        "refuses": "unsupported",
        "padded(rate=0.2)": "feasible",
        "padded(rate=0.4)": "feasible",
        "largest": "optimal",
    }
    regrets = {"minimax": 0, "whole-path": 3, "padded(rate=0.2)": 3, "padded(rate=0.4)": 6}
    assert last["regret"][list(regrets)].to_dict() == pytest.approx(regrets, abs=1e-6)
    assert last["cv_mean"]["whole-path"] == pytest.approx(-27)
    assert last["m"][["minimax", "largest"]].tolist() == [6, 1]


def test_every_suite_key(here):
    days = pd.bdate_range("2020-10-01", "2021-01-31", name="date")
    steps = np.random.default_rng(0).normal(0, 0.01, (len(days), 3))
    prices = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), days, ["A", "B", "C"])
    prices.to_excel("prices.xlsx", sheet_name="days")
    long = prices.melt(var_name="ticker", value_name="close", ignore_index=False)
    long.to_csv("prices.csv", date_format="%d/%m/%Y")
    (100 * prices.pct_change().dropna()).to_csv("returns.csv")

    table = run("keys.toml")
    assert set(table["status"]) == {"optimal"}
    assert " ".join(table["problem"].unique()) == (
        "generated splits factor standard periods rolling motivating portfolio"
    )
    first = table[table["problem"] == "generated"]
    assert first[["seed", "n", "tail"]].drop_duplicates().to_numpy().tolist() == [[0, 10, 0.2]]
    assert first.groupby("label", sort=False)["eps"].max().to_dict() == {
        "saa": 0,
        "1-wdro(norm=1)": 1,
        "1-wdro(norm=1, solver=clarabel)": 1,
        "1-wdro": 1,
        "1-wdro(solver=clarabel)": 1,
        "1-wdro(norm=inf)": 1,
        "1-wdro(norm=inf, solver=clarabel)": 1,
        "second": 0.5,
        "sbr-saa(m=2, seed=1)": 1,
        "sbr-saa(fixed=2, solver=scip)": 1,
    }
    assert set(table.query("problem == 'rolling'")["seed"]) == {202011}
    assert len(json.loads(table.query("problem == 'periods'")["decision"].iloc[0])) == 3


def test_the_manuals_python_page(here):
    problem = Newsvendor()
    sample = problem.generator().train(seed=0, n=50)
    assert WDRO(order=2).solve(problem, sample, eps=5).x.shape == (5,)
    assert len(SBRSAA(KMedoids(15)).path(problem, sample, [0, 1, 10])) == 3
    table = run("quick", out="results/quick", seeds=1, only=["saa", "2-wdro"])
    assert set(reports.quadrants(table)["label"]) == {"2-wdro"}
    reports.build_report(table, baseline="2-wdro").write("against-2-wdro")
    assert Path("against-2-wdro/report.html").is_file()


def test_the_built_in_suites_keep_their_names():
    assert set(SUITES.split()) <= set(drobench("list").stdout.split())


@pytest.mark.parametrize(
    ("method", "code"), [("hooks.py:Refuses", 0), ("broken.py:Broken", 1), ("nonesuch", 2)]
)
def test_exit_codes(here, method, code):
    Path("broken.py").write_text(
        "from drobench.methods import Method\nclass Broken(Method):\n"
        "    def decide(self, problem, sample, eps): 1 / 0\n"
    )
    assert drobench("run", suite_file(here, method, seeds=1)).returncode == code


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_exit_codes_of_signals(here, number, code):
    with subprocess.Popen([*COMMAND, "run", "newsvendor", "--out", "out"]) as running:
        wait_for(Path("out/results.sqlite").exists)
        running.send_signal(number)
    assert running.returncode == code
