"""The files of --data, and which of them a problem takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ...problems import Problem
from ...scenarios import InputError, Table
from ...scenarios.checks import require_count
from ...scenarios.errors import NoData, unknown
from ...scenarios.files.options import READING_KEYS
from ...scenarios.files.sources import Source
from .overrides import as_list
from .suite import Keys

T = TypeVar("T")

_NOT_NEEDED = "each problem takes one file of its own kind of data, and none is left for this one"
_COMPATIBLE_KINDS = {
    ("prices", "returns"),
    ("demand", "numbers"),
    ("returns", "numbers"),
    ("numbers", "demand"),
}


@dataclass(frozen=True)
class DataRequest:
    """What a suite says of the file that a problem needs."""

    needs: str = ""  # the file, in words
    rows: int | None = None

    @classmethod
    def parse(cls, path: Any) -> tuple["DataRequest", Any]:
        """The request and the file that the key `path` holds. It holds only one of the two."""
        if not isinstance(path, Mapping):
            return cls(), path
        for key in path:
            if key not in ("needs", "rows"):
                raise unknown("key of path", key, ["needs", "rows"])
        request = cls(**path)
        if not (isinstance(request.needs, str) and request.needs):
            raise InputError('path must say in words which file it needs, as in needs = "sales"')
        if request.rows is not None:
            require_count(request.rows, "rows")
        return request, None

    def checked(self, table: Table) -> Table:
        if self.rows not in (None, len(table.values)):
            raise InputError(f"{table.name} has {len(table.values):,} rows, not {self.rows:,}")
        return table

    def missing(self, reason: str = "") -> NoData:
        """The error for a file that is not there. `reason` says why the given ones were refused."""
        if not self.needs:
            return NoData(reason or "has no data: give it a path, or pass --data PATH")
        request = f"pass --data with {self.needs}"
        error = NoData(f"{request} ({reason})" if reason else request)
        error.request = request
        return error


@dataclass
class UserData:
    """What --data and its flags gave. They take the place of the suite's own paths and keys."""

    sources: list[Source] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    # Whether generated data gives way too, as it does in a suite that reads no file.
    replaces_generated: bool = False
    split: str | None = None  # how every file is divided, whatever the suite says
    # By source, why it is not each file that is needed.
    refusals: dict[int, dict[str, str]] = field(default_factory=dict)
    used: dict[int, str] = field(default_factory=dict)  # a description of each source that is used

    def replaces(self, problem: Problem) -> bool:
        if not self.replaces_generated or problem.data_kind is None:
            return False
        kind = self.options.get("kind", problem.data_kind)
        return kind in (None, problem.data_kind) or (kind, problem.data_kind) in _COMPATIBLE_KINDS

    def with_options(self, keys: Keys) -> Keys:
        """The keys of a problem's data, with the reading flags in place of its own."""
        for key in self.options:
            if key not in READING_KEYS:
                raise unknown("key", key, READING_KEYS)
        keys = keys | self.options
        if "name" in self.options:  # a suite tells these columns from a scheme by their list
            keys["name"] = as_list(keys["name"])
        return keys

    def first_usable(self, use: Callable[[Source], tuple[T, Table]], request: DataRequest) -> T:
        """What `use` makes of the first source that it does not refuse."""
        failures = []
        for position, source in enumerate(self.sources):
            try:
                made, table = use(source)
            except InputError as error:
                failures.append(str(error))
                self.refusals.setdefault(position, {}).setdefault(request.needs, str(error))
            else:
                self.used[position] = _description(table)
                return made
        raise request.missing("; and ".join(failures))

    def why_unused(self, position: int) -> str:
        reasons = self.refusals.get(position, {"": _NOT_NEEDED})
        if set(reasons) == {""}:
            return reasons[""]
        lines = [f"  as {needs or 'its data'}: {reason}" for needs, reason in reasons.items()]
        return "\n".join(["it does not serve", *lines])


def _description(table: Table) -> str:
    rows, series = table.values.shape
    if table.index is not None:
        series -= 1
    dates = table.values.index
    when = f", from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}" if table.dated else ""
    return f"{table.name}, with {rows:,} rows of {table.kind} for {series:,} series{when}"
