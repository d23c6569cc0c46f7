"""Tables as JSON and CSV."""

import json
import math
from typing import Any

import pandas as pd


def to_json(tables: dict[str, pd.DataFrame]) -> str:
    def value(cell: Any) -> Any:
        return None if pd.isna(cell) or (isinstance(cell, float) and math.isinf(cell)) else cell

    return json.dumps(
        {
            name: [
                {key: value(cell) for key, cell in row.items()} for row in table.to_dict("records")
            ]
            for name, table in tables.items()
        }
    )


def to_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: object) -> object:
        return (
            f"'{cell}"
            if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
            else cell
        )

    safe = table.copy()
    for position, kind in enumerate(table.dtypes):
        if pd.api.types.is_string_dtype(kind):
            safe.isetitem(position, table.iloc[:, position].map(inert).array)
    return safe.to_csv(
        index=False, header=[str(inert(name)) for name in table.columns], lineterminator="\n"
    )
