"""A store that the second release wrote opens whole. Never write these files anew.

`format-2.sqlite` has a run of each suite in `format-2-project`. Beside it are the tables that the
release loaded from it, and the columns and files of its reports.
"""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

from drobench import reports
from drobench.bench import load, run
from drobench.bench.results.schema import FORMAT
from release.stored import STORES, Release, as_read
from support import drobench

REPORTS = json.loads((STORES / "format-2-reports.json").read_text())
RUNS = {"failures": 1, "rules": 2, "sweeps": 3, "history": 4}
RELEASE = Release(2, {"proofs", "blocks"})
each_run = pytest.mark.parametrize("number", RUNS.values(), ids=RUNS)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The results' folder, inside a copy of the project that made them."""
    monkeypatch.chdir(tmp_path)
    return RELEASE.unpack(tmp_path)


@each_run
def test_every_row_and_column_is_as_the_release_loaded_it(folder, number):
    RELEASE.assert_as_released(as_read(load(folder, number)), number)
    exported = drobench("export", folder, "--run", number).stdout
    RELEASE.assert_as_released(pd.read_csv(io.StringIO(exported)), number)
    assert (folder / "results.sqlite").read_bytes() == (STORES / "format-2.sqlite").read_bytes()


@each_run
@pytest.mark.slow
@pytest.mark.draws
def test_its_report_keeps_its_tables_columns_and_files(folder, number):
    pinned = REPORTS[str(number)]
    assert drobench("report", folder, "--run", number, "--format", "html").returncode == 0
    assert [name for name in pinned["files"] if not (folder / name).is_file()] == []
    # From the store, and from a table that a user exported with the release.
    for table in (load(folder, number), RELEASE.table(number)):
        for name, columns in pinned["tables"].items():
            assert set(columns) <= set(getattr(reports, name)(table)), name


def test_its_failures_are_still_counted(folder):
    table = load(folder, RUNS["failures"])
    assert " ".join(sorted(set(table["status"]))) == (
        "crashed error feasible infeasible optimal timeout unsupported"
    )
    failures = reports.failures(table).query("label == 'flaky'")
    assert failures.set_index("status")["rows"].to_dict() == {
        "no cv": 3,
        "error": 1,
        "crashed": 1,
        "timeout": 1,
        "infeasible": 1,
    }


def test_a_failed_bootstrap_fails_no_other_rule(folder):
    chosen = reports.choices(load(folder, RUNS["rules"]))
    assert set(chosen["selection"]) == {"oracle", "cv", "1se", "holdout", "bootstrap"}
    failed = chosen.query("failed")
    assert failed[["label", "selection"]].to_numpy().tolist() == [["padded", "bootstrap"]] * 2


def rows_of(table, series):
    return table[table.set_index(["problem", "label"]).index.isin(series)]


@pytest.mark.slow
@pytest.mark.parametrize("suite", ["sweeps", "history"])
def test_a_run_reuses_its_cells_and_leaves_every_run_whole(folder, suite):
    # A cell that was computed again would have other times.
    kept = RELEASE.uncorrected(suite)
    again = rows_of(as_read(run(f"{suite}.toml", folder)), kept)
    stored = rows_of(RELEASE.table(RUNS[suite]), kept)
    assert not stored.empty
    if "optimum_error" in again:  # the new run estimates regret where the release had none
        again = again.assign(regret=again["regret"].mask(again["optimum_error"].notna()))
    pd.testing.assert_frame_equal(again[stored.columns], stored, check_exact=True)
    for number in RUNS.values():
        RELEASE.assert_as_released(as_read(load(folder, number)), number)


@pytest.mark.slow
def test_a_cell_whose_file_has_changed_is_computed_again(folder):
    Path("order.txt").write_text("9")
    decisions = run("sweeps.toml", folder).query("label == 'reader'")["decision"]
    assert decisions.map(json.loads).tolist() == [[9] * 5] * 2


def test_only_the_first_run_says_that_it_migrates_the_folder(folder, capsys):
    run("history.toml", folder)
    assert f"Migrated {folder} from format 2 to format {FORMAT}." in capsys.readouterr().err
    run("history.toml", folder)
    assert "Migrated" not in capsys.readouterr().err


@pytest.mark.slow
def test_it_merges_with_a_folder_of_the_present_format(folder):
    run("history.toml", "new", only="equal-weight")
    assert drobench("merge", folder, "new", "--out", "both").returncode == 0
    RELEASE.assert_as_released(as_read(load("both")), RUNS["history"])
    assert (folder / "results.sqlite").read_bytes() == (STORES / "format-2.sqlite").read_bytes()
