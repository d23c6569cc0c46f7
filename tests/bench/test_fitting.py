"""`fit` tunes and solves as a run does."""

import json

import numpy as np
import pytest
from histories import best_order, sales, shop

from drobench import reports
from drobench.bench import fit, run
from drobench.methods import SAA, WDRO, Budget, Method
from drobench.problems import Blending, LognormalDemand, Newsvendor, Unsupported
from drobench.scenarios import InputError
from support import small_suite

SAMPLE = LognormalDemand().train(0, 12)
SHOP = Newsvendor(cost=[1, 1], price=1, salvage=0, shortage=9, capacity=np.inf)


def assert_is_the_pick(found, table, rule):
    pick = reports.choices(table).query("selection == @rule").iloc[-1]
    assert found.eps == pick["eps"]
    assert found.x.tolist() == json.loads(pick["decision"])


@pytest.mark.parametrize("rule", ["blend", "cv", "1se", "holdout", "bootstrap"])
def test_it_makes_the_decision_of_a_runs_seed_0(tmp_path, rule):
    table = run(small_suite("2-wdro", seeds=1, eps="auto", folds=5, selections=[rule]), tmp_path)
    assert_is_the_pick(fit(WDRO(), Newsvendor(), SAMPLE, selection=rule), table, rule)


def test_dated_rows_are_held_out_in_blocks_whatever_their_order(tmp_path):
    history = sales()
    suite = shop(history, "2-wdro", train="2023-01", test="2023-02") | {"selections": ["blend"]}
    found = fit("2-wdro", SHOP, history.loc["2023-01"][::-1], eps=[0.5, 2])
    assert_is_the_pick(found, run(suite, tmp_path), "blend")


def test_one_eps_or_none_needs_no_rule():
    found = fit(SAA(), SHOP, sales(25))
    assert (found.eps, found.x.tolist()) == (0, best_order(sales(25)).tolist())
    assert found.predict(np.zeros((3, 4))).tolist() == [found.x.tolist()] * 3
    assert fit(WDRO(), Newsvendor(), SAMPLE, eps=2).x == pytest.approx(
        WDRO().solve(Newsvendor(), SAMPLE, 2).x
    )


def test_under_a_chance_constraint_cross_validation_serves(tmp_path):
    suite = small_suite("budget", seeds=1, eps="auto", folds=5, problems=["blending"])
    with pytest.warns(UserWarning, match="blend does not apply"):
        found = fit(Budget(), Blending(), Blending().generator().train(0, 12))
    assert_is_the_pick(found, run(suite, tmp_path), "cv")


class Padded(Method):
    name = "padded"

    def decide(self, problem, sample, eps):
        return problem.project(sample.mean(axis=0) + eps + np.random.random())  # noqa: NPY002


def test_a_users_method_gets_a_grid_by_trial_and_leaves_the_global_stream_alone():
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    assert fit(Padded(), SHOP, sales(40), selection="cv").eps > 0
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


class Broken(Method):
    name = "broken"

    def decide(self, problem, sample, eps):
        raise KeyError("no such thing")


@pytest.mark.parametrize(
    ("method", "keys", "message"),
    [
        (Broken(), {}, "broken gives no decision: .*no such thing"),
        (WDRO(), {"selection": "oracle"}, "unknown rule 'oracle'"),
        (WDRO(), {"selection": "binomial"}, "needs a chance constraint"),
        (WDRO(), {"folds": 1}, "folds must be"),
        (WDRO(), {"eps": "often"}, "eps"),
        (WDRO(), {"sample": SAMPLE[:1]}, "n is too small"),
        (WDRO(), {"sample": SAMPLE[:, :2]}, "has 2 columns"),
    ],
)
def test_what_gives_no_decision_says_why(method, keys, message):
    with pytest.raises(InputError, match=message):
        fit(method, Newsvendor(), **{"sample": SAMPLE} | keys)


def test_a_method_that_does_not_apply_is_unsupported():
    with pytest.raises(Unsupported, match="chance constraint"):
        fit(Budget(), Newsvendor(), SAMPLE)
