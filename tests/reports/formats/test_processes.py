"""The processes that draw figures end with their parent, whenever and however it ends."""

import os
import signal
import sys
from contextlib import contextmanager, suppress
from select import select
from subprocess import PIPE

import psutil
import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends signals")]

PARENT = """
import os, signal, sys, time
from drobench.reports.formats.processes import process_pool

def speak_and_wait():
    os.write(1, b"!")
    time.sleep(600)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
moment = sys.argv[1]
with process_pool(2, speak_and_wait if moment == "preparing" else os.getpid) as pool:
    if moment == "working":
        pool.submit(speak_and_wait), pool.submit(speak_and_wait)
    if moment == "idle":
        pool.submit(os.getpid).result()
    try:
        if moment in ("starting", "idle"):
            os.write(1, b"!!")
        while True:
            time.sleep(0.05)
    except KeyboardInterrupt:
        print(pool.submit(abs, -7).result())
"""


@contextmanager
def parent_at(moment):
    """A parent whose two processes have reached the moment."""
    command = [sys.executable, "-c", PARENT, moment]
    with psutil.Popen(command, stdout=PIPE, stderr=PIPE, start_new_session=True) as parent:
        children = []
        try:
            assert parent.stdout.read(2) == b"!!"
            children = parent.children()
            assert len(children) >= 2
            yield parent
        finally:
            for process in [parent, *children]:
                with suppress(psutil.NoSuchProcess):
                    process.terminate()


@pytest.mark.parametrize("moment", ["starting", "preparing", "idle", "working"])
def test_no_process_outlives_a_parent_that_is_killed(moment):
    with parent_at(moment) as parent:
        parent.kill()  # and nobody waits for it, so its process id stays in use
        assert select([parent.stdout], [], [], 60)[0]  # it closes when the last of them ends
        assert parent.stdout.read() == b""


@pytest.mark.parametrize("moment", ["starting", "idle"])
def test_ctrl_c_reaches_the_parent_alone(moment):
    with parent_at(moment) as parent:
        os.killpg(parent.pid, signal.SIGINT)
        assert parent.communicate(timeout=60) == (b"7\n", b"")
