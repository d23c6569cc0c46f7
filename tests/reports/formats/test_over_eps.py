"""The figure along ε: its units, its limits, its variants and its caption."""

from dataclasses import dataclass

import numpy as np
import pytest

from drobench.bench import load, run
from drobench.methods import SAA, Method
from drobench.reports import build_report
from support import drobench, small_suite


@dataclass
class Shrunk(Method):
    name = "shrunk"
    k: float = 1
    j: float = 0

    def decide(self, problem, sample, eps):
        return SAA().solve(problem, sample).x / (1 + self.k * eps)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    methods = [
        {"name": "saa"},
        {"name": "2-wdro", "eps": [1, 2, 4, 8]},
        {"name": "kl-dro", "eps": [0.01, 0.02]},
        {"name": Shrunk, "k": [1, 2, 3], "j": [0, 1], "tune": "k", "eps": [0.001, 0.01]},
    ]
    problem = {"name": "newsvendor", "capacity": 77, "data": {"cv": 0.3, "test_size": 300}}
    folder = tmp_path_factory.mktemp("run")
    run(small_suite(*methods, problems=[problem], seeds=3, folds=2), folder, jobs=1)
    return folder


def lines(table, **filters):
    chart = build_report(table).select(**filters)._exhibits.charts["over-eps-newsvendor"]
    panel = chart.panels[0]
    return panel, {trace.name: trace for trace in panel.traces if trace.kind == "line"}


def test_radii_of_different_units_are_shares_of_their_largest(out):
    panel, by_name = lines(load(out))
    assert panel.x.title == "ε / largest ε"
    assert list(by_name["2-wdro, ε ≤ 8"].x) == [0, 0.125, 0.25, 0.5, 1]
    assert list(by_name["kl-dro, ε ≤ 0.02"].x) == [0, 0.5, 1]
    panel, by_name = lines(load(out), only="2-wdro")
    assert (panel.x.title, list(by_name["2-wdro"].x)) == ("ε", [0, 1, 2, 4, 8])


def test_no_two_variants_share_a_colour(out):
    _, by_name = lines(load(out), only="shrunk")
    looks = [trace.look for name, trace in by_name.items() if name.startswith("shrunk")]
    assert len({look.colour for look in looks}) == 6
    assert len({(look.marker, look.dash) for look in looks[:3]}) == 3


@pytest.mark.parametrize("eps", [0, 8])
def test_one_outlier_does_not_flatten_the_rest(out, eps):
    table = load(out)
    usual = np.ptp(table["mean"])
    is_outlier = (table["label"] == "2-wdro") & (table["eps"] == eps) & (table["seed"] == 0)
    table.loc[is_outlier, "mean"] = 1e7
    panel, _ = lines(table, only=["2-wdro", "kl-dro"])
    assert np.ptp(panel.y.limits) < 4 * usual


def test_limits_can_be_set(out, tmp_path):
    report = build_report(load(out)).select(panel="mean", xlim=(0.1, 1), ylim=(-400, -300))
    (axes,) = report.figure("over-eps").axes
    assert (axes.get_xlim(), axes.get_ylim()) == ((0.1, 1), (-400, -300))
    command = ["figure", out, "--out", tmp_path / "a.pdf", "--only", "2-wdro", "--ylim"]
    assert drobench(*command, -400, -300, "over-eps").returncode == 0
    assert "first is the lower" in drobench(*command, 2, 1, "over-eps").stderr
    assert "has no numbers" in drobench(*command, 1, 2, "verdict").stderr


def test_a_caption_has_the_problems_parameters(out):
    caption = build_report(load(out)).figure_latex("verdict", "a.pdf")
    assert "cost = (4, 5.5, 6, 8, 9)" in caption
    assert "capacity = 77, data = lognormal" in caption
    assert "data.cv = 0.3," in caption
