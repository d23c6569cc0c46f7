"""Whole commands, as a user types them. Each takes minutes."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import ClassVar

from .clock import cpu_time

timer = cpu_time


def _command(*arguments: str) -> int:
    """Run drobench, and return its peak memory in kB."""
    command = [sys.executable, "-m", "drobench.bench", *arguments]
    # A download would be timed too, so the case studies get an empty cache and no yfinance.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "yfinance.py").write_text("raise ImportError\n")
        environment = os.environ | {"PYTHONPATH": folder, "DROBENCH_CACHE": folder}
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise ChildProcessError(f"drobench {' '.join(arguments)} failed")
    return usage.ru_maxrss


class Suites:
    """A run on two workers, with its report."""

    version = "2"
    params: ClassVar = ["rivals", "paper"]
    param_names: ClassVar = ["suite"]
    number, repeat, rounds, warmup_time, timeout = 1, 1, 1, 0, 1800

    def time_run(self, suite: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            _command("run", suite, "--jobs", "2", "--out", folder)


class LargeReport:
    """`drobench report` on 2,000 seeds of `newsvendor`."""

    version = "2"
    number, repeat, rounds, warmup_time, timeout = 1, 3, 1, 0, 1800

    def setup_cache(self) -> str:
        _command("run", "newsvendor", "--seeds", "2000", "--out", "large")
        return str(Path("large").resolve())

    def time_report(self, folder: str) -> None:
        _command("report", folder)

    def track_kilobytes(self, folder: str) -> int:
        return _command("report", folder)
