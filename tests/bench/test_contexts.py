"""Methods that decide by contexts, in a run."""

import json

import numpy as np
import pytest

from drobench import reports
from drobench.bench import run
from drobench.methods import SAA, WDRO, Method, Policy
from drobench.problems import ContextDemand, ContextGenerator, Newsvendor
from drobench.scenarios import Fixed, InputError, Localizer, Neighbours
from drobench.scenarios.folds import folds
from support import drobench

COSTS = {
    "cost": [5, 0.05],
    "price": [5, 0.05],
    "salvage": 0,
    "shortage": [100, 1],
    "capacity": np.inf,
}
SHOP = Newsvendor(**COSTS)
DEMAND = ContextDemand(test_contexts=4, test_size=40)
KNN = {"name": "knn", "k": 6}
GRID = [0, 0.3, 3]


def suite(*methods, data=DEMAND, problem=(), **keys):
    entry = {"name": "newsvendor", **COSTS, "data": data, **dict(problem)}
    return {
        "seeds": 1,
        "n": 20,
        "eps": GRID,
        "folds": 2,
        "problems": [entry],
        "methods": list(methods),
    } | keys


def nearest_path(contexts, sample, context):
    scaled = np.linalg.norm((contexts - context) / contexts.std(axis=0), axis=1)
    return [own.x for own in WDRO().path(SHOP, sample[scaled.argsort()[:6]], GRID)]


def test_scores_regret_and_folds_match_a_calculation_by_hand(tmp_path):
    table = run(suite("saa", {"name": "2-wdro", "given": KNN}), tmp_path)
    rows = table[table["label"] == "2-wdro(given=knn, k=6)"]
    sample, side = DEMAND.train(0, 20), DEMAND.side_information(0, 20)
    means, regrets = [], []
    for context, group in zip(side.test, np.split(DEMAND.test(0, 20), 4), strict=True):
        path = nearest_path(side.train, sample, context)
        means.append([SHOP.loss(x, group).mean() for x in path])
        least = DEMAND.true_optimum_given(SHOP, context)
        regrets.append([DEMAND.true_mean_given(SHOP, x, context) - least for x in path])
    held_out = [
        [
            SHOP.loss(x, sample[[k]])[0]
            for x in nearest_path(side.train[fit], sample[fit], side.train[k])
        ]
        for fit, held in folds(20, 2, 0, False)
        for k in held
    ]
    assert rows["mean"].tolist() == pytest.approx(np.mean(means, axis=0))
    assert rows["regret"].tolist() == pytest.approx(np.mean(regrets, axis=0))
    assert rows["cv_mean"].tolist() == pytest.approx(np.mean(held_out, axis=0))
    x = SAA().solve(SHOP, sample).x
    gaps = [
        DEMAND.true_mean_given(SHOP, x, c) - DEMAND.true_optimum_given(SHOP, c) for c in side.test
    ]
    assert table["regret"][0] == pytest.approx(np.mean(gaps))


def test_each_training_row_is_drawn_at_its_own_context():
    class Echo(ContextGenerator):
        def draw_contexts(self, rng, size):
            return rng.random(size)

        def draw_given(self, rng, contexts):
            return contexts + 0 * rng.random(contexts.shape)

    side = Echo().side_information(3, 600)
    assert (Echo().train(3, 600) == side.train).all()
    assert (Echo().test(3, 600) == side.test.repeat(500, axis=0)).all()
    assert (Echo().side_information(3, 10).train == side.train[:10]).all()


@pytest.mark.parametrize("rule", ["cv", "blend", "1se", "holdout", "bootstrap"])
def test_each_rule_chooses_and_a_parameter_may_be_tuned(tmp_path, rule):
    methods = {"name": "2-wdro", "given": [KNN, "residuals"], "tune": ["given"]}
    table = run(suite(methods, n=8, eps=[1], selections=[rule]), tmp_path)
    (pick,) = reports.choices(table).query("selection == @rule").to_dict("records")
    assert (pick["label"], pick["failed"]) == ("2-wdro(given=tuned)", False)
    assert pick["regret"] > 0


def test_a_list_makes_variants_and_leaves_the_plain_methods_cells_as_they_were(computed):
    assert computed(suite("saa")) == 1
    assert "no method uses them" in computed.said
    assert computed(suite({"name": "saa", "given": ["none", "tree", "kernel"]}, "linear-rule")) == 3
    table = computed.table
    assert table["label"].tolist() == ["saa", "saa(given=tree)", "saa(given=kernel)", "linear-rule"]
    assert table["given"].fillna("").tolist() == ["", "tree", "kernel", "policy"]
    assert table["unconditional"].fillna("").tolist() == ["", "saa", "saa", ""]


def test_a_localizer_is_fitted_once_for_all_its_methods(tmp_path, monkeypatch):
    fits = []
    fit = Neighbours.fit
    monkeypatch.setattr(Neighbours, "fit", lambda *given: fits.append(len(given[1])) or fit(*given))
    run(suite(*({"name": name, "given": KNN} for name in ("saa", "2-wdro", "kl-dro"))), tmp_path)
    assert sorted(size for size in fits if size > 2) == [10, 10, 20]


def test_at_most_a_hundred_held_out_rows_are_solved_for(tmp_path, monkeypatch):
    solved = []
    path = WDRO.path
    monkeypatch.setattr(WDRO, "path", lambda *given: solved.append(1) or path(*given))
    run(suite({"name": "1-wdro", "given": "residuals"}, n=300, folds=3), tmp_path)
    assert len(solved) == 99 + 4


def test_a_shift_moves_the_test_rows_and_leaves_regret_empty(computed):
    computed(suite({"name": "saa", "given": KNN}))
    plain = computed.table["mean"].item()
    computed(suite({"name": "saa", "given": KNN}, problem={"shift": {"location": 2}}))
    assert computed.table["mean"].item() > plain
    assert computed.table["regret"].isna().all()
    assert "best decision at each context is not known" in computed.said


class Mean(Method):
    name = "mean"
    takes_eps = False

    def decide(self, problem, sample, eps):
        return sample.mean(axis=0)


class Last(Localizer):
    name = "last"

    def fit(self, contexts, sample):
        return lambda context: Fixed(sample[-1:] + context[0] - 100)


class Echo(Policy):
    name = "echo"

    def fit(self, problem, contexts, sample, eps):
        return lambda at: np.abs(at[:, :2]) if eps < 1 else at[:, :2] - 10 if eps < 5 else at


@pytest.mark.slow
def test_a_users_method_localizer_and_policy(tmp_path):
    methods = {"name": Mean(), "given": ["residuals", Last()]}, {"name": Echo(), "eps": [2, 9]}
    table = run(suite(*methods, folds=0), tmp_path)
    assert table["status"].tolist() == ["feasible"] * 3 + ["infeasible", "error"]
    assert json.loads(table["decision"][1]) == [0, 0]  # it is clipped to the support
    first = DEMAND.side_information(0, 20).test[0]
    assert json.loads(table["decision"][2]) == np.abs(first[:2]).tolist()
    assert "2 numbers for each of 4 contexts" in table["message"][4]


@pytest.mark.parametrize(
    ("method", "data", "message"),
    [
        ({"name": Mean(), "given": "kernel"}, DEMAND, "takes no weights.* weights=None"),
        ({"name": "saa", "given": "kn"}, DEMAND, "unknown localizer 'kn'.*knn"),
        ({"name": "saa", "given": {"name": "knn", "k": 0}}, DEMAND, "k must be a whole number"),
        ({"name": "saa", "given": 3}, DEMAND, "given must be a localizer's name"),
        ({"name": "linear-rule", "given": "knn"}, DEMAND, "takes no given"),
        ({"name": "saa", "given": "knn"}, {"mean": [1, 2], "cv": 1}, "needs contexts.*--contexts"),
    ],
)
def test_what_cannot_work_is_refused_before_any_work(tmp_path, method, data, message):
    with pytest.raises(InputError, match=message):
        run(suite(method, data=data), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_long_run_says_so_beforehand(computed, monkeypatch):
    monkeypatch.setattr("drobench.bench.planning.contexts._MANY_PATHS", 48)
    computed(suite({"name": "1-wdro", "given": KNN}, seeds=2))
    assert computed.said.index("solves up to 48 paths") < computed.said.index("Running")


def test_the_report_answers_two_questions_apart(tmp_path):
    methods = [{"name": name, "given": ["none", KNN]} for name in ("saa", "2-wdro")]
    table = run(suite(*methods, "linear-rule", seeds=6), tmp_path)
    report = reports.build_report(table)
    gains = report.tables["context_gains"].query("selection == 'cv'")
    saa, wdro = "saa(given=knn, k=6)", "2-wdro(given=knn, k=6)"
    assert gains[["gain_of", "label", "against"]].values.tolist() == [
        ["contexts", saa, "saa"],
        ["contexts", "linear-rule", "saa"],
        ["contexts", wdro, "2-wdro"],
        ["robustness", wdro, saa],
    ]
    means = (
        reports.choices(table)
        .query("selection == 'cv'")
        .groupby("label")[["mean", "regret"]]
        .mean()
    )
    changes = means["mean"][gains["label"]].to_numpy() - means["mean"][gains["against"]].to_numpy()
    assert gains["delta_mean"].tolist() == pytest.approx(changes)
    assert gains["share"].tolist() == pytest.approx(
        -changes / means["regret"][gains["against"]].to_numpy()
    )
    assert (gains["delta_mean_low"] <= gains["delta_mean"]).all()
    said = " ".join(report.render("summary").split())
    assert "Against ignoring the contexts" in said
    assert "Against SAA with the same contexts" in said
    assert "gap closed" in report.table("contexts")


def test_a_figure_shows_the_decision_against_the_context_that_moves_it(tmp_path):
    demand = ContextDemand(test_contexts=30, test_size=30)
    report = reports.build_report(run(suite("saa", "linear-rule", data=demand, n=200), tmp_path))
    (axes,) = report.figure("context").axes
    assert axes.get_xlabel()[-1] == axes.get_ylabel()[-1]  # context j tells of product j
    assert report.select(panel="context 3").figure("context").axes[0].get_xlabel() == "context 3"


CHECKED = """import numpy as np
from drobench.methods import Policy
from drobench.problems import ContextDemand, Newsvendor
from drobench.scenarios import Fixed, Localizer

class Careless(Policy):
    name = "careless"
    takes_eps = False

    def fit(self, problem, contexts, sample, eps):
        return lambda at: np.ones((len(at), problem.feasible_set(sample.shape[1]).size))

class Unseeded(Localizer):
    name = "unseeded"

    def fit(self, contexts, sample):
        return lambda context: Fixed(sample * np.random.default_rng().random())

class Biased(ContextDemand):
    def true_mean_given(self, problem, x, context):
        return 0.0

class Shop(Newsvendor):
    def __init__(self):
        super().__init__([1, 1], 1, 0, 9, np.inf)

    def generator(self):
        return Biased()
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "failure"),
    [
        ("Careless", "FAIL  portfolio: gives a finite, feasible decision"),
        ("Unseeded", "FAIL  newsvendor: repeats its result"),
        ("Shop", "FAIL  newsvendor: true_mean agrees with the draws"),
    ],
)
def test_check_tries_a_policy_a_localizer_and_a_generator(tmp_path, name, failure):
    (tmp_path / "mine.py").write_text(CHECKED)
    done = drobench("check", f"mine.py:{name}", cwd=tmp_path)
    assert (done.returncode, failure in done.stdout) == (1, True)
