"""A problem's own scores, checked so that each can be a column of the results table."""

import inspect
import keyword
import re
from collections.abc import Mapping
from functools import cache
from numbers import Real

from ...problems import Problem
from ...problems.forms.evaluation import risks_by_score
from ...problems.forms.risk_averse import underlying
from ...reports.columns import IN_EVERY_TABLE, METRIC, RESERVED
from ...scenarios import Array, InputError
from .criterion import criterion_of


def metrics_of(problem: Problem, x: Array, rows: Array) -> dict[str, float]:
    own = underlying(problem)
    if "metrics" in vars(own) or not _offers_metrics(type(own)):
        return {}
    found = problem.metrics(x, rows)
    if not isinstance(found, Mapping):
        raise InputError(f"metrics must return a dict of names and numbers, but gave {found!r}")
    taken = {
        *RESERVED.intersection(IN_EVERY_TABLE),
        *criterion_of(problem).limits,
        *risks_by_score(problem),
    }
    for name, value in found.items():
        if not re.fullmatch(r"[^\W\d_]\w*", str(name)) or keyword.iskeyword(name):
            raise InputError(
                f"the metric {name!r} needs a plain name: a letter, then letters, digits or _"
            )
        if name in taken:
            raise InputError(f"the metric '{name}' has the name of another column: rename it")
        if not isinstance(value, Real):
            raise InputError(f"the metric '{name}' must be one number, but is {value!r}")
    return {
        name + METRIC if name in RESERVED else name: float(value) for name, value in found.items()
    }


@cache
def _offers_metrics(kind: type[Problem]) -> bool:
    """Whether `metrics` takes x and rows. A first-release class may use the name otherwise."""
    try:
        inspect.signature(kind.metrics).bind("self", "x", "rows")
    except TypeError:
        return False
    return True
