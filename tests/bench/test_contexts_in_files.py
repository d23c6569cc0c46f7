"""A history with contexts: nothing from the future leaks, and `decide` and `fit` take them."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import tomli_w
from histories import best_order, sales, shop, shop_cost
from hypothesis import given, settings
from hypothesis import strategies as st

from drobench import reports
from drobench.bench import fit, run
from drobench.bench.planning.overrides import Overrides
from drobench.bench.planning.plan import make_plan
from drobench.bench.planning.suite import load_suite
from drobench.methods import SAA, WDRO, LinearRule
from drobench.problems import ContextDemand, Newsvendor
from drobench.scenarios import InputError, Neighbours
from support import drobench

OFFER = np.where(np.arange(120) % 3, "no", "yes")
SALES = (sales(120) + 40 * (OFFER == "yes")[:, None]).assign(offer=OFFER)
SHOP = Newsvendor(cost=[1, 1], price=1, salvage=0, shortage=9, capacity=np.inf)
TREE = {"name": "saa", "given": {"name": "tree", "leaf": 3}}
EVERY_KIND = {"contexts": ["offer"], "calendar": ["weekday"], "lags": [1, 7]}


def by_offer(rows, offer):
    return best_order(rows[rows["offer"] == offer][["rye", "bun"]])


def test_each_test_day_has_the_decision_of_its_own_context(tmp_path):
    table = run(shop(SALES, TREE, every=30, contexts="offer"), tmp_path).query("given.notna()")
    past, month = SALES[5:30], SALES[30:60]
    costs = [shop_cost(by_offer(past, offer), [[rye, bun]]) for rye, bun, offer in month.values]
    assert table["mean"].iloc[0] == pytest.approx(np.mean(costs))


@settings(max_examples=6)
@given(st.integers(37, 66), st.sampled_from(["knn", "kernel", "tree", "forest", "residuals", None]))
def test_demand_from_a_day_on_changes_no_context_and_no_decision_up_to_it(
    tmp_path_factory, day, localizer
):
    changed = SALES.copy()
    changed.iloc[day:, :2] = 10 * changed.iloc[day:, :2] + 3
    method = {"name": "2-wdro", "given": localizer} if localizer else "linear-rule"
    known = day - 37 + 1  # of the window that starts on day 37, once 7 rows lack their lags
    seen = []
    for history in (SALES, changed):
        suite = shop(history, method, every=30, **EVERY_KIND) | {"seeds": 1, "folds": 2}
        (case,) = make_plan(load_suite(suite), Overrides()).cases
        side = case.generator.side_information(30, 25)
        table = run(suite, tmp_path_factory.mktemp("run")).query("given.notna()")
        decisions = [json.loads(text)["decisions"][:known] for text in table["by_context"]]
        scores = table["cv_mean"].fillna(0).tolist()
        seen.append((side.train.tolist(), side.test[:known].tolist(), decisions, scores, side.test))
    assert seen[0][:-1] == seen[1][:-1]
    assert known == 30 or (seen[0][-1][known] != seen[1][-1][known]).any()


@pytest.mark.parametrize("split", ["splits", "resample"])
def test_shuffled_rows_keep_their_contexts(tmp_path, split):
    table = run(shop(SALES, TREE, contexts="offer"), tmp_path, seeds=2, split=split)
    plain, localized = table.groupby("label", sort=False)["mean"].mean()
    assert localized < plain / 2


@pytest.fixture
def decide(tmp_path):
    SALES.to_csv(tmp_path / "sales.csv")

    def decide(*flags, at=None, method=TREE):
        (tmp_path / "shop.toml").write_text(tomli_w.dumps(shop("sales.csv", method, every=5)))
        if at is not None:
            (tmp_path / "at.csv").write_text(at)
            flags = (*flags, "--at", "at.csv")
        return drobench("decide", "shop.toml", *flags, cwd=tmp_path)

    return decide


@pytest.mark.parametrize(
    "at", ["offer\nyes\nno\n", "Next week\ndate;Offer;x\n2.5.2023;yes;1\n3.5.2023;no;1\n"]
)
def test_decide_gives_a_row_for_each_context(decide, at):
    done = decide("--contexts", "offer", "--format", "csv", at=at)
    assert "the one method that is shown to beat saa" in " ".join(done.stderr.split())
    printed = pd.read_csv(io.StringIO(done.stdout))
    assert list(printed) == ["rye", "bun"]
    assert printed.values.tolist() == [by_offer(SALES[-25:], own).tolist() for own in ("yes", "no")]


def test_lags_and_the_calendar_need_no_file(decide):
    done = decide(
        "--lags", "3", "--calendar", "month", "--method", "linear-rule", method="linear-rule"
    )
    past = SALES[["rye", "bun"]]
    contexts = past.shift(3)[-25:].assign(may=past.index[-25:].month == 5)
    expected = fit(LinearRule(), SHOP, past[-25:], contexts=contexts).predict(
        [*past.iloc[-3], True]
    )
    date, _, rye, _, bun = done.stdout.split()[-5:]
    assert date == "2023-05-02"
    assert [float(rye), float(bun)] == pytest.approx(expected[0], rel=1e-5)


@pytest.mark.parametrize(
    ("flags", "at", "message"),
    [
        (["--contexts", "offer"], None, "not known for 2023-05-02: offer=yes. Give"),
        (["--contexts", "offer"], "offer\nyse\n", "unknown category 'yse'"),
        (["--contexts", "offer"], "promotion\nyes\n", "a column for each context: offer"),
        (["--contexts", "offer"], "offer,x\nyes,1\n,2\n", "row 3 has no value for offer"),
        (["--lags", "3"], "date\n2023-05-09\n", "not known for 2023-05-09: rye, lag 3"),
    ],
)
def test_a_context_that_is_not_known_is_named(decide, flags, at, message):
    done = decide(*flags, "--method", "saa(given=tree, leaf=3)", "--seeds", 1, at=at)
    assert done.returncode == 2
    assert message in done.stderr


@pytest.mark.parametrize("rule", ["cv", "blend"])
def test_fit_predicts_what_a_run_decides(tmp_path, rule):
    demand = ContextDemand(test_contexts=3, test_size=30)
    method = {"name": "2-wdro", "given": Neighbours(8)}
    suite = shop(None, method, n=30) | {"seeds": 1, "selections": [rule]}
    suite["problems"][0]["data"] = demand
    pick = reports.choices(run(suite, tmp_path)).query("selection == @rule").iloc[-1]
    side = demand.side_information(0, 30)
    keys = {"eps": [0.5, 2], "selection": rule, "contexts": side.train, "given": Neighbours(8)}
    found = fit(WDRO(), SHOP, demand.train(0, 30), **keys)
    assert (found.eps, found.x) == (pick["eps"], None)
    assert found.eps > 0
    assert found.predict(side.test)[0] == pytest.approx(json.loads(pick["decision"]))
    decisions = json.loads(pick["by_context"])["decisions"]
    assert found.predict(side.test) == pytest.approx(np.array(decisions), rel=1e-4)


def test_fit_takes_text_and_refuses_contexts_that_do_not_fit():
    sample, offers = SALES[["rye", "bun"]], SALES[["offer"]]
    found = fit(SAA(), SHOP, sample, contexts=offers, given="tree")
    assert found.predict(["yes"]).tolist() == [by_offer(SALES, "yes").tolist()]
    with pytest.raises(InputError, match="lack the column offer"):
        found.predict(pd.DataFrame({"deal": ["yes"]}))
    with pytest.raises(InputError, match="120 observations need as many contexts, not 5"):
        fit(SAA(), SHOP, sample, contexts=offers[:5], given="tree")
    with pytest.raises(InputError, match="needs contexts"):
        fit(SAA(), SHOP, sample, given="tree")
