"""What a user can state about a file, where the file does not settle it."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["prices", "returns", "demand", "features"]


@dataclass(frozen=True)
class ReadOptions:
    columns: tuple[str, ...] | None = None  # the series to keep, in this order
    index: str | None = None  # the market index: a column's name, or a second file
    field: str | None = None  # the column that holds the values, such as "Adj Close"
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    unit: Literal["percent", "fraction"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    target: str | None = None  # among features, the column to predict


def option(name: str, values: str) -> str:
    """How a message names an option."""
    return f"pass --{name.replace('_', '-')} {values} (in a suite, the key {name})"
