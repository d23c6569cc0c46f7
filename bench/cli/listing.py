"""What `drobench list` prints."""

from collections.abc import Iterator, Mapping

import numpy as np
from tabulate import tabulate

from ...methods import Method, Policy
from ...methods.interface.method import require_support
from ...methods.solvers.named_solvers import installed_solvers, shortcoming
from ...problems import Problem, Unsupported
from ..planning.suite import load_suite
from ..planning.variants import make_method
from ..plugins import catalog
from ..plugins.importer import Importer
from ..suite_files import built_in_suites

# The number of rows on which each method is tried.
_TRIAL_ROWS = 4
_TRIAL_EPS = 0.01  # at zero, a method may be SAA, and take what it otherwise cannot


def listing() -> Iterator[str]:
    methods = {
        name: make_method(name, catalog.trial_keys(name), Importer())
        for name in catalog.BUILT_IN["method"]
    }
    problems = {
        name: make()
        for name, make in catalog.BUILT_IN["problem"].items()
        if name not in catalog.FROM_FILES
    }
    sections = {
        "Suites": _suites(),
        "Problems": _with_citations("problem", problems),
        "Methods": _with_citations("method", methods),
        "Which methods take which problems": _support_matrix(methods, problems),
        "Generators": [", ".join(catalog.names("generator"))],
        "Selectors": [", ".join(catalog.names("selector"))],
        "Localizers, for the key given": [", ".join(catalog.names("localizer"))],
        "Solvers": _solvers(),
    }
    for title, lines in sections.items():
        yield title
        yield from (f"  {line}" for line in lines)


def _suites() -> list[str]:
    return [f"{name:<19} {load_suite(name).settings.description}" for name in built_in_suites()]


def _with_citations(kind: catalog.Kind, built: Mapping[str, Method | Problem]) -> list[str]:
    sources = catalog.FROM_FILES | {name: value.citation for name, value in built.items()}
    return [
        f"{name:<19} {sources.get(name, 'An installed plug-in')}" for name in catalog.names(kind)
    ]


def _support_matrix(methods: dict[str, Method], problems: dict[str, Problem]) -> list[str]:
    numbered = {str(number): name for number, name in enumerate(problems, start=1)}
    key = ", ".join(f"{number} {name}" for number, name in numbered.items())
    rows = [
        [name, *(_mark(method, problem) for problem in problems.values())]
        for name, method in methods.items()
    ]
    table = tabulate(rows, ["", *numbered], "plain", stralign="right")
    return [key, *table.splitlines()]


def _mark(method: Method, problem: Problem) -> str:
    sample = problem.generator().train(0, _TRIAL_ROWS)
    if isinstance(method, Policy):
        try:
            require_support(method, problem)
            method.fit(problem, np.zeros((_TRIAL_ROWS, 1)), sample, _TRIAL_EPS)
        except Unsupported:
            return "."
        return "x"
    solution = method.solve(problem, sample, _TRIAL_EPS)
    return "." if solution.status == "unsupported" else "x"


def _solvers() -> list[str]:
    limits = filter(None, map(shortcoming, installed_solvers()))
    return [", ".join(["auto", *installed_solvers()]), *(f"{limit}." for limit in limits)]
