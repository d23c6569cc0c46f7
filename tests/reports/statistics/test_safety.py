"""What is called a win under a chance constraint."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drobench import reports
from tables import table_of

RISK = 0.1


def results(**scores):
    """Each method has a (cost, violation) for each seed."""
    rows = [
        (label, seed, 0, 0, cost, {"violation": violation, "regret": cost - 90})
        for label, pairs in scores.items()
        for seed, (cost, violation) in enumerate(pairs)
    ]
    return table_of(*rows, risk_allowed=RISK, metrics="violation")


def around(rng, cost, violation, seeds=160):
    spread = rng.uniform(0.8, 1.2, seeds)
    return list(zip(cost + rng.normal(0, 0.5, seeds), violation * spread, strict=True))


@pytest.mark.parametrize(
    ("baseline", "method", "settled", "decided_by"),
    [
        ((95, 0.3), (105, 0.05), "better", "overshoot"),
        ((95, 0.6), (96, 0.4), "better", "overshoot"),
        ((105, 0.05), (95, 0.3), "worse", "overshoot"),
        ((105, 0.06), (100, 0.03), "better", "cost"),
        ((100, 0.03), (105, 0.06), "worse", "cost"),
        ((105, 0.02), (100, 0.06), "better", "cost"),
        ((100, 0.06), (105, 0.02), "worse", "cost"),
    ],
)
def test_safety_comes_first_and_then_the_cost(baseline, method, settled, decided_by):
    rng = np.random.default_rng(0)
    table = results(saa=around(rng, *baseline), mine=around(rng, *method))
    row = reports.verdict(table).iloc[1]
    assert (row["settled"], row["outcome"], row["decided_by"]) == (settled, settled, decided_by)


@pytest.mark.parametrize("status", ["infeasible", "error", "timeout", "unsupported"])
def test_a_method_that_decides_on_few_seeds_does_not_win_on_those(status):
    rng = np.random.default_rng(0)
    table = results(saa=around(rng, 95, 0.3), mine=around(rng, 94, 0.05))
    lacking = (table["label"] == "mine") & (table["seed"] >= 30)
    table.loc[lacking, ["mean", "premium", "violation"]] = np.nan
    is_declined = status == "infeasible"
    table.loc[lacking, ["status", "objective"]] = status, np.inf if is_declined else np.nan
    row = reports.verdict(table).iloc[1]
    assert (row["settled"], row["meets_risk"]) == ("worse", 30 / 160)
    assert (row["undecided"], row["faults"]) == ((130, 0) if is_declined else (0, 130))
    assert row["violation"] == pytest.approx(0.05, abs=0.005)
    assert reports.pairwise(table).query("label == 'mine'")["losses"].item() == 130


@pytest.mark.parametrize("sampling", ["independent", "rolling"])
def test_where_both_always_meet_the_risk_the_cost_decides_at_once(sampling):
    rng = np.random.default_rng(0)
    table = results(saa=around(rng, 1000, 0, 20), mine=around(rng, 6.08, 0.08, 20))
    row = reports.verdict(table.assign(sampling=sampling)).iloc[1]
    assert (row["settled"], row["decided_by"]) == ("better", "cost")
    assert reports.pairwise(table).query("label == 'mine'")["wins"].item() == 20
    assert reports.ranking(table)["label"].tolist() == ["mine", "saa"]


def test_a_win_that_rests_on_the_baselines_refusals_is_a_trade_off():
    rng = np.random.default_rng(0)
    table = results(saa=around(rng, 105, 0.05), mine=around(rng, 95, 0.2))
    undecided = (table["label"] == "saa") & (table["seed"] >= 80)
    table.loc[undecided, ["mean", "premium", "violation"]] = np.nan
    table.loc[undecided, ["status", "objective"]] = "infeasible", np.inf
    assert reports.verdict(table)["settled"].iloc[1] == "trade-off"


def test_the_same_decisions_are_negligibly_different():
    same = around(np.random.default_rng(0), 100, 0.1)
    assert reports.verdict(results(saa=same, mine=same))["settled"].iloc[1] == "negligible"


@given(st.lists(st.tuples(st.floats(0.01, 20), st.floats(0.001, 0.5)), min_size=6, max_size=12))
def test_a_cheaper_decision_that_overshoots_more_never_wins(changes):
    base = [(100, RISK + 0.02 * k) for k in range(len(changes))]
    mine = [
        (100 - saved, own + added) for (_, own), (saved, added) in zip(base, changes, strict=True)
    ]
    table = results(saa=base, mine=mine)
    row = reports.verdict(table).iloc[1]
    assert (row["sw"], "better" in row["outcome"]) == (0, False)
    assert not reports.pairwise(table).query("label == 'mine'")["wins"].any()
    ranks = reports.ranking(table).set_index("label")["rank"]
    assert ranks["mine"] >= ranks["saa"]


@pytest.mark.slow
@pytest.mark.parametrize("typical", [0.03, 0.1, 0.3])
def test_equal_methods_are_seldom_told_apart(typical):
    rng = np.random.default_rng(1)

    def drawn():
        violations = rng.beta(2, 2 / typical - 2, 40)
        return list(zip(100 - 30 * violations + rng.normal(0, 1, 40), violations, strict=True))

    tables = [results(saa=drawn(), a=drawn(), b=drawn()) for _ in range(150)]
    words = [set(reports.verdict(table)["settled"].dropna()) for table in tables]
    assert np.mean([not own <= {"open", "negligible"} for own in words]) <= 0.05
