"""A class has the same digest under every version of Python."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

SCRIPT = '''
import enum
import functools
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from drobench.methods import SAA, Method

HERE = Path(__file__).parent
DIGITS = re.compile("[0-9]+")
halve = lambda x: x / 2


class Mode(enum.Enum):
    LOW = 1
    HIGH = 2


class Bounds(NamedTuple):
    low: float = 0
    high: float = 9


@functools.cache
def scale(k, *, power=2):
    return math.sqrt(k) ** power


class Plain(Method):
    """A docstring
    of two lines."""

    def __init__(self, rate=1):
        self.rate = rate

    def decide(self, problem, sample, eps):
        return [halve(x) * self.rate for x in SAA().solve(problem, sample).x]


@dataclass(frozen=True)
class Rich(Method):
    name: ClassVar[str] = "rich"
    mode: Mode = Mode.HIGH
    bounds: Bounds = Bounds()
    extra: list = field(default_factory=lambda: [1])

    @property
    def label(self):
        return f"{super().label}({self.mode.name!r:>{len(self.extra)}}) {HERE.is_absolute()}"

    @staticmethod
    def clip(x, bounds):
        return np.clip(x, *bounds)

    def decide(self, problem, sample, eps):
        try:
            order = scale(len(DIGITS.findall("1 2"))) * self.mode.value
        finally:
            pass
        return self.clip(np.full(5, order), self.bounds)
'''
PRINT_DIGESTS = """
from drobench.bench.plugins.importer import Importer
from drobench.bench.plugins.parcel import Parcel

print([Parcel.of(method, Importer()).digest for method in (Plain(), Rich())])
"""
# It takes the two modules by their folder, since drobench itself needs NumPy.
PRINT_SYNTAX = """
import importlib, sys, types
sys.modules["plugins"] = package = types.ModuleType("plugins")
package.__path__ = [sys.argv[1]]
syntax = importlib.import_module("plugins.syntax")
source = open(sys.argv[2], "rb").read()
print(syntax.syntax_of_module(source))
for code in syntax.nested(compile(source, sys.argv[2], "exec")):
    if code.co_name in ("decide", "label", "scale", "<lambda>"):
        print(syntax.syntax_of_function(code))
"""


def output_of(python, *arguments):
    return subprocess.run([python, *arguments], capture_output=True, text=True, check=True).stdout


def other_pythons():
    """One of each version that drobench supports, on the PATH or from pyenv."""
    found = []
    for minor in sorted(set(range(11, 16)) - {sys.version_info.minor}):
        of_pyenv = Path.home().glob(f".pyenv/versions/3.{minor}.*/bin/python")
        candidates = [*of_pyenv, *filter(None, [shutil.which(f"python3.{minor}")])]
        found += [python for python in candidates if _works(python)][:1]
    return found


def _works(python):
    return subprocess.run([python, "-V"], capture_output=True).returncode == 0


def test_source_is_spelled_alike(tmp_path):
    pythons = other_pythons()
    if not pythons:
        pytest.skip("needs a second version of Python, from 3.11 on")
    (script := tmp_path / "script.py").write_text(SCRIPT)
    arguments = "-B", "-c", PRINT_SYNTAX, ROOT / "bench/plugins", script
    ours = output_of(sys.executable, *arguments)
    assert "None" not in ours.splitlines()
    for python in pythons:
        assert output_of(python, *arguments) == ours, python


@pytest.mark.slow
@pytest.mark.skipif(
    "DROBENCH_OTHER_PYTHON" not in os.environ,
    reason="needs DROBENCH_OTHER_PYTHON, another version of Python that has this drobench",
)
def test_a_scripts_class_has_the_same_digest(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT + PRINT_DIGESTS)
    theirs = output_of(os.environ["DROBENCH_OTHER_PYTHON"], script)
    assert theirs == output_of(sys.executable, script)
