"""What `drobench list` prints."""

from collections.abc import Iterator
from pathlib import Path

from tabulate import tabulate

from ...methods import Method
from ...methods.solvers.named import installed_solvers, shortcoming
from ...problems import Problem
from ..planning.suite import built_in_suites, load_suite
from ..planning.variants import make_method
from ..plugins import catalog
from ..plugins.importer import Importer

_QUICK = {"bagging": {"resamples": 1}, "fitted": {"draws": 4}}


def listing() -> Iterator[str]:
    yield "Suites"
    for name in built_in_suites():
        yield f"  {name:<18} {load_suite(name).settings.description}"
    parameters = catalog.TRIAL_PARAMETERS | _QUICK
    methods = {
        name: make_method(name, parameters.get(name, {}), Importer(), Path())
        for name in catalog.BUILT_IN["method"]
    }
    problems = {
        name: make()
        for name, make in catalog.BUILT_IN["problem"].items()
        if name not in catalog.FROM_FILES
    }
    yield "Problems"
    yield from _with_sources({name: own.citation for name, own in problems.items()}, "problem")
    yield "Methods"
    yield from _with_sources({name: own.citation for name, own in methods.items()}, "method")
    yield "Which methods take which problems"
    yield "  " + ", ".join(f"{k} {name}" for k, name in enumerate(problems, start=1))
    marks = [
        [name, *("x" if _takes(method, own) else "." for own in problems.values())]
        for name, method in methods.items()
    ]
    table = tabulate(marks, ["", *map(str, range(1, len(problems) + 1))], "plain", stralign="right")
    yield from (f"  {line}" for line in table.splitlines())
    for kind in ("generator", "selector"):
        yield f"{kind.capitalize()}s\n  {', '.join(catalog.names(kind))}"
    yield f"Solvers\n  auto, {', '.join(installed_solvers())}"
    yield from (f"  {limit}." for limit in filter(None, map(shortcoming, installed_solvers())))


def _with_sources(citations: dict[str, str], kind: catalog.Kind) -> Iterator[str]:
    for name in catalog.names(kind):
        other = catalog.FROM_FILES.get(name, "An installed plug-in")
        yield f"  {name:<18} {citations.get(name, other)}"


def _takes(method: Method, problem: Problem) -> bool:
    return method.solve(problem, problem.generator().train(0, 4)).status != "unsupported"
