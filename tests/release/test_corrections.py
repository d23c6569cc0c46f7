"""A change of any result must come with a correction, or users would keep stale cells.

If this fails because you changed a result on purpose, add an entry to
bench/plugins/corrections.py that applies to it. Then run this file as a script, which writes
results.txt again only for the cells whose corrections have changed, and for new ones.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pytest

from drobench import reports
from drobench.bench import run
from drobench.bench.planning.overrides import Overrides
from drobench.bench.planning.plan import make_plan
from drobench.bench.planning.suite import load_suite
from drobench.bench.plugins.catalog import BUILT_IN

HERE = Path(__file__).parent
FILE = HERE / "results.txt"
FAULTS = {"error", "crashed", "timeout"}
OBJECTIVE_TOLERANCE = 2e-6
# An objective that is exact to 1e-6 fixes a decision to about its square root.
SCORE_TOLERANCE = 2e-3
RULE_SCORES = ["mean", "cv_mean", "cv_se", "holdout_mean", "bootstrap_share"]
SCORES = ["objective", "cvar", *RULE_SCORES, "period_return"]

NEEDS = {"sbr-saa": {"m": 2}, "sbr-saa-l": {"m": 2}, "mro": {"clusters": 3}}
STATED = f"{HERE}/programs/staffing.py:Staffing"
SMALL = {"seeds": 1, "n": [21], "eps": [0.03, 1], "folds": 2}
FEW_TESTS = {"test_size": 500}
PRICES = {"path": f"{HERE}/stores/format-2-project/prices.csv", "kind": "prices"}
PERIODS = PRICES | {"name": "periods", "stress": "2020-11", "train": "2020-12", "test": 2021}
ROLLING = PRICES | {"name": "rolling", "every": "month", "stress_size": 10}
DATED = SMALL | {
    "eps": [0.001, 0.03],
    "methods": ["saa", "2-wdro", {"name": "sbr-saa", "scenarios": "adverse-days", "m": 2}],
}


def problem(name, label, **keys):
    return {"name": name, "label": label, **keys}


SUITES = {
    "built-in": SMALL
    | {
        "problems": [
            {"name": name} for name in [*BUILT_IN["problem"], STATED] if name != "two-stage"
        ],
        "methods": [{"name": name, **NEEDS.get(name, {})} for name in BUILT_IN["method"]],
    },
    "other-data": SMALL
    | {
        "problems": [
            problem("two-stage", "smps", path=f"{HERE}/programs-b9a8907/stock.cor", data=FEW_TESTS),
            problem("newsvendor", "shift", shift={"location": -0.5, "scale": 1.5}, data=FEW_TESTS),
            problem("newsvendor", "outliers", outliers={"share": 0.2, "scale": 5}, data=FEW_TESTS),
            problem("newsvendor", "test-data", test_data={"cv": 0.9}, data=FEW_TESTS),
            problem("portfolio", "splits", data=PRICES | {"name": "splits"}),
        ],
        "methods": ["saa", "2-wdro", "tv-dro"],
    },
    "dated": DATED
    | {
        "selections": ["cv", "holdout"],
        "problems": [
            problem("portfolio", "periods", data=PERIODS),
            problem("portfolio", "rolling", data=ROLLING, seeds=2),
        ],
    },
    "chained": DATED
    | {"dated_folds": "chained", "problems": [problem("portfolio", "chained", data=PERIODS)]},
    "contexts": SMALL
    | {
        "problems": [
            problem("portfolio", "market", data={"name": "context-market", "test_contexts": 3}),
            problem("portfolio", "lags", data=ROLLING | {"lags": [1]}, seeds=1),
        ],
        "methods": [
            {"name": "saa", "given": ["knn", "kernel", "tree", "forest", "residuals"]},
            {"name": "2-wdro", "given": "residuals"},
            "linear-rule",
        ],
    },
    "rules": {
        "seeds": 3,
        "n": [12],
        "eps": [5, 15, 40, 120],
        "folds": 3,
        "selections": ["cv", "1se", "holdout", "bootstrap"],
        "problems": [problem("newsvendor", "rules", capacity=np.inf, data=FEW_TESTS)],
        "methods": ["saa", "2-wdro"],
    },
}


def sums(rows):
    """Each score's sum over the seeds and ε, unless a row lacks that score."""
    return {name: rows[name].sum() for name in SCORES if name in rows and rows[name].notna().all()}


def picks(rows):
    chosen = reports.choices(rows)
    return {f"{pick.selection}, seed {pick.seed}": pick.eps for pick in chosen.itertuples()}


def firm_picks(rows):
    """The picks that stay the same when the scores move within their tolerance."""
    firm, rng = picks(rows), np.random.default_rng(0)
    scores = rows.columns.intersection(RULE_SCORES)
    for _ in range(20):
        factors = 1 + SCORE_TOLERANCE * rng.choice([-1, 1], rows[scores].shape)
        moved = picks(rows.assign(**(rows[scores] * factors)))
        firm = {rule: eps for rule, eps in firm.items() if moved[rule] == eps}
    return firm


def present(name, folder, picker):
    """For each problem and method of a suite: its corrections, statuses, scores and picks."""
    suite, found = SUITES[name], {}
    table = run(suite, folder)
    assert FAULTS.isdisjoint(table["status"])
    for series in make_plan(load_suite(suite), Overrides()).series:
        case, label = series.case.label, series.variant.label
        rows = table[(table["problem"] == case) & (table["label"] == label)]
        has_choice = "selections" in suite and rows["eps"].any()
        found[f"{name}: {label} on {case}"] = {
            "corrections": [correction.name for correction in series.corrections],
            "statuses": " ".join(rows["status"]),
            "sums": sums(rows),
            "picks": picker(rows) if has_choice else {},
        }
    return found


def pinned():
    return dict(map(json.loads, FILE.read_text("utf-8").splitlines()))


def differences(then, now):
    for part in ("corrections", "statuses"):
        if now[part] != then[part]:
            yield f"{part} went from {then[part]} to {now[part]}"
    for score in sorted(then["sums"].keys() | now["sums"].keys()):
        old, new = then["sums"].get(score), now["sums"].get(score)
        tolerance = OBJECTIVE_TOLERANCE if score == "objective" else SCORE_TOLERANCE
        if new != pytest.approx(old, rel=tolerance):
            yield f"{score} went from {old} to {new}"
    for rule, eps in then["picks"].items():
        if now["picks"].get(rule) != eps:
            yield f"{rule} went from ε = {eps} to {now['picks'].get(rule)}"


@pytest.mark.slow
@pytest.mark.parametrize("suite", SUITES)
def test_results_only_change_with_a_correction(suite, tmp_path):
    then = {name: pin for name, pin in pinned().items() if name.startswith(f"{suite}: ")}
    now = present(suite, tmp_path, picks)
    assert now.keys() == then.keys()
    changes = [f"{name}: {change}" for name in now for change in differences(then[name], now[name])]
    assert not changes, "\n".join(changes)


def test_each_rule_has_a_pinned_pick():
    rules = {rule.partition(",")[0] for pin in pinned().values() for rule in pin["picks"]}
    assert rules == {"oracle", *SUITES["rules"]["selections"]}


def write_pins():
    kept, lines = pinned(), []
    for suite in SUITES:
        with tempfile.TemporaryDirectory() as folder:
            found = present(suite, folder, firm_picks)
        for name, pin in found.items():
            uncorrected = name in kept and kept[name]["corrections"] == pin["corrections"]
            lines.append(json.dumps([name, kept[name] if uncorrected else pin]) + "\n")
    FILE.write_text("".join(lines), "utf-8")


if __name__ == "__main__":
    write_pins()
