"""A newcomer's grid and tuning, and its entry as a file."""

import json
import sys

import numpy as np
import pytest

from drobench.bench import league, load
from drobench.bench.planning.grids import grid_for
from drobench.methods import SAA, Method
from drobench.problems import FactorMarket, MeanCVaR, Newsvendor
from support import drobench

SHRUNK = """
from dataclasses import dataclass
from drobench.methods import SAA, Method

@dataclass
class Shrunk(Method):
    name = "shrunk"
    part: float = 0.1

    def decide(self, problem, sample, eps):
        return SAA().solve(problem, sample).x * (1 - self.part * eps / (1 + eps))
"""
ENTRIES = """
eps = [0.5, 2]

[[methods]]
name = "shrunk.py:Shrunk"
part = [0.1, 0.2]
tune = ["part"]

[[methods]]
name = "2-wdro"
eps = "auto"

[[methods]]
name = "kl-dro"
problems = ["farmer"]
"""
PART = ["--problem", "no-capacity", "--n", 20, "--seeds", 4]


@pytest.fixture(scope="module")
def joined(tmp_path_factory):
    folder = tmp_path_factory.mktemp("league")
    (folder / "own").mkdir()
    (folder / "own/shrunk.py").write_text(SHRUNK)
    (folder / "own/mine.toml").write_text(ENTRIES)
    flags = ["--add", "own/mine.toml", "--save", "mine.json", "--format", "json", *PART]
    done = drobench("league", *flags, cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder, done


@pytest.mark.slow
def test_a_file_brings_its_grids_and_its_tuning(joined):
    folder, done = joined
    rows = load(folder / "results/league").query("method == 'shrunk'")
    assert (set(rows["eps"]), rows["tuned"].nunique()) == ({0, 0.5, 2}, 2)
    before_the_work, _ = done.stderr.split("Running")
    assert "2-wdro on no-capacity gets" in before_the_work
    assert "shrunk(part=tuned) on" not in before_the_work
    assert "fewer than 5 seeds give no interval" in before_the_work


@pytest.mark.slow
def test_anyone_sees_of_a_saved_entry_what_its_author_saw(joined, tmp_path):
    folder, done = joined
    shown = drobench("league", "--with", folder / "mine.json", "--format", "json", cwd=tmp_path)
    assert shown.stdout == done.stdout.replace("(added)", "(mine)")
    assert not list(tmp_path.iterdir())
    (tmp_path / "twin.json").write_bytes((folder / "mine.json").read_bytes())
    both = drobench("league", "--with", folder / "mine.json", "twin.json", cwd=tmp_path)
    assert "shrunk(part=tuned) (twin)" in both.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fingerprints": {"no-capacity": [0.5] * 6}}, "samples of no-capacity differ"),
        ({"fingerprints": {}}, "samples of no-capacity differ"),
        ({"league_edition": 3}, "for edition 3"),
        ({"cells": [{"label": "x"}]}, "is damaged"),
        ({"cells": []}, "has no cells"),
    ],
)
def test_an_entry_that_cannot_be_paired_is_refused(joined, tmp_path, change, message):
    folder, _ = joined
    entry = json.loads((folder / "mine.json").read_text()) | change
    (tmp_path / "other.json").write_text(json.dumps(entry))
    done = drobench("league", "--with", "other.json", cwd=tmp_path)
    assert (done.returncode, message in done.stderr) == (2, True)


def test_saving_needs_a_method_and_replaces_no_other_file(tmp_path):
    (tmp_path / "mine.py").write_text(SHRUNK)
    assert "needs --add" in drobench("league", "--save", "a.json", cwd=tmp_path).stderr
    done = drobench("league", "--add", "saa", "--save", "mine.py", *PART, cwd=tmp_path)
    assert "is no entry" in done.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == [SHRUNK]


def test_an_instance_whose_data_is_not_installed_is_left_out_for_all(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "linearmodels.datasets", None)
    problems = ["no-capacity", "industries"]
    assert set(league(problems=problems, seeds=1)["problem"]) == set(problems)
    assert set(league("saa", problems, 20, 1, tmp_path)["problem"]) == {"no-capacity"}


@pytest.mark.parametrize("noise", [0, 1e-7])
def test_an_automatic_grid_ends_where_the_decision_stops(noise):
    problem = Newsvendor()
    sample = problem.generator().train(0, 20)
    start = SAA().solve(problem, sample).x

    def trial(grid):
        shares = [1 - 0.3 * eps / (1 + eps) - noise * eps for eps in grid]
        return [{"decision": json.dumps((share * start).tolist())} for share in shares]

    assert max(grid_for(Method(), problem, sample, trial)) == 100  # where 99% of the way is done


def test_a_portfolios_weights_are_scored_without_its_threshold():
    problem, market = MeanCVaR(), FactorMarket(test_size=10_000)
    weights = SAA().solve(problem, market.train(0, 20)).x[:-1]
    losses = np.sort(-market.test(0, 20) @ weights)
    tail = losses[-500:].mean()
    row = league(problems="crisis", n=20, seeds=1).set_index("label").loc["saa"]
    scores = row[["weights_only", "weights_cvar", "weights_premium"]].tolist()
    assert scores == pytest.approx([losses.mean() + 10 * tail, tail, tail - losses.mean()])
