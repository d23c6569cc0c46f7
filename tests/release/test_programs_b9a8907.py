"""Programs written against the second release. Never edit them to suit a change."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from drobench import reports
from drobench.bench import check, load, run, tracked
from drobench.methods import KLDRO, MRO, SAA, TVDRO, WDRO, Chi2DRO, CVaRDRO
from drobench.problems import Newsvendor, Region, TwoStage
from drobench.scenarios import read_table
from support import drobench

PROGRAMS = Path(__file__).parent / "programs-b9a8907"
ONE_TO_FIVE = np.arange(1.0, 6)[:, None]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    shutil.copytree(PROGRAMS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def defined(file, name):
    return runpy.run_path(file)[name]


def first_entries(table):
    return table["decision"].map(lambda text: json.loads(text)[0])


def one_cell(problem, *methods):
    suite = {"seeds": 1, "n": [5], "eps": [1], "folds": 0}
    return suite | {"problems": [problem], "methods": list(methods)}


@pytest.mark.slow
def test_the_tutorial():
    check("smoothed.py:Smoothed")
    assert drobench("run", "study.toml", "--seeds", 2).returncode == 0
    table = load("results/study")
    assert set(table["label"]) == {"saa", "2-wdro", "smoothed"}
    # With no pull and no noise, the method is SAA on copies of the rows.
    unpulled = table["tuned"].map(lambda text: pd.notna(text) and json.loads(text) == {"pull": 0})
    plain = table[unpulled.astype(bool) & (table["eps"] == 0)]
    assert plain["mean"].tolist() == pytest.approx(table.query("label == 'saa'")["mean"].tolist())

    assert "pull = 0.25" in drobench("table", "results/study", "tuning").stdout
    figure = drobench("figure", "results/study", "verdict", "--out", "verdict.pdf")
    assert "verdict.pdf" in figure.stdout
    assert Path("verdict.pdf").read_bytes().startswith(b"%PDF")
    latex = drobench(
        "table", "results/study", "verdict", "--selection", "oracle", "--format", "latex"
    )
    assert r"\toprule" in latex.stdout


def test_a_method_that_is_one_convex_model():
    problem = defined("hooks.py", "Distance")()
    # At the median 3, the mean distance is 1.2 and the largest is 2.
    path = defined("worst.py", "Worst")().path(problem, ONE_TO_FIVE, [0, 1, 10])
    assert [found.status for found in path] == ["optimal"] * 3
    assert [found.objective for found in path] == pytest.approx([1.2, 3.2, 21.2])

    at_least = defined("hooks.py", "AtLeast")()
    assert at_least.solve(problem, ONE_TO_FIVE, 15).x == pytest.approx([4])
    weighted = at_least.solve(problem, ONE_TO_FIVE, 0, weights=[0.1, 0.1, 0.1, 0.1, 0.6])
    assert weighted.x == pytest.approx([5])


def test_weights_and_whole_numbers():
    problem = defined("hooks.py", "Distance")()
    mean = defined("hooks.py", "Mean")()
    assert mean.solve(problem, [[0], [4]], weights=[0.25, 0.75]).x == pytest.approx([3])
    whole = SAA().solve(defined("hooks.py", "Whole")(), [[2.2], [2.3], [2.4]])
    assert (whole.status, whole.x.tolist()) == ("optimal", [2])


def test_a_loss_that_has_no_pieces():
    # Three rows of 1 and one of −1 have odds of 3.
    problem = defined("logistic.py", "Logistic")()
    rows = [[1], [1], [1], [-1]]
    found = SAA().solve(problem, rows)
    entropy = -0.75 * np.log(0.75) - 0.25 * np.log(0.25)
    assert (found.status, found.objective) == ("optimal", pytest.approx(entropy))
    assert found.x == pytest.approx([np.log(3)], rel=2e-3)
    # An adversary that moves a quarter of the mass makes the odds even.
    assert TVDRO().solve(problem, rows, 0.25).objective == pytest.approx(np.log(2))
    assert WDRO().solve(problem, rows, 1).status == "unsupported"


def test_two_stage_problems():
    problem = TwoStage(
        cost=[1],
        feasible=Region([0], [10]),
        recourse_cost=[3],
        technology=[[1]],
        recourse=[[1]],
        senses=">",
        right=0,
        random=[0],
    )
    assert problem.loss([4], [2, 7]) == pytest.approx([4, 13])
    # The last unit must be needed more than a third of the time.
    found = SAA().solve(problem, ONE_TO_FIVE)
    assert (found.x[0], found.objective) == pytest.approx((4, 4.6))

    stock = TwoStage.read("stock.cor")
    assert stock.loss([2], [[3, 6]]) == pytest.approx([17])
    assert stock.generator().true_optimum(stock) == pytest.approx(3 + 0.25 * 9)


@pytest.mark.parametrize(
    ("method", "eps", "value"),
    [
        (WDRO(1), 0.5, 1.5),
        (WDRO(np.inf), 0.5, 1.5),
        (MRO(clusters=2), 0.5, 1.5),
        (TVDRO(), 0.25, 1.5),
        (CVaRDRO(), 0.5, 1.5),
        (Chi2DRO(), 0.25, 1.5),
        (KLDRO(), 0.75 * np.log(1.5) + 0.25 * np.log(0.5), 1.5),
    ],
)
def test_the_worst_case(method, eps, value):
    # The losses are 0 and 2. Each ball moves the rows by 0.5, or a quarter of the mass.
    problem = defined("hooks.py", "Distance")()
    worst = method.worst_case(problem, [[1], [3]], [1], eps)
    assert worst.weights @ problem.loss([1], worst.points) == pytest.approx(value)


def test_the_rules_for_eps_and_tuning():
    table = run("rules.toml")
    guess = table.query("label == 'guess'")
    assert guess["eps"].tolist() == [0, 3, 30]
    assert guess["mean"].tolist() == pytest.approx([3, 1.2, 27])
    assert guess["cv_mean"].tolist() == pytest.approx([3, 1.2, 27])
    assert guess["bootstrap_share"].tolist() == [0, 1, 1]
    assert guess["unmet"].tolist() == pytest.approx([1, 0.4, 0])
    assert guess[["cv_se", "holdout_mean"]].notna().all(axis=None)

    chosen = reports.choices(table).set_index(["label", "selection"])
    for rule in ("oracle", "cv", "1se", "bootstrap"):
        assert chosen["eps"]["guess", rule] == 3
    assert chosen["holdout_mean"]["guess", "holdout"] == guess["holdout_mean"].min()
    assert json.loads(chosen["tuned"]["tuned", "cv"]) == {"base": 2}
    assert chosen["eps"]["tuned", "cv"] == 1


def test_sweeps_and_disturbed_data(capsys):
    table = run("disturbed.toml")
    assert "the price is steep" in capsys.readouterr().err
    saa = table.query("label == 'saa'").set_index("problem")
    # SAA decides the median, which is 1.2 from the rows on average.
    assert saa["mean"].drop("outliers").to_dict() == pytest.approx(
        {
            "swept(price=1, data.start=1)": 1.2,
            "swept(price=1, data.start=11)": 1.2,
            "swept(price=2.5, data.start=1)": 3,
            "swept(price=2.5, data.start=11)": 3,
            "wider": 2.4,
            "moved(shift.location=10)": 10 * 2**0.5,
            "other": 10,
            "later": 20,
            "shifty": 1.2,
        }
    )
    swept = saa.query("family == 'swept'")
    assert swept["price"].tolist() == [1, 1, 2.5, 2.5]
    assert first_entries(swept).tolist() == pytest.approx((swept["data.start"] + 2).tolist())
    assert first_entries(saa)["shifty"] == pytest.approx(43)
    # Half of the training rows lie 20 times as far from the mean.
    assert saa["objective"]["outliers"] > 2 * 1.2


def test_a_backtest():
    # It holds A in March and April, and then pays for a trade of 2 to hold B in May.
    table = run("backtest.toml")
    assert table["seed"].tolist() == [202003, 202004, 202005]
    assert table["period_return"].tolist() == pytest.approx([0.1, -0.2, 0.1])
    (result,) = reports.backtest(table).to_dict("records")
    assert result["wealth"] == pytest.approx(1.1 * 0.8 * 1.1 * 0.98)
    assert result["turnover"] == pytest.approx(1)
    assert result["drawdown"] == pytest.approx(0.2)


def test_chained_folds_fit_on_the_past_alone():
    days = pd.date_range("2020-12-26", periods=8, name="date")
    (pd.DataFrame({"A": [0, 0, 6, 6, 12, 12, 5, 5]}, days) / 100).to_csv("days.csv")
    data = {"name": "periods", "path": "days.csv", "kind": "returns", "train": 2020, "test": 2021}
    Path("lagging.py").write_text(
        "from drobench.methods import Method\nclass Lagging(Method):\n"
        "    def decide(self, problem, sample, eps): return sample.max(axis=0)\n"
    )
    suite = one_cell({"name": "hooks.py:OfReturns", "data": data}, "lagging.py:Lagging")
    # In blocks of two days, the errors are 12%, 6% and 6%. From the past alone, each is 6%.
    blocks = run(suite | {"folds": 3, "dated_folds": "blocks"})
    chained = run(suite | {"folds": 2, "dated_folds": "chained"})
    assert blocks["cv_mean"].tolist() == pytest.approx([0.08, 0.08])
    assert chained["cv_mean"].tolist() == pytest.approx([0.06, 0.06])


def test_the_hooks_for_a_users_file(capsys):
    rows = np.random.default_rng(0).normal(size=(20, 2))
    pd.DataFrame({"a": rows[:, 0], "b": rows[:, 1], "size": 7 + 1e-9 * rows[:, 0]}).to_csv(
        "features.csv", index=False
    )
    data = {"path": "features.csv", "target": "size"}
    table = run(one_cell({"name": "hooks.py:Residual", "data": data}, "saa"))
    assert first_entries(table).item() == pytest.approx(14)
    assert "the file reaches 14" in capsys.readouterr().err


def test_the_options_for_reading_a_file():
    Path("till.csv").write_text(
        "date,shop,item,sold\n2024-01-01,x,tea,1\n2024-01-01,x,tea,2\n2024-01-01,x,jam,4\n"
        "2024-01-02,x,tea,5\n2024-01-02,x,jam,6\n"
    )
    till = read_table("till.csv", "demand", name=["item"], field="sold", sum=True)
    assert till.values.to_dict("list") == {"jam": [4, 6], "tea": [3, 5]}
    assert (till.kind, till.name) == ("demand", "till.csv")

    Path("rows.csv").write_text("item,2024-01-01,2024-01-02\ntea,3,5\njam,4,6\n")
    rows = read_table("rows.csv", "demand", transpose=True, exclude=["jam"])
    assert rows.values.to_dict("list") == {"tea": [3, 5]}

    tea = {"path": "till.csv", "name": "splits", "field": "sold", "sum": True, "columns": ["tea"]}
    turned = {"path": "rows.csv", "transpose": True, "exclude": ["jam"]}
    for data in (tea, turned):
        problem = {"name": "hooks.py:Distance", "data": data | {"test_size": 1}}
        assert run(one_cell(problem, "saa"), n=1)["mean"].item() == pytest.approx(2)


def test_a_selector_and_a_parameter_with_the_name_of_a_key():
    sbr = {"name": "sbr-saa", "label": "sbr", "scenarios": "hooks.py:First", "size": 2}
    tuneful = {"name": "hooks.py:Tuneful", "label": "tuneful", "tune": 13}
    last = run(one_cell({"name": "hooks.py:Distance"}, sbr, tuneful)).groupby("label").last()
    # The loss's slope is ±1 everywhere, so the penalty is ε.
    assert (last["m"]["sbr"], last["objective"]["sbr"]) == (2, pytest.approx(1.2 + 1))
    assert last["mean"]["tuneful"] == pytest.approx(10)


def test_every_new_problem_and_method_by_name():
    table = run("names.toml")
    assert " ".join(table["problem"].unique()) == (
        "capped-newsvendor farmer aircraft lands lot-sizing stock regression svm"
    )
    statuses = table.groupby("method")["status"].agg(set).to_dict()
    assert statuses.pop("bagging") == {"feasible"}
    proved = ("saa", "inf-wdro", "mro", "tv-dro", "cvar-dro", "fitted")
    assert statuses == {name: {"optimal"} for name in proved}
    assert {"rmse", "accuracy", "auc"} <= set(table)


def test_the_built_in_suites_keep_their_names():
    assert {"field", "robustness", "rules"} <= set(drobench("list").stdout.split())


def test_a_reports_methods():
    report = reports.build_report(run("rules.toml", seeds=2, n=[10, 20]), baseline="guess")
    assert report.baseline == "guess"
    part = report.select(only="saa", problem="distance", n=20, selection="cv")
    verdict = part.tables["verdict"].set_index("label")
    assert verdict["mean"].to_dict() == pytest.approx({"guess": 1.2, "saa": 1.2})

    assert "verdict" in part.table_names()
    assert "| saa" in part.table("verdict", format="markdown")
    assert r"\toprule" in part.table("verdict", "latex")
    assert "saa" in part.table("verdict")
    for form in ("summary", "text", "markdown", "latex"):
        assert "saa" in part.render(form)
    assert json.loads(part.render("json")).keys() == part.tables.keys()

    assert any(name.startswith("frontiers") for name in part.figure_names())
    figure = part.figure("frontiers", width=5)
    assert figure.get_figwidth() == 5
    assert "{mine.pdf}" in part.figure_latex("frontiers", "mine.pdf", width=5)


def test_the_sources_and_the_names_of_a_decision_reach_the_report():
    assert drobench("run", "rules.toml", "--only", "guess").returncode == 0
    page = Path("results/rules/report.html").read_text("utf-8")
    for text in ("Laplace (1774)", "Nobody (2000)", "guess of sales"):
        assert text in page


def test_objects_in_a_suite_and_merged_folders():
    problem = Newsvendor(cost=4, price=10, salvage=1, shortage=0, capacity=100)
    data = defined("hooks.py", "Cycle")()
    suite = one_cell({"name": problem, "data": data}, SAA())
    run(suite, "first", seeds=[0])
    run(suite, "second", seeds=[1], fresh=True)
    assert drobench("merge", "first", "second", "--out", "both").returncode == 0
    both = load("both")
    assert both["seed"].tolist() == [0, 1]
    # The critical ratio is 2/3.
    assert first_entries(both).tolist() == pytest.approx([4, 4])


def test_tracking():
    Path("tracking.toml").write_text(
        'n = [5]\nproblems = [{ name = "hooks.py:Distance" }]\nmethods = [{ name = "saa" }]\n'
    )
    benchmarks = tracked(Path.cwd(), "tracking.toml")()
    (cell,) = benchmarks.params
    benchmarks.setup(cell)
    benchmarks.time_path(cell)
    assert benchmarks.track_objective(cell) == pytest.approx(1.2)
    benchmarks.teardown(cell)
