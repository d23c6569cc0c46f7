"""Small tables whose statistics can be worked out by eye."""

import json

import numpy as np
import pytest

from drobench import reports
from tables import table_of

# (premium, mean) against the baseline's (10, 5), seed by seed.
POINTS = [(9, 4), (10, 4), (11, 4), (9, 6), (11, 6), (10, 6), (10 + 1e-9, 5 - 1e-9), (None, None)]
RESULTS = table_of(
    *[("saa", seed, 0, 10, 5) for seed in range(8)],
    *[("new", seed, 0, *point) for seed, point in enumerate(POINTS)],
)


def test_each_quadrant_and_the_counts():
    assert list(reports.scatter(RESULTS)["quadrant"]) == [
        "sw",
        "sw",
        "se",
        "nw",
        "ne",
        "ne",
        "tie",
        "failed",
    ]
    assert reports.quadrants(RESULTS).to_dict("records") == [
        {"problem": "p", "label": "new", "n": 10, "selection": "oracle"}
        | {"sw": 2, "se": 1, "nw": 1, "ne": 2, "tie": 1, "failed": 1}
    ]
    assert list(reports.scatter(RESULTS, "new")["quadrant"]) == [
        "ne",
        "ne",
        "nw",
        "se",
        "sw",
        "sw",
        "tie",
        "failed",
    ]
    assert reports.shares(RESULTS)["share"].tolist() == [2 / 8, 1 / 8, 1 / 8, 2 / 8, 1 / 8, 1 / 8]


def test_dominance_keeps_failures_in_the_denominator():
    (row,) = reports.dominance(RESULTS).to_dict("records")
    assert (row["dominates"], row["seeds"], row["ties"], row["failed"], row["worse_mean"]) == (
        2,
        8,
        1,
        1,
        3,
    )
    assert (row["share"], row["delta_mean"], row["failed_by"]) == (0.25, 0, "method")


def test_pairs_are_by_seed_and_not_by_position():
    shuffled = RESULTS.assign(mean=RESULTS["mean"] + 100 * RESULTS["seed"]).sample(
        frac=1, random_state=0
    )
    assert reports.scatter(shuffled).sort_values("seed")["delta_mean"].tolist()[:7] == [
        -1,
        -1,
        -1,
        1,
        1,
        1,
        0,
    ]


def test_the_all_pairs_matrix_and_the_ranking():
    row = reports.pairwise(RESULTS).set_index("label").loc["new"]
    assert (row["wins"], row["ties"], row["losses"], row["failed"]) == (3, 1, 3, 1)
    ranks = reports.ranking(RESULTS).set_index("label")
    assert ranks["rank"].to_dict() == {"saa": (3 * 2 + 1.5 + 4) / 8, "new": (3 + 1.5 + 4 * 2) / 8}


def test_the_oracle_reads_the_test_mean_and_cv_does_not():
    path = [(0, 5, 7), (1, 3, 8), (2, 3, 6), (3, 9, 6)]
    results = table_of(
        ("saa", 0, 0, 1, 5), *[("new", 0, eps, 1, mean, {"cv_mean": cv}) for eps, mean, cv in path]
    )
    assert reports.scatter(results).set_index("selection")["eps"].to_dict() == {
        "oracle": 1,
        "cv": 2,
    }


def test_a_path_with_a_failed_or_unsupported_point_is_no_tie():
    rows = [("saa", 0, 0, 1, 5), ("new", 0, 0, 1, 5)]
    assert reports.scatter(table_of(*rows, ("new", 0, 1, None, None)))["quadrant"].tolist() == [
        "failed"
    ]
    unsupported = table_of(*rows, ("new", 0, 1, None, None, {"status": "unsupported"}))
    assert reports.scatter(unsupported).empty
    assert reports.failures(unsupported)["status"].tolist() == ["unsupported"]


def test_frontiers_and_coverage():
    first = [(5, 5), (4, 3), (2, 4), (2, 4), (1, 9)]
    second = [(6, 2), (3, 5), (1, 9)]
    results = table_of(
        *[(k, 0, eps, *p) for k, ps in (("a", first), ("b", second)) for eps, p in enumerate(ps)]
    )
    curves = reports.frontiers(results)
    assert curves["efficient"].tolist() == [False, True, True, False, True, True, True, True]
    assert curves[curves["best"]]["eps"].tolist() == [1, 0]
    assert reports.coverage(results).set_index("label")["dominated"].to_dict() == {
        "a": 0,
        "b": 1 / 3,
    }


def test_tubes_regret_and_reliability():
    results = table_of(*[("a", k, 0, 1, k, {"objective": 2, "regret": k / 10}) for k in range(11)])
    for table in (reports.over_eps(results), reports.over_n(results)):
        row = table.iloc[0]
        assert (row["mean_10"], row["mean"], row["mean_90"]) == (1, 5, 9)
        assert (row["regret"], row["reliability"]) == pytest.approx((0.5, 3 / 11))


def test_speedups_and_the_profile():
    def run(solver, seed, seconds, **other):
        return solver, seed, 0, 1, 5, {"solver": solver, "model": "a", "seconds": seconds, **other}

    results = table_of(
        run("auto", 0, 1),
        run("auto", 1, 2),
        run("scip", 0, 10, objective=5.001),
        run("scip", 1, 50, status="feasible"),
    )
    row = reports.speedups(results).iloc[0]
    assert (row["speedup"], row["disagreement"], row["unproved"]) == pytest.approx((20, 2e-4, 1))
    assert reports.profile(results)[["solver", "ratio", "share"]].to_numpy().tolist() == [
        ["auto", 1, 1],
        ["scip", 1, 0],
        ["scip", 10, 0.5],
    ]


def test_one_test_year_is_bootstrapped_in_pairs_of_days():
    days = np.random.default_rng(0).normal(size=250)
    rows = [
        (k, 0, 0, 2, days.mean() + shift, {"losses": json.dumps(list(days + shift))})
        for k, shift in (("saa", 0), ("new", -0.1))
    ]
    row = reports.dominance(table_of(*rows, sampling="history")).iloc[0]
    assert (row["delta_mean_low"], row["delta_mean_high"]) == pytest.approx((-0.1, -0.1))
    assert np.isnan([row["share_low"], row["p"]]).all()


def test_overlapping_replications_widen_or_withhold_intervals():
    gains = np.repeat(np.random.default_rng(0).normal(size=12), 3)
    rows = [
        (k, seed, 0, 1, gain * (k == "new"))
        for k in ("saa", "new")
        for seed, gain in enumerate(gains)
    ]
    plain, rolling, splits = (
        reports.dominance(table_of(*rows, sampling=sampling, overlap=overlap)).iloc[0]
        for sampling, overlap in (("independent", 1), ("rolling", 3), ("splits", 1))
    )
    assert (
        rolling["delta_mean_low"]
        < plain["delta_mean_low"]
        < plain["delta_mean_high"]
        < rolling["delta_mean_high"]
    )
    assert np.isnan(
        [rolling["p"], rolling["share_low"], splits["delta_mean_low"], splits["p"]]
    ).all()


@pytest.mark.parametrize(
    ("wins", "verdict", "firm"),
    [(95, "holds", True), (78, "open", False), (40, "does not hold", True)],
)
def test_a_verdict_follows_the_numbers(wins, verdict, firm):
    rows = [("saa", seed, 0, 1, 1) for seed in range(100)]
    rows += [("sbr-saa(m=5)", seed, 0, 1, int(seed >= wins)) for seed in range(100)]
    claims = reports.claims(table_of(*rows, problem="newsvendor"))
    run = claims[claims["verdict"] != "not run"]
    assert run[["figure", "verdict", "firm"]].to_numpy().tolist() == [[wins / 100, verdict, firm]]


@pytest.mark.parametrize("validation", [{}, {"selections": "cv"}, {"no_cv": True}])
def test_a_claim_about_the_oracle_counts_no_other_rule(validation):
    table = table_of(
        ("saa", 0, 0, 1, 1),
        ("sbr-saa(m=5)", 0, 1, 1, 0, {"cv_mean": 1}),
        ("sbr-saa(m=5)", 0, 2, 1, 2, {"cv_mean": 0}),
        problem="newsvendor",
        **validation,
    )
    claims = reports.claims(table)
    assert claims["figure"][claims["rule"].str.contains("m = 5, the oracle")].item() == 1


def test_a_tuned_value_that_only_ties_is_marked():
    means = {0: (5, 5), 1: (4, 5), 2: (6, 5)}  # each seed's, for k = 1 and k = 2.5
    table = table_of(
        *[
            ("mine", seed, 1, 1, mean, {"tuned": f'{{"k": {k}}}'})
            for seed, own in means.items()
            for k, mean in zip((1, 2.5), own, strict=True)
        ]
    )
    found = reports.tuning(table)
    assert found[["wins", "ties"]].to_numpy().tolist() == [[2, 1], [1, 0]]
    assert list(map(str, found["value"])) == ["1", "2.5"]
