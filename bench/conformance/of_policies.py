"""The checks of a method that decides by contexts, and of a localizer under SAA."""

from collections.abc import Iterator

import numpy as np

from ...methods import Method
from ...problems import ContextDemand, ContextMarket, Generator, MeanCVaR, Newsvendor, Problem
from ...problems.replications.with_contexts import has_contexts
from ...scenarios import InputError
from ..plugins.importer import Importer
from ..plugins.parcel import Parcel
from ..workers.job import Row, has_failed
from ..workers.supervisor import try_cell
from .findings import Finding

_GRID = (0.0, 0.01, 0.1, 1.0)
_ROWS = 40


def findings_by_contexts(
    method: Method, importer: Importer, problems: list[Problem] | None
) -> Iterator[Finding]:
    """Try it twice in a worker, on problems whose data has contexts."""
    for problem, generator in _cases(problems):
        name = getattr(problem, "name", type(problem).__name__)
        try:
            parcels = Parcel.of((problem, generator), importer), Parcel.of(method, importer)
        except InputError as error:
            yield Finding("can be sent to a worker", name, str(error))
            return
        grid = _GRID if method.takes_eps else _GRID[:1]
        first = try_cell(*parcels, grid=grid, seed=0, n=_ROWS).rows
        if first[0]["status"] == "unsupported":
            continue
        failures = [
            f"at eps = {row['eps']:g}, {row['message']}" for row in first if has_failed(row)
        ]
        yield Finding(
            "gives a finite, feasible decision at each context", name, next(iter(failures), None)
        )
        if not failures:
            again = try_cell(*parcels, grid=grid, seed=0, n=_ROWS).rows
            yield Finding("repeats its result", name, _difference(first, again))


def _cases(problems: list[Problem] | None) -> list[tuple[Problem, Generator]]:
    if problems:
        return [(own, own.generator()) for own in problems if has_contexts(own.generator())]
    shop = Newsvendor(cost=[1, 1], price=1, salvage=0, shortage=9, capacity=np.inf)
    return [
        (shop, ContextDemand(test_contexts=5, test_size=50)),
        (MeanCVaR(alpha=0.2), ContextMarket(test_contexts=5, test_size=50)),
    ]


def _difference(first: list[Row], again: list[Row]) -> str | None:
    for one, other in zip(first, again, strict=True):
        if one.get("by_context") != other.get("by_context"):
            return (
                f"at eps = {one['eps']:g}, two runs differ: seed every random stream that it uses"
            )
    return None
