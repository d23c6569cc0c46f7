"""What a report says of real data: the history that it needs, and the way out of random splits."""

import re
import shlex

import numpy as np
import pytest
from histories import sales, shop
from scipy import stats

from drobench.bench import run
from drobench.reports import build_report
from drobench.reports.statistics.estimate import Estimate
from drobench.reports.statistics.evidence import evidence_in_time_order
from support import drobench

SUITE = """n = 25
eps = [1]
folds = 2
methods = [{ name = "saa" }, { name = "fitted" }]
[[problems]]
name = "newsvendor"
cost = [1, 1]
price = 4
salvage = 0
shortage = 0
capacity = inf
data = { path = "sales.csv", test_size = 20 }
"""


def test_the_history_that_is_needed_follows_from_students_t():
    symmetric = (np.asarray(0.0),)
    estimate = Estimate(np.asarray(-1.0), np.asarray(1.0), symmetric, np.asarray(6.0))
    found = evidence_in_time_order(estimate, 0.05)

    def half_width(multiple):
        return stats.t.ppf(0.975, 6 * multiple - 1) / np.sqrt(multiple)

    assert found["settled"] == "open"
    assert half_width(found["history_to_halve"]) == pytest.approx(half_width(1) / 2, rel=0.025)
    assert half_width(found["history_to_settle"]) == pytest.approx(1, rel=0.025)


@pytest.mark.parametrize(
    ("days", "said"),
    [
        (200, r"on 25 test periods, and about \d.\d times as much history would halve"),
        (63, "too short for an interval, which takes about 3.0 times as much"),
    ],
)
def test_a_verdict_says_how_much_history_it_needs(tmp_path, days, said):
    table = run(shop(sales(days), "fitted", every="week"), tmp_path)
    assert re.search(said, " ".join(build_report(table).render("summary").split()))


@pytest.mark.parametrize(
    ("days", "seeds", "flags"),
    [(200, "", "rolling"), (200, "seeds = 5\n", "rolling --seeds 25"), (50, "", "resample")],
)
def test_random_splits_print_the_command_that_gives_a_verdict(tmp_path, days, seeds, flags):
    sales(days).to_csv(tmp_path / "sales.csv")
    (tmp_path / "shop.toml").write_text(seeds + SUITE)
    first = drobench("run", "shop.toml", cwd=tmp_path).stdout
    assert "Nothing can be tested" in first
    (command,) = re.findall("drobench (run .*)", first)
    assert command == f"run shop.toml --split {flags}"
    second = drobench(*shlex.split(command), cwd=tmp_path)
    assert re.search(r"fitted .* -?[\d.]+ to -?[\d.]+", second.stdout)
    assert "only the first" not in second.stderr


@pytest.mark.parametrize(
    ("keys", "steps"),
    [({"every": "week"}, 25), ({"every": 28}, 6), ({"train": "2023-01", "test": "2023-03"}, 31)],
)
def test_the_saving_over_time_adds_up_to_the_verdict(tmp_path, keys, steps):
    report = build_report(run(shop(sales(), "fitted", **keys), tmp_path))
    (line,) = [
        own for own in report.figure("saving").axes[0].lines if len(own.get_xdata()) == steps
    ]
    change = report.tables["verdict"]["delta_mean"].iloc[-1]
    assert line.get_ydata()[-1] == pytest.approx(-change * steps)
