"""A change of any result must come with a correction, or users would keep stale cells.

If this fails because you changed a result on purpose, add an entry to
bench/plugins/corrections.py that applies to it. Then run this file as a script, which writes
results.txt again only for the cells whose corrections have changed, and for new ones.
"""

import json
import tempfile
from pathlib import Path

import pytest

from drobench.bench import run
from drobench.bench.planning.plan import Overrides, make_plan
from drobench.bench.planning.suite import load_suite
from drobench.bench.plugins.catalog import BUILT_IN

FILE = Path(__file__).with_name("results.txt")
NEEDS = {"sbr-saa": {"m": 2}, "sbr-saa-l": {"m": 2}, "mro": {"clusters": 3}}
STATED = f"{Path(__file__).parent}/programs/staffing.py:Staffing"
SUITE = {
    "seeds": 1,
    "n": [21],
    "eps": [0.03, 1],
    "folds": 2,
    "problems": [{"name": name} for name in [*BUILT_IN["problem"], STATED] if name != "two-stage"],
    "methods": [{"name": name, **NEEDS.get(name, {})} for name in BUILT_IN["method"]],
}


def present(folder):
    """For each problem and method: its corrections, and the sums of its results over ε."""
    plan = make_plan(load_suite(SUITE), Overrides())
    scores = ["objective", "mean", "cvar", "cv_mean"]
    sums = run(SUITE, folder).groupby(["problem", "label"])[scores].sum()
    return {
        f"{series.variant.label} on {series.case.label}": [
            [correction.name for correction in series.corrections],
            sums.loc[series.case.label, series.variant.label].tolist(),
        ]
        for series in plan.series
    }


def pinned():
    return dict(map(json.loads, FILE.read_text().splitlines()))


@pytest.mark.slow
def test_results_only_change_with_a_correction(tmp_path):
    then, now = pinned(), present(tmp_path)
    assert {name: own[0] for name, own in now.items()} == {
        name: own[0] for name, own in then.items()
    }
    for name, (_, (objective, *scores)) in now.items():
        assert objective == pytest.approx(then[name][1][0], rel=2e-6), name
        # An objective that is exact to 1e-6 fixes a decision to about its square root.
        assert scores == pytest.approx(then[name][1][1:], rel=2e-3), name


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        kept, found = pinned(), present(folder)
    found |= {k: own for k, own in kept.items() if k in found and found[k][0] == own[0]}
    FILE.write_text("".join(json.dumps(item) + "\n" for item in found.items()))
