"""A store that the first release wrote opens whole. Never write these files anew.

`format-1.sqlite` has two runs: generated data with every kind of failure, then made-up prices and
demand that were read from files. Beside it are the tables that the release loaded from it, and the
columns and files of its reports.
"""

import io
import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from drobench import reports
from drobench.bench import load, run
from drobench.bench.results.schema import FORMAT
from support import drobench

STORES = Path(__file__).parent / "stores"
REPORTS = json.loads((STORES / "format-1-reports.json").read_text())
each_run = pytest.mark.parametrize("number", [1, 2])


@pytest.fixture
def folder(tmp_path):
    shutil.copy(STORES / "format-1.sqlite", tmp_path / "results.sqlite")
    return tmp_path


def released_table(number):
    return pd.read_csv(STORES / f"format-1-run-{number}.csv")


def as_released(text, expected):
    table = pd.read_csv(io.StringIO(text))
    return table.iloc[:, : len(expected.columns)]


@each_run
def test_every_row_and_column_is_as_the_release_loaded_it(folder, number):
    expected = released_table(number)
    loaded = load(folder, number).to_csv(index=False)
    exported = drobench("export", folder, "--run", number).stdout
    for text in (loaded, exported):
        pd.testing.assert_frame_equal(as_released(text, expected), expected, check_exact=True)
    assert (folder / "results.sqlite").read_bytes() == (STORES / "format-1.sqlite").read_bytes()


def test_the_store_holds_every_status_and_every_kind_of_replication(folder):
    assert " ".join(sorted(set(load(folder, 1)["status"]))) == (
        "crashed error feasible infeasible optimal timeout unsupported"
    )
    assert set(load(folder)["sampling"]) == {"history", "rolling", "splits"}


@each_run
@pytest.mark.slow
@pytest.mark.draws
def test_its_report_keeps_its_tables_columns_and_files(folder, number):
    pinned = REPORTS[str(number)]
    assert drobench("report", folder, "--run", number, "--format", "html").returncode == 0
    assert [name for name in pinned["files"] if not (folder / name).is_file()] == []
    for name, columns in pinned["tables"].items():
        # From the store, and from a table that a user exported with the release.
        for table in (load(folder, number), released_table(number)):
            assert set(columns) <= set(getattr(reports, name)(table)), name


def test_its_failures_are_still_counted(folder):
    failures = reports.failures(load(folder, 1)).query("label == 'flaky'")
    assert failures.set_index("status")["rows"].to_dict() == {
        "no cv": 3,
        "error": 1,
        "crashed": 1,
        "timeout": 1,
        "infeasible": 1,
    }


def test_no_cross_validation_is_a_column(folder):
    table = load(folder, 1)
    assert table.query("no_cv")[["label", "seed"]].to_numpy().tolist() == [["flaky", 0]] * 3
    assert reports.failures(table.assign(message="")).query("status == 'no cv'")["rows"].item() == 3


def test_a_run_migrates_it_and_computes_only_what_was_corrected(folder, capsys):
    before = [load(folder, number) for number in (1, 2)]
    problems = [
        {"name": "newsvendor", "data": {"test_size": 200}},
        {"name": "motivating", "seeds": 2, "eps": [0.1], "data": {"test_size": 200}},
    ]
    methods = ["saa", {"name": "saa", "solver": "highs", "problems": "newsvendor"}, "2-wdro"]
    suite = {
        "seeds": 6,
        "n": [12],
        "eps": [1, 2],
        "folds": 2,
        "problems": problems,
        "methods": methods,
    }
    table = run(suite, folder)
    said = capsys.readouterr().err
    assert f"Migrated {folder} from format 1 to format {FORMAT}." in said
    assert re.search(r"Keeping 16 stored cells, although .* with .*drobench 0\.1\.0", said)
    assert "Replacing 6 stored cells, since models solved through cvxpy" in said
    assert "Running 6 of 22 cells" in said
    assert not reports.speedups(table)["same_machine"].item()
    for number, earlier in enumerate(before, start=1):
        pd.testing.assert_frame_equal(load(folder, number), earlier)
    with closing(sqlite3.connect(folder / "results.sqlite")) as store:
        assert store.execute("PRAGMA user_version").fetchone() == (FORMAT,)


def test_its_cells_on_data_from_files_are_kept_too(folder, capsys, monkeypatch):
    monkeypatch.chdir(STORES / "format-1-run-2")
    run("files.toml", folder)
    said = capsys.readouterr().err
    assert "Replacing 6 stored cells, since dated rows are now held out in blocks" in said
    assert "Running 6 of 11 cells" in said
