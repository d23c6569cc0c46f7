import re

import pytest

from drobench.bench import run

# Methods that misbehave at the second ε, or while a file called `gate` is absent.
FAULTS = """
import ctypes, os, signal, subprocess, sys, time
from pathlib import Path

from drobench.methods import SAA, Method

HERE = Path(__file__).parent


class Fine(Method):
    def decide(self, problem, sample, eps):
        if eps == 2:
            self.misbehave()
        return SAA().solve(problem, sample).x * self.rng.uniform(0.9, 1)

    def misbehave(self):
        print("chatter on standard output")


def hold_the_gil():
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
    (HERE / f"{os.getpid()}.pid").touch()
    (HERE / f"{child.pid}.pid").touch()
    ctypes.PyDLL(None).sleep(300)


class Hangs(Fine):
    def misbehave(self):
        hold_the_gil()


class Segfaults(Fine):
    def misbehave(self):
        ctypes.string_at(0)


class Killed(Fine):
    def misbehave(self):
        os.kill(os.getpid(), signal.SIGKILL)


class Raises(Fine):
    def misbehave(self):
        if not (HERE / "gate").exists():
            raise ZeroDivisionError("on purpose")


class Exits(Fine):
    def misbehave(self):
        sys.exit(3)


class Gated(Fine):
    def misbehave(self):
        from drobench.scenarios import Replication

        if Replication.current().seed >= 2 and not (HERE / "gate").exists():
            hold_the_gil()


class Slow(Fine):
    def misbehave(self):
        time.sleep(2)
"""


@pytest.fixture
def faults(tmp_path):
    """A function from a class in FAULTS to the name that a suite knows it by."""
    (tmp_path / "faults.py").write_text(FAULTS)
    return lambda name: f"{tmp_path / 'faults.py'}:{name}"


@pytest.fixture
def stuck(tmp_path):
    """A function that lists the processes that have hung, and their children."""
    return lambda: [int(path.stem) for path in tmp_path.glob("*.pid")]


@pytest.fixture
def computed(tmp_path, capsys):
    """Run a suite into one folder, and return how many cells that computed."""

    def count(suite, **options):
        capsys.readouterr()
        count.table = run(suite, tmp_path / "out", jobs=1, **options)
        count.said = capsys.readouterr().err
        started = re.search(r"Running (\d+)", count.said)
        return int(started[1]) if started else 0

    return count
