"""The columns beside a table's dates: their names, and what their cells hold."""

from collections.abc import Iterable
from typing import Any

from ...errors import unknown
from .. import words
from ..numbers import is_integer, is_missing, is_number
from ..options import Kind, ReadOptions, same_name
from .extent import Extent
from .header import Names

_SAMPLE = 400  # rows, spread over the table, from which a column's kind is told


class Columns:
    """A table's columns by position, without those of --exclude."""

    def __init__(self, extent: Extent, titles: Names, kind: Kind, options: ReadOptions) -> None:
        self.extent = extent
        self.kind = kind
        self.options = options
        dropped = options.dropped
        self.names = {k: name for k, name in titles.items() if same_name(name) not in dropped}
        width = max(titles, default=0) + 1
        step = 1 + len(extent.body) // _SAMPLE
        rows = [row.padded(width) for row in extent.body[::step]]
        self.sample = {k: [own[k] for own in rows] for k in self.names}
        self._cells: dict[int, list[Any]] = {}
        self.text = [k for k in self.names if self._is_text(k)]

    def _is_text(self, column: int) -> bool:
        return _are_words(self.sample[column]) and _are_words(set(self.cells(column)))

    def cells(self, column: int) -> list[Any]:
        if column not in self._cells:
            self._cells[column] = [row.at(column) for row in self.extent.body]
        return self._cells[column]

    def holds_integers(self, column: int) -> bool:
        return all(cell == "" or is_integer(cell) for cell in self.sample[column])

    def find(self, name: str) -> int:
        found = [k for k, own in self.names.items() if own == name]
        found = found or [k for k, own in self.names.items() if words.key(own) == words.key(name)]
        if not found:
            raise unknown("column", name, self.names.values())
        return found[0]

    def calendar(self) -> list[int]:
        """The calendar columns, such as week and year, unless they are listed as series."""
        listed = self.options.listed
        return [
            k
            for k, name in self.names.items()
            if words.names_the_calendar(name)
            and same_name(name) not in listed
            and (self.kind == "demand" or self.holds_integers(k))
        ]

    def named_as_labels(self) -> list[int]:
        """The columns with a title such as "ticker", the most stable identifier first."""
        titled = [k for k, own in self.names.items() if words.names_series(own)]
        labels = [k for k in titled if k in self.text or self.holds_integers(k)]
        rank = {word: place for place, word in enumerate(words.SERIES)}
        return sorted(labels, key=lambda k: rank.get(words.key(self.names[k]), len(rank)))

    def has_one_value(self, among: Names) -> bool:
        """Whether exactly one of these has a title such as "sales" or "close"."""
        return sum(words.names_the_value(own, self.kind) for own in among.values()) == 1


def _are_words(cells: Iterable[Any]) -> bool:
    has_words = False
    for cell in cells:
        if is_number(cell):
            return False
        has_words = has_words or not is_missing(cell)
    return has_words
