"""A merge gives the folders' current cells, and refuses real differences alone."""

import pytest

from drobench.bench import load
from drobench.bench.results.merging import merge
from drobench.scenarios import InputError
from projects import (
    AWK,
    READ,
    Project,
    assert_runs_are_kept,
    awk_program,
    method_source,
    needs_awk,
    orders_in,
    tables_in,
)
from support import drobench


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path / "project")
    project.add_method("mine", READ)
    set_order(project, 1)
    return project


def set_order(project, order):
    project.write("order.txt", str(order))
    project.write("order.awk", awk_program(order))


def merged(project, *names):
    """The orders of the folder c, once these are merged into it."""
    merge([project.folder / name for name in names], project.folder / "c")
    return orders_in(load(project.folder / "c"))


@pytest.mark.slow
@needs_awk
def test_merging_again_gives_the_new_numbers_and_so_does_a_run_there(project):
    methods = [
        "mine.py:Mine",
        project.add_method("told", AWK, depends_on="['order.awk']"),
        project.add_method("silent", AWK),
    ]
    earlier = {}
    for order in (1, 2):
        set_order(project, order)
        project.run(*methods, out="a", seeds=[0, 1], redo="silent")
        project.run(*methods, out="b", seeds=[2], redo="silent")
        expected = {label: [order] * 3 for label in ("mine", "told", "silent")}
        assert merged(project, "a", "b") == expected
        assert_runs_are_kept(project.folder / "c", earlier)
        earlier = tables_in(project.folder / "c")
    there = project.run(*methods, out="c", seeds=3)
    assert (there.computed, there.orders) == (set(), expected)


@pytest.mark.slow
def test_two_contents_are_never_pooled_and_the_earlier_run_keeps_its_own(project):
    a, b, c = (project.folder / name for name in "abc")
    project.run("mine.py:Mine", out="a", seeds=[0, 1])
    project.run("mine.py:Mine", out="b", seeds=[2])
    set_order(project, 2)
    project.run("mine.py:Mine", out="a", seeds=[0])
    refused = drobench("merge", a, b, "--out", c)
    assert (refused.returncode, c.exists()) == (2, False)
    assert "they differ in contents of order.txt" in refused.stderr
    assert orders_in(load(a, 1)) == {"mine": [1, 1]}
    assert merged(project, "a") == {"mine": [2]}


@pytest.mark.slow
@needs_awk
def test_a_shared_cell_shows_that_what_was_unseen_has_changed(project):
    method = project.add_method("silent", AWK)
    project.run(method, out="a", seeds=[0, 1])
    set_order(project, 2)
    project.run(method, out="b", seeds=[1, 2])
    with pytest.raises(InputError, match="they differ in its results at seed 1"):
        merged(project, "a", "b")


def test_another_folder_line_end_or_way_to_write_a_number_is_no_difference(project, tmp_path):
    theirs = project.copy_to(tmp_path / "far/away")
    theirs.write("mine.py", method_source("mine", READ).replace("\n", "\r\n"))
    for author, number, seed in ((project, 2, 0), (theirs, 2.0, 1)):
        method = {"name": "mine.py:Mine", "rate": number}
        swept = {"name": "newsvendor", "sweep": {"shortage": [number]}, "data": {"test_size": 50}}
        author.run(method, keys={"problems": [swept], "eps": [0, number]}, seeds=[seed])
    assert merged(project, "out", theirs.folder / "out") == {"mine(rate=2)": [2, 2]}
    assert load(project.folder / "c")["problem"].nunique() == 1


@pytest.mark.slow
def test_the_joined_run_has_the_rules_that_all_folders_have(project, capsys):
    project.run("2-wdro", out="a", seeds=[0], keys={"folds": 2, "selections": ["cv", "holdout"]})
    project.run("2-wdro", out="b", seeds=[1], keys={"folds": 2})
    merged(project, "a", "b")
    table = load(project.folder / "c")
    assert "leaves out holdout" in capsys.readouterr().err
    assert (table["cv_mean"].notna().all(), "holdout_mean" in table) == (True, False)
