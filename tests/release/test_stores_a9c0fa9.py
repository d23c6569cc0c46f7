"""A store that the third release wrote opens whole. Never write these files anew.

`format-3.sqlite` has a run of each suite in `format-3-project`. Beside it are the tables that the
release loaded from it, the columns and files of its reports, and its verdicts on a user's claims.
"""

import io
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from drobench import reports
from drobench.bench import load, run
from release.stored import STORES, Release, as_read
from support import drobench

REPORTS = json.loads((STORES / "format-3-reports.json").read_text())
RUNS = {"failures": 1, "chance": 2, "settled": 3, "draft": 4, "history": 5}
RELEASE = Release(
    3, {"proofs", "blocks", "medoids", "clusters", "draws", "optima", "labels", "cones"}
)
each_run = pytest.mark.parametrize("number", RUNS.values(), ids=RUNS)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The results' folder, inside a copy of the project that made them."""
    monkeypatch.chdir(tmp_path)
    return RELEASE.unpack(tmp_path)


def assert_untouched(folder):
    assert (folder / "results.sqlite").read_bytes() == (STORES / "format-3.sqlite").read_bytes()


@each_run
def test_every_row_and_column_is_as_the_release_loaded_it(folder, number):
    RELEASE.assert_as_released(as_read(load(folder, number)), number)
    exported = drobench("export", folder, "--run", number).stdout
    RELEASE.assert_as_released(pd.read_csv(io.StringIO(exported)), number)
    assert_untouched(folder)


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


def test_an_exported_table_with_empty_text_columns_gives_the_stores_choices(folder):
    exported = RELEASE.table(RUNS["chance"])
    assert exported["message"].dtype == float
    columns = ["label", "seed", "selection", "failed", "eps", "mean", "decision"]
    stored = reports.choices(load(folder, RUNS["chance"]))[columns]
    pd.testing.assert_frame_equal(reports.choices(exported)[columns], stored, check_dtype=False)


def test_its_failures_are_still_counted(folder):
    failures = reports.failures(load(folder, RUNS["failures"]))
    assert failures.query("label == 'equal-weight'")["status"].tolist() == ["unsupported"]
    assert failures.query("label == 'flaky'").set_index("status")["rows"].to_dict() == {
        "no cv": 3,
        "error": 1,
        "crashed": 1,
        "timeout": 1,
        "infeasible": 1,
    }


def test_the_binomial_rule_keeps_the_fit_that_it_tested(folder):
    table = load(folder, RUNS["chance"]).query("label == 'ellipsoid'")
    chosen = reports.choices(table)
    rules = {"oracle", "cv", "1se", "holdout", "bootstrap", "binomial"}
    assert set(chosen["selection"]) == rules
    binomial = chosen.query("selection == 'binomial'")
    assert binomial["eps"].tolist() == [2, 2]
    fits = table.query("eps == 2")["binomial_fit"].map(json.loads)
    assert binomial["mean"].tolist() == pytest.approx([fit["mean"] for fit in fits])


def test_a_settled_run_keeps_its_baseline_margin_and_verdicts(folder):
    table = load(folder, RUNS["settled"])
    assert table.attrs["baseline"] == "plain"
    verdict = reports.verdict(table).query("selection == 'cv' and label != 'plain'")
    assert verdict.set_index("label")["settled"].to_dict() == {
        "2-wdro": "better",
        "reader": "worse",
    }
    assert verdict["margin"].tolist() == [0.2, 0.2]


@pytest.mark.slow
def test_a_users_claims_and_styles_are_kept_without_their_files(folder):
    Path("claims.py").unlink()
    Path("draft.toml").unlink()
    which = ["--run", RUNS["draft"]]
    report = json.loads(drobench("report", folder, *which, "--format", "json").stdout)
    claims = as_read(pd.DataFrame(report["claims"]))
    released = pd.read_csv(STORES / "format-3-claims.csv")
    assert set(released) <= set(claims)
    kept = ["paper", "claim", "source", "published", "figure", "low", "high", "verdict"]
    pd.testing.assert_frame_equal(claims[kept], released[kept])
    assert "The demand is drawn." in drobench("table", folder, "departures", *which).stdout
    assert "$W_2$-DRO" in drobench("table", folder, "verdict", *which, "--format", "latex").stdout


def rows_of(table, series):
    rows = table[table.set_index(["problem", "label"]).index.isin(series)]
    return rows.reset_index(drop=True)


@pytest.mark.slow
def test_a_run_reuses_its_cells_and_leaves_every_run_whole(folder):
    # A cell that was computed again would have other times.
    kept = {
        suite: RELEASE.uncorrected(suite) for suite in ("chance", "settled", "draft", "history")
    }
    assert any(kept.values())
    for suite, series in kept.items():
        again = rows_of(as_read(run(f"{suite}.toml", folder)), series)
        # The machines are numbered within a table, so other series' new cells may move them.
        stored = rows_of(RELEASE.table(RUNS[suite]), series).drop(columns="machine")
        pd.testing.assert_frame_equal(
            again[stored.columns], stored, check_exact=True, check_dtype=False
        )
    for number in RUNS.values():
        RELEASE.assert_as_released(as_read(load(folder, number)), number)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["order.txt", "notes/first.txt"], ids=["opened", "declared"])
def test_a_cell_whose_file_has_changed_is_computed_again(folder, file):
    Path(file).write_text("9")
    again = as_read(run("draft.toml", folder)).query("label == 'reader'")
    stored = RELEASE.table(RUNS["draft"]).query("label == 'reader'")
    assert again["seconds"].tolist() != stored["seconds"].tolist()
    order = float(Path("order.txt").read_text())
    assert again["decision"].map(json.loads).tolist() == [[order] * 5] * 6


@pytest.mark.slow
def test_a_users_cells_are_computed_again_since_their_imports_were_not_watched(folder, capsys):
    again = as_read(run("draft.toml", folder)).query("label == 'reader'")
    assert "an earlier release did not record every file" in capsys.readouterr().err
    stored = RELEASE.table(RUNS["draft"]).query("label == 'reader'")
    assert again["mean"].tolist() == pytest.approx(stored["mean"].tolist())


@pytest.mark.slow
def test_it_merges_with_a_folder_of_the_present_format(folder):
    run("history.toml", "new", only="equal-weight")
    assert drobench("merge", folder, "new", "--out", "both").returncode == 0
    RELEASE.assert_as_released(as_read(load("both")), RUNS["history"])
    assert_untouched(folder)


def test_a_metric_with_the_name_of_a_later_score_is_kept(folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as store, store:
        store.execute("""UPDATE results SET scores = '{"blend_weight": 7.0}'""")
    assert set(load(folder)["blend_weight_metric"]) == {7}
