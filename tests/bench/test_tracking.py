"""asv in a user's own repository."""

import json
import os
import subprocess
import sys
from importlib import metadata

import pytest

from drobench.bench import tracked
from drobench.bench.cli.tracking_files import write_tracking
from drobench.methods import SAA
from drobench.problems import Newsvendor
from support import drobench

METHOD = """from drobench.methods import SAA, Method
class Mine(Method):
    name = "mine"
    def decide(self, problem, sample, eps):
        return {} * SAA().solve(problem, sample).x
"""
CELL = "mine on newsvendor, n = 50"


@pytest.fixture
def repository(tmp_path):
    (tmp_path / "mine.py").write_text(METHOD.format(1))
    assert drobench("new", "tracking", tmp_path).returncode == 0
    return tmp_path


def test_the_benchmarks_take_the_method_from_the_commit_that_asv_checked_out(
    repository, monkeypatch
):
    assert drobench("new", "tracking", repository).returncode == 2
    benchmarks = tracked(repository, "tracking.toml")()
    assert benchmarks.params == ["saa on newsvendor, n = 50", CELL]

    def measured():
        benchmarks.setup(CELL)
        values = benchmarks.track_objective(CELL), benchmarks.track_excess_over_saa(CELL)
        benchmarks.teardown(CELL)
        return values

    best = SAA().solve(Newsvendor(), Newsvendor().generator().train(0, 50)).objective
    assert measured() == pytest.approx((-best, 1e-6))
    (checkout := repository / "env/project").mkdir(parents=True)
    (checkout / "tracking.toml").write_text((repository / "tracking.toml").read_text())
    (checkout / "mine.py").write_text(METHOD.format(0.5))
    monkeypatch.setenv("ASV_ENV_DIR", str(checkout.parent))
    assert measured()[1] > 0.5


def test_the_timer_counts_children_whether_they_have_ended_or_not(repository):
    timer = tracked(repository, "tracking.toml")().timer
    work = "import time\nwhile time.process_time() < 0.3: pass\nprint(flush=True)\ninput()"
    start = timer()
    child = subprocess.Popen([sys.executable, "-c", work], stdin=-1, stdout=-1)
    child.stdout.readline()
    assert timer() - start >= 0.27
    child.communicate(b"\n")
    assert timer() - start >= 0.27


def test_a_solver_that_is_not_installed_is_not_pinned(tmp_path, monkeypatch):
    def version(name):
        if name == "ecos":
            raise metadata.PackageNotFoundError(name)
        return "1.2"

    monkeypatch.setattr(metadata, "version", version)
    write_tracking(tmp_path)
    pins = (tmp_path / "tracking-requirements.txt").read_text().splitlines()
    assert "clarabel==1.2" in pins
    assert not any(pin.startswith("ecos") for pin in pins)


@pytest.mark.slow
def test_asv_runs_them(repository):
    assert json.loads((repository / "asv.conf.json").read_text())["benchmark_dir"] == "benchmarks"
    options = {"cwd": repository, "env": os.environ | {"HOME": str(repository)}, "check": True}
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-b", "main"], ["add", "."], [*author, "commit", "-m", "Start"]):
        subprocess.run(["git", *command], **options)
    asv = [sys.executable, "-m", "asv"]
    subprocess.run([*asv, "machine", "--yes"], **options)
    quick = ["run", "-E", "existing", "--quick", "--dry-run", "--show-stderr"]
    shown = subprocess.run([*asv, *quick], capture_output=True, text=True, **options).stdout
    assert ("failed" in shown, shown.count(CELL)) == (False, 3)
