"""Tables as JSON and CSV."""

import json
import math
from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_json(tables: dict[str, pd.DataFrame]) -> str:
    return json.dumps({name: _records(table) for name, table in tables.items()})


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return [
        {column: json_value(value) for column, value in row.items()}
        for row in table.to_dict("records")
    ]


def json_value(value: Any) -> Any:
    """The value, or None for NaN and infinity, which JSON lacks."""
    infinite = isinstance(value, float) and math.isinf(value)
    return None if pd.isna(value) or infinite else value


def to_csv(table: pd.DataFrame) -> str:
    """A table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if pd.api.types.is_string_dtype(dtype):
            texts = table.iloc[:, position]
            safe.isetitem(position, texts.map(_escaped).array)
    header = [str(_escaped(name)) for name in table.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def _escaped(value: object) -> object:
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
