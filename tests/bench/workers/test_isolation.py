"""One method cannot harm another, or the run."""

import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from drobench.bench import load, run
from drobench.bench.errors import RunStopped
from drobench.bench.results.recipes import read_recipe
from projects import Project
from support import COMMAND, small_suite, suite_file, wait_for

pytestmark = pytest.mark.processes

METHODS = """
import multiprocessing, os, resource, sys, time
from pathlib import Path

import joblib, numpy as np, psutil
from drobench.methods import Method

HERE, KEPT = Path(__file__).parent, []


def double(value):
    return 2 * value * HERE.is_dir()


class Base(Method):
    takes_eps = False

    def decide(self, problem, sample, eps):
        return np.full(5, self.order())


class Leaks(Base):
    def order(self):
        limit = psutil.Process().memory_info().vms + 300_000_000
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        for _ in range(self.blocks):
            KEPT.append(bytearray(10_000_000))
        return 1

    blocks = 1000


class LeaksQuietly(Leaks):
    blocks = 25


class Hungry(Base):
    def order(self):
        return np.ones(20_000_000).mean()


class Forks(Base):
    def order(self):
        if (child := os.fork()) == 0:
            sys.exit(3)
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


class Joblib(Base):
    def order(self):
        return sum(joblib.Parallel(2)(joblib.delayed(double)(k) for k in (1, 2)))


class Spawns(Base):
    def order(self):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return sum(pool.map(double, (1, 2)))


class Untidy(Base):
    def order(self):
        os.chdir(HERE)
        os.environ["LEFT"] = "behind"
        np.seterr(all="raise")
        return 1


class Trusting(Base):
    def order(self):
        return (Path.cwd() != HERE) + ("LEFT" not in os.environ) + (np.geterr()["over"] == "warn")


class NamesBytes(Base):
    def order(self):
        raise ValueError(os.fsdecode(b"caf\\xe9.csv") + " is odd")


class Waits(Base):
    def order(self):
        (HERE / "waiting").touch()
        while not (HERE / "gate").exists():
            time.sleep(0.05)
        return 1
"""


@pytest.fixture
def named(tmp_path):
    (tmp_path / "unruly.py").write_text(METHODS)
    return lambda *names: [f"{tmp_path}/unruly.py:{name}" for name in names]


def outcomes(table):
    first = table["decision"].str.extract(r"\[([\d.]+)")[0].astype(float).astype(object)
    return first.fillna(table["status"]).groupby(table["label"], sort=False).agg(set).to_dict()


@pytest.mark.slow
def test_a_leak_costs_no_other_method_a_cell(tmp_path, named):
    suite = small_suite(*named("Leaks", "LeaksQuietly", "Hungry"), seeds=1)
    found = outcomes(run(suite, tmp_path / "out", jobs=1))
    assert found == {"Leaks": {"error"}, "LeaksQuietly": {1}, "Hungry": {1}}


@pytest.mark.slow
def test_children_settings_and_odd_messages(tmp_path, named):
    names = named("Forks", "Joblib", "Spawns", "Untidy", "Trusting", "NamesBytes")
    table = run(small_suite(*names, seeds=1), tmp_path / "out", jobs=1, time_limit=60)
    assert list(outcomes(table).values()) == [{3}, {6}, {6}, {1}, {3}, {"error"}]
    assert r"caf\udce9.csv is odd" in table["message"].iloc[-1]
    assert "is odd" in (tmp_path / "out/errors.log").read_text()


def cursor_on(out):
    store = sqlite3.connect(out / "results.sqlite")
    cursor = store.execute("SELECT * FROM sqlite_schema")
    cursor.fetchone()
    return store, cursor


@pytest.mark.slow
@pytest.mark.parametrize("held", [False, True])
def test_ctrl_c_ends_a_run_and_loses_nothing_even_under_an_open_cursor(tmp_path, named, held):
    suite, out = suite_file(tmp_path, *named("NamesBytes", "Waits"), seeds=2), tmp_path / "out"
    with subprocess.Popen([*COMMAND, "run", suite, "--out", out, "--jobs", "1"]) as process:
        try:
            wait_for(lambda: (out / "results.sqlite").exists() and has_begun(out))
            reader = cursor_on(out) if held else None
            wait_for((tmp_path / "waiting").exists)
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 130
        finally:
            process.kill()
    if reader:
        reader[1].close()
        assert len(list(out.glob("unsaved-*.sqlite"))) == 1
    else:
        assert "is odd" in (out / "errors.log").read_text()
    run(suite, out, seeds=[9], only="NamesBytes")
    assert load(out, 1)["status"].tolist() == ["error"]


def has_begun(out):
    """Whether the run has made its last write before the work, which a cursor would hold up."""
    with closing(sqlite3.connect(out / "results.sqlite")) as store:
        return read_recipe(store, 1) is not None


@pytest.mark.slow
def test_a_cursor_that_stays_open_is_named(tmp_path, monkeypatch):
    run(small_suite("saa"), tmp_path)
    monkeypatch.setattr("drobench.bench.results.database.WAIT_SECONDS", 1)
    store, _cursor = cursor_on(tmp_path)
    with closing(store), pytest.raises(RunStopped, match="open cursor"):
        run(small_suite("2-wdro"), tmp_path)


def test_a_folder_is_not_named_by_a_uri(tmp_path, monkeypatch):
    # This is the address of a Windows share, which SQLite refuses.
    monkeypatch.setattr(Path, "as_uri", lambda path: f"file://server/share{path}")
    out = tmp_path / "100% odd?#"
    assert run(small_suite("saa"), out).equals(load(out))


THREADS = """\
solver = highspy.Highs()
solver.setOptionValue("output_flag", False)
solver.setOptionValue("threads", 3)
solver.addVar(0, 1)
order = 1 + (solver.run() == highspy.HighsStatus.kOk)"""


@pytest.mark.slow
def test_a_method_may_ask_highs_for_threads_between_others(tmp_path):
    project = Project(tmp_path)
    ran = project.run("saa", project.add_method("mine", THREADS, top="import highspy"), "tv-dro")
    assert ran.orders["mine"] == [2, 2]
