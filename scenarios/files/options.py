"""What a user can state about a file, where the file does not settle it.

The command line runs this file alone to make its flags, so it imports nothing of ours.
"""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

Kind = Literal["prices", "returns", "demand", "features", "numbers"]
MARKETS = ("prices", "returns")

EVERY = ("*",)  # as `columns`: every column of numbers is a series
_LISTED = 8


def _flag(help: str, metavar: str | None = None, default: Any = None) -> Any:
    """A field with its flag, which is a switch if it has no metavar, and a list if that is A,B."""
    negatable = metavar is None and default is None
    declared = {"help": help, "metavar": metavar, "negatable": negatable}
    return field(default=default, metadata=declared)


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a keyword of `read_table`, a key of a suite's data, and a flag."""

    columns: tuple[str, ...] | None = _flag(
        "Keep only these series of the file. '*' keeps every one.", "A,B"
    )
    exclude: tuple[str, ...] = _flag("Drop these columns or series of the file.", "A,B", ())
    name: tuple[str, ...] = _flag(
        "The columns that say which series each row belongs to.", "A,B", ()
    )
    sum: bool = _flag(
        "Each row of the file is one sale, so add up those of a date and name.", default=False
    )
    count: bool = _flag(
        "Each row of the file is one unit of demand, so count those of a day.", default=False
    )
    transpose: bool | None = _flag("Whether the file has a row for each series.")
    index: str | None = _flag(
        "The column, or a second file, that holds the market index.", "NAME|FILE"
    )
    field: str | None = _flag("The column that holds the values, such as Close.", "NAME")
    date_order: Literal["dmy", "mdy"] | None = _flag(
        "Whether 01/02/2024 starts with the day or the month.", "dmy|mdy"
    )
    decimal: Literal[".", ","] | None = _flag("The file's decimal mark.", ".|,")
    unit: Literal["percent", "fraction", "log", "log-percent"] | None = _flag(
        "Returns are a fraction, percent, log or log-percent.", "UNIT"
    )
    encoding: str | None = _flag("The file's text encoding, such as cp1252.", "NAME")
    sheet: str | None = _flag("The sheet of a workbook to read.", "NAME")
    target: str | None = _flag("The column to predict, in a table of features.", "NAME")
    categories: bool = _flag("Keep the features that are text, as 0/1 columns.", default=False)
    positive: str | None = _flag("Predict this class of the target against the rest.", "CLASS")
    contexts: tuple[str, ...] = _flag("Columns that are known before each decision.", "A,B", ())
    calendar: tuple[Literal["weekday", "month", "hour"], ...] = _flag(
        "Contexts from the date: weekday, month or hour.", "A,B", ()
    )
    lags: tuple[int, ...] = _flag("Contexts from the series' own past, in periods.", "A,B", ())

    @property
    def listed(self) -> set[str]:
        """The names of `columns`, as `same_name` spells them."""
        return set(map(same_name, self.columns or ()))

    @property
    def dropped(self) -> set[str]:
        """The same for the columns that are no series: those of `exclude` and `contexts`."""
        return set(map(same_name, (*self.exclude, *self.contexts)))


READING_KEYS = ("kind", *ReadOptions.__annotations__)


def option(name: str, values: str = "") -> str:
    """How a message names an option."""
    flag = f"--{name.replace('_', '-')} {values}".strip()
    return f"pass {flag} (in a suite, the key {name})"


def typed(names: Iterable[str]) -> str:
    """Names as a flag takes them."""
    return shlex.quote(",".join(names))


def some(names: Iterable[object], most: int = _LISTED) -> str:
    listed = list(map(str, names))
    shown = ", ".join(listed[:most])
    return f"{shown}, and {len(listed) - most:,} more" if len(listed) > most else shown


def same_name(name: str) -> str:
    """A spelling in which BRK.A, brk/a and BRK-A agree."""
    return name.lower().replace(".", "-").replace("/", "-")
