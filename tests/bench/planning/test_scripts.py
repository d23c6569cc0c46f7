"""A class that a script or a notebook defines is watched like one in a file of its own."""

import subprocess
import sys

import pytest

from drobench.bench import load
from projects import AWK, READ, Project, awk_program, method_source, needs_awk, orders_in
from support import small_suite

pytestmark = needs_awk

SCRIPT = f"""{method_source("reads", READ)}

class Starts(Mine):
    name = "starts"

    def decide(self, problem, sample, eps):
        {AWK}
        return [order] * 5


class Declares(Starts):
    name = "declares"

    def depends_on(self):
        return ["order.awk"]


from drobench.bench import run

run({small_suite(seeds=1)} | dict(methods=[Mine(), Starts(), Declares()]), HERE / "out", jobs=1)
"""
AS_A_SCRIPT = ["study.py"]
# Like a notebook's cells, this has no file.
AS_A_COMMAND = ["-c", SCRIPT.replace("Path(__file__).parent", "Path.cwd()")]


def set_order(project, order):
    project.write("order.txt", str(order))
    project.write("order.awk", awk_program(order))


def said_by(project, arguments):
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=project.folder, capture_output=True, text=True, check=True)
    return done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [AS_A_SCRIPT, AS_A_COMMAND], ids=["script", "command"])
def test_it_is_never_stale_in_silence_and_may_move(tmp_path, arguments):
    project = Project(tmp_path / "original")
    project.write("study.py", SCRIPT)
    set_order(project, 1)
    said_by(project, arguments)

    copy = project.copy_to(tmp_path / "copy")
    set_order(copy, 2)
    assert "the method starts started a program" in said_by(copy, arguments)
    assert orders_in(load(copy.folder / "out")) == {"reads": [2], "starts": [1], "declares": [2]}

    moved = project.move_to(tmp_path / "far/away")
    moved.write("study.py", f"# a comment\n{SCRIPT}".replace("\n", "\r\n"))
    assert "All 3 cells are already" in said_by(moved, arguments)
