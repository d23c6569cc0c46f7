import shutil
import sqlite3
from contextlib import closing

import pytest

from drobench.bench import load, run
from drobench.bench.results.loading import report_of
from drobench.scenarios import InputError
from support import ROOT, small_suite


@pytest.fixture
def old(tmp_path):
    """A store of format 1. Never write it anew: it stands for what users have."""
    shutil.copy(ROOT / "tests/release/stores/format-1-small.sqlite", tmp_path / "results.sqlite")
    return tmp_path


@pytest.mark.draws
def test_format_1_opens_whole(old):
    with closing(sqlite3.connect(old / "results.sqlite")) as raw:
        stored = raw.execute("SELECT status, mean, cv_mean, decision FROM results").fetchall()
    rows = [
        row
        for number in (1, 2)
        for row in load(old, number)[["status", "mean", "cv_mean", "decision"]]
        .astype(object)
        .fillna(0)
        .to_numpy()
        .tolist()
    ]
    assert sorted(rows) == sorted([value or 0 for value in row] for row in stored)
    assert set(load(old, 1)["status"]) == {"optimal", "unsupported"}
    assert set(load(old)["sampling"]) == {"history"}
    assert "Dominance over saa" in report_of(old, 1).render()
    report_of(old).write(old)
    assert (old / "figures/index-portfolio.png").exists()


def test_another_suite_joins_an_old_store_and_destroys_nothing(old, capsys):
    before = load(old, 1)
    assert len(run(small_suite("saa"), old)) == 2
    assert "cells of other runs are kept" in capsys.readouterr().err
    assert load(old, 1).equals(before)


def newer(path):
    with closing(sqlite3.connect(path)) as store:
        store.execute("PRAGMA user_version = 99")


def foreign(path):
    with closing(sqlite3.connect(path)) as store:
        store.execute("PRAGMA application_id = 0")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (newer, "format 99, newer"),
        (foreign, "not a drobench store"),
        (lambda path: path.write_text("not a database at all" * 20), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-4096] + b"\xff" * 4096), "damaged"),
    ],
)
def test_a_store_that_cannot_be_used_is_left_untouched(old, spoil, message):
    spoil(old / "results.sqlite")
    before = (old / "results.sqlite").read_bytes()
    for use in (load, lambda out: run(small_suite("saa"), out)):
        with pytest.raises(InputError, match=message):
            use(old)
    assert (old / "results.sqlite").read_bytes() == before
