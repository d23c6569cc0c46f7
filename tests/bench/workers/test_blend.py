"""The rule `blend`. Run as a program, this prints its table of docs/comparisons.md."""

import json

import numpy as np
import pytest

from drobench import reports
from drobench.bench import run
from drobench.methods import WDRO
from drobench.problems import LognormalDemand, Newsvendor, Region
from drobench.reports.rules.blend import BLEND
from drobench.reports.rules.rule import Fits
from drobench.scenarios.folds import folds
from support import small_suite

GRID = [0, 1, 3, 10, 30]


def weights_for(losses, seed=0):
    fits = Fits({}, None, None, np.nan, lambda: np.array(losses, float), seed)
    return BLEND.scores["blend_weight"](fits)


def picks(table, rule):
    return reports.choices(table).query("selection == @rule").reset_index(drop=True)


def test_a_weight_is_half_the_chance_of_winning_and_ties_go_to_the_smaller():
    assert weights_for([[2, 1, 1], [2, 1, 1 - 1e-9]]).tolist() == [0.5, 0.5, 0]
    # With a uniform weight u on the first row, the second ε wins where 3u < 1 − u.
    standard_error = np.sqrt(0.25 * 0.75 / (200 * 500)) / 2
    weights = np.mean([weights_for([[0, 3], [1, 0]], seed) for seed in range(500)], axis=0)
    assert weights == pytest.approx([0.875, 0.125], abs=3 * standard_error)


def test_the_decision_and_its_scores_match_a_calculation_by_hand(tmp_path):
    table = run(small_suite("2-wdro", seeds=1, eps=GRID, folds=3, selections=["blend"]), tmp_path)
    problem, demand = Newsvendor(), LognormalDemand(test_size=500)
    sample = demand.train(0, 12)
    losses = [
        np.transpose(
            [problem.loss(own.x, sample[held]) for own in WDRO().path(problem, sample[fit], GRID)]
        )
        for fit, held in folds(12, 3, 0, False)
    ]
    weights = weights_for(np.vstack(losses))
    assert np.count_nonzero(weights) > 2
    x = weights @ [own.x for own in WDRO().path(problem, sample, GRID)]
    pick = picks(table, "blend").iloc[0]
    assert json.loads(pick["decision"]) == pytest.approx(x)
    regret = demand.true_mean(problem, x) - demand.true_optimum(problem)
    expected = [weights @ GRID, problem.loss(x, demand.test(0, 12)).mean(), regret]
    assert pick[["eps", "mean", "regret"]].tolist() == pytest.approx(expected)
    assert np.isnan(pick["objective"])


def test_it_needs_no_further_solve_and_shows_only_where_it_is_asked_for(computed):
    suite = small_suite("saa", "1-wdro", folds=3)
    assert computed(suite) == 4
    assert "blend_fit" not in computed.table
    assert computed(suite | {"selections": ["blend"]}) == 0
    # 1-WDRO's path does not move on a newsvendor.
    of_saa, blended = np.split(picks(computed.table, "blend")["mean"].to_numpy(), 2)
    assert blended.tolist() == of_saa.tolist()


def test_a_tuned_parameter_is_that_of_cross_validation(tmp_path):
    method = {"name": "sbr-saa", "m": [2, 6], "tune": ["m"]}
    table = run(small_suite(method, seeds=6, folds=3, selections=["cv", "blend"]), tmp_path)
    assert picks(table, "cv")["tuned"].nunique() == 2
    assert picks(table, "blend")["tuned"].tolist() == picks(table, "cv")["tuned"].tolist()


def test_an_estimated_regret_is_the_blends_own(tmp_path):
    problem = {"name": "newsvendor", "data": {"test_size": 500}, "shift": {"scale": 1.5}}
    suite = small_suite("2-wdro", eps=GRID, folds=3, selections=["cv", "blend"], problems=[problem])
    table = run(suite, tmp_path)
    cv, blend = picks(table, "cv"), picks(table, "blend")
    assert (cv["mean"] != blend["mean"]).any()
    assert (blend["mean"] - blend["regret"]).tolist() == pytest.approx(cv["mean"] - cv["regret"])


class Whole(Newsvendor):
    def feasible_set(self, d):
        return Region(0, self.capacity, integer=range(5))


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        ("blending", "need not meet it"),
        ("motivating", "not known to be convex"),
        pytest.param(Whole(), "need not be integer", marks=pytest.mark.slow),
    ],
)
def test_where_it_does_not_apply_cross_validation_serves(computed, problem, reason):
    entry = {"name": problem, "data": {"test_size": 50}}
    method = "budget" if problem == "blending" else "2-wdro"
    computed(
        small_suite(method, seeds=1, eps=[0.01], folds=2, selections=["blend"], problems=[entry])
    )
    assert reason in " ".join(computed.said.split())
    assert set(reports.choices(computed.table)["selection"]) == {"oracle", "cv"}


if __name__ == "__main__":
    methods = ["1-wdro", "2-wdro", "sbr-saa"]
    suite = {"include": ["league"], "selections": ["cv", "blend"]}
    table = run(suite, "build/blend", seeds=range(10_000, 10_100), n=20, only=["saa", *methods])
    table = table[table["problem"].isin(table["problem"].unique()[:12])]  # the generated ones
    regrets = reports.choices(table).groupby(["selection", "label", "problem"])["regret"].mean()
    for method in methods:
        removed = [
            100 * (1 - regrets[rule, method] / regrets[rule, "saa"]) for rule in ("cv", "blend")
        ]
        figures = [
            f"{own.agg(summary):.0f}" for summary in ("mean", "min", "max") for own in removed
        ]
        print(f"| `{method}` |", " | ".join(figures).replace("-", "−"), "|")
