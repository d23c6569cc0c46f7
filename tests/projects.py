"""A user's project, whose methods each order a number that they find outside their source."""

import io
import json
import shutil
from contextlib import chdir, redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from textwrap import indent

import pandas as pd
import pytest

from drobench.bench import load, run
from drobench.bench.results.store import reading
from support import small_suite

READ = "order = float((HERE / 'order.txt').read_text())"
AWK = "order = float(subprocess.check_output(['awk', '-f', HERE / 'order.awk']))"
needs_awk = pytest.mark.skipif(not shutil.which("awk"), reason="needs the program awk")

_METHOD = """\
import os, subprocess, sys
from dataclasses import dataclass
from pathlib import Path

from drobench.methods import Method

HERE = Path(__file__).parent
{top}

@dataclass(frozen=True)
class Mine(Method):
    name = {name!r}
    takes_eps = {takes_eps}
    rate: float = 1

    def decide(self, problem, sample, eps):
{body}
        return [self.rate * order + eps] * 5
"""
_DECLARATION = """
    def depends_on(self):
        return {}
"""


def method_source(name, body, top="", depends_on=None, takes_eps=False):
    """`body` sets `order`. `depends_on` is the source of what the class declares."""
    source = _METHOD.format(name=name, top=top, body=indent(body, " " * 8), takes_eps=takes_eps)
    return source if depends_on is None else source + _DECLARATION.format(depends_on)


def awk_program(order):
    return f"BEGIN {{ print {order} }}\n"


def orders_in(table):
    """What each label ordered at ε = 0, seed by seed."""
    rows = table.query("eps == 0 and label != 'saa'")
    assert set(rows["status"]) <= {"feasible", "optimal"}, set(rows["message"])
    orders = rows["decision"].map(lambda decision: json.loads(decision)[0])
    return orders.groupby(rows["label"]).agg(list).to_dict()


def tables_in(out):
    """Each run's table, by its number."""
    with reading(out) as store:
        return {number: store.table(number) for number in store.runs()}


def assert_runs_are_kept(out, tables):
    for number, table in tables.items():
        pd.testing.assert_frame_equal(load(out, number), table, check_exact=True)


@dataclass(frozen=True)
class Ran:
    table: pd.DataFrame
    said: str
    computed: set[str]  # the labels of the methods that have new cells

    @property
    def orders(self):
        return orders_in(self.table)

    @property
    def number(self):
        return self.table.attrs["run"]

    @property
    def warnings(self):
        return [line for line in self.said.splitlines() if line.startswith("warning")]


class Project:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())

    def add_method(self, name, body, **parts):
        """Write NAME.py, and return what a suite calls its class."""
        self.write(f"{name}.py", method_source(Path(name).name, body, **parts))
        return f"{name}.py:Mine"

    def copy_to(self, folder):
        return Project(shutil.copytree(self.folder, folder))

    def move_to(self, folder):
        folder.parent.mkdir(parents=True, exist_ok=True)
        return Project(self.folder.rename(folder))

    def run(self, *methods, out="out", keys=None, **options):
        """Run a small suite with these further `keys`, from within the project's folder."""
        suite = small_suite(*methods, **(keys or {}))
        results = self.folder / out
        stored = _cell_ids(results)
        with chdir(self.folder), redirect_stderr(io.StringIO()) as said:
            table = run(suite, out, jobs=1, **options)
        computed = _labels_of_new_cells(results, table.attrs["run"], stored)
        return Ran(table, said.getvalue(), computed)


def _cell_ids(out):
    if not out.exists():
        return set()
    with reading(out) as store:
        return set(store.cells())


def _labels_of_new_cells(out, number, stored):
    with reading(out) as store:
        labels = [series.label for _, series in store.runs()[number].series]
        listing = store.listing(number)
    return {labels[slot.place] for slot, cell in listing.items() if cell not in stored}
