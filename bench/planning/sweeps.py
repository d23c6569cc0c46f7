"""From a problem's `sweep` to the keys of each problem that it stands for."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from ...scenarios import InputError
from .paths import Name
from .suite import Keys, has_repeats, listed

MAX_POINTS = 1000
_TABLES = ("data", "test_data", "shift", "outliers", "objective")


def points(keys: Keys, sweep: object) -> Iterator[tuple[Keys, Keys]]:
    """Each combination's values, and `keys` with those values put in."""
    if not isinstance(sweep, Mapping):
        raise InputError("sweep must be a table of lists, as in sweep = { rho = [1, 10] }")
    lists = {name: listed(values) for name, values in _flat(sweep)}
    for name, values in lists.items():
        if not values or has_repeats(values):
            raise InputError(f"sweep needs a list of distinct values for {name}")
    count = math.prod(map(len, lists.values()))
    if count > MAX_POINTS:
        raise InputError(f"sweep makes {count:,} problems, above the limit of {MAX_POINTS:,}")
    for combination in product(*lists.values()):
        swept = dict(zip(lists, combination, strict=True))
        yield swept, _with_swept_values(keys, swept)


def _flat(sweep: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each dotted key with its values. TOML reads `data.assets` as a table inside a table."""
    for name, values in sweep.items():
        if isinstance(values, Mapping):
            yield from ((f"{name}.{inner}", its_values) for inner, its_values in values.items())
        else:
            yield str(name), values


def _with_swept_values(keys: Keys, swept: Keys) -> Keys:
    keys = dict(keys)
    for name, value in swept.items():
        table, dot, inner = name.partition(".")
        if not dot:
            keys[name] = value
            continue
        if table not in _TABLES:
            raise InputError(f"sweep: in '{name}', the dot must follow {', '.join(_TABLES)}")
        before = keys.get(table) or {}
        before = {"name": before} if isinstance(before, Name) else before
        if not isinstance(before, Mapping):
            raise InputError(f"sweep: '{name}' needs {table} as a table of keys, not as an object")
        keys[table] = {**before, inner: value}
    return keys
