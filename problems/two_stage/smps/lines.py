"""An SMPS file as sections of lines, whose words are separated by spaces."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ....scenarios import InputError
from ....scenarios.files.text import decode

T = TypeVar("T")

_MOST_BYTES = 100_000_000
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?")


@dataclass(frozen=True)
class Line:
    number: int
    words: list[str]

    @property
    def name(self) -> str:
        return self.words[0].upper()

    def refusal(self, why: str) -> InputError:
        return InputError(f"line {self.number}: {why}")

    def value(self, position: int, most: float = 1e15) -> float:
        word = self.words[position]
        if most == math.inf and word.lstrip("+-").lower() in ("inf", "infinity"):
            return float(word)
        if not _NUMBER.fullmatch(word):
            raise self.refusal(f"'{word[:40]}' is not a number")
        value = float(word.lower().replace("d", "e"))
        if abs(value) > most:
            raise self.refusal(f"{word[:40]} is above the limit of {most:g}")
        return value

    def find(self, position: int, known: Mapping[str, T], what: str) -> T:
        if self.words[position] not in known:
            raise self.refusal(f"the core file has no {what} '{self.words[position][:40]}'")
        return known[self.words[position]]

    def pairs(self, start: int) -> range:
        """The positions of the names in the one or two pairs of a name and a number."""
        if len(self.words) - start not in (2, 4):
            raise self.refusal(
                "needs one or two pairs of a row and a number; no name may hold a space"
            )
        return range(start, len(self.words), 2)


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_text(path: Path) -> str:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"is above the limit of {_MOST_BYTES:,} bytes")
        return decode(path.read_bytes(), [])
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def sections(path: Path, known: tuple[str, ...]) -> list[tuple[Line, list[Line]]]:
    """Each header, which starts in the first column, with its lines. `known[0]` is the title."""
    title = known[0]
    found: list[tuple[Line, list[Line]]] = []
    section = None
    for number, written in enumerate(_read_text(path).split("\n"), start=1):
        line = Line(number, written.split())
        if not line.words or written.lstrip().startswith("*"):
            continue
        if section == "ENDATA":
            raise line.refusal("text follows ENDATA")
        if not written[0].isspace():
            if line.name not in (*known, "ENDATA"):
                raise line.refusal(f"the section {line.words[0][:40]} is not supported")
            section = line.name
            found.append((line, []))
        elif section in (None, title):
            raise line.refusal("belongs to no section")
        else:
            _, lines = found[-1]
            lines.append(line)
    if section != "ENDATA":
        raise InputError("does not end with ENDATA; is it cut short?")
    return [(header, lines) for header, lines in found if header.name not in (title, "ENDATA")]
