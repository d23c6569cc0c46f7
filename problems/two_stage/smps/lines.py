"""An SMPS file as sections of lines."""

import math
import re
from collections.abc import Container
from dataclasses import dataclass, replace
from pathlib import Path

from ....scenarios import InputError
from .files import File

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?")
_LARGEST = 1e15
# From here on a limit means that there is none. Files mostly write 1e+30.
_INFINITE = 1e20
# Every file may be headed by any of these.
_TITLES = ("NAME", "TIME", "STOCH")


@dataclass(frozen=True, slots=True)
class Line:
    path: Path
    number: int
    text: str
    words: list[str]

    @property
    def keyword(self) -> str:
        return self.words[0].upper()

    def refusal(self, why: str) -> InputError:
        return InputError(f"{self.path}: line {self.number}: {why}")

    def value(self, position: int) -> float:
        value = self._number(position)
        if abs(value) > _LARGEST:
            raise self.refusal(f"{self.words[position][:40]} is above the limit of {_LARGEST:g}")
        return value

    def limit(self, position: int) -> float:
        """A value that may be infinite."""
        word = self.words[position]
        is_spelled_out = re.fullmatch("[-+]?inf(inity)?", word, re.IGNORECASE | re.ASCII)
        value = float(word) if is_spelled_out else self._number(position)
        return value if abs(value) < _INFINITE else math.copysign(math.inf, value)

    def _number(self, position: int) -> float:
        word = self.words[position]
        if not is_number(word):
            raise self.refusal(f"'{word[:40]}' is not a number")
        return float(word.lower().replace("d", "e"))

    def name(self, position: int, known: Container[str], what: str) -> str:
        """The word there, which must be one of the core file's names."""
        word = self.words[position]
        if word not in known:
            raise self.refusal(f"the core file has no {what} '{word[:40]}'")
        return word

    def pairs(self, start: int) -> range:
        """The positions of the names in the one or two pairs of a name and a number."""
        if len(self.words) - start not in (2, 4):
            raise self.refusal(f"{self.quoted} needs one or two pairs of a row and a number")
        return range(start, len(self.words), 2)

    @property
    def quoted(self) -> str:
        return f"'{' '.join(self.words)[:60]}'"

    def in_fixed_format(self) -> "Line":
        """The line split by the fixed format's fields, or unchanged if it does not fit them."""
        text = self.text
        gaps = text[3:4] + text[12:14] + text[22:24] + text[38:39] + text[47:48]
        if gaps.strip() or "\t" in text:
            return self
        fields = [text[:3], text[4:12], text[14:22], *text[24:38].split()]
        fields += [text[39:47], *text[48:].split()]
        return replace(self, words=[field.strip() for field in fields if field.strip()])

    def is_remark(self, rows: Container[str], columns: Container[str]) -> bool:
        """Whether it is an indented comment, and no entry for a name that starts with a star."""
        first, *others = self.words
        if not first.startswith("*") or first in rows or first in columns:
            return False
        names_a_row = len(others) > 1 and others[0] in rows
        has_a_value = len(others) in (2, 4) and is_number(others[1])
        if first.strip("*"):
            return not (names_a_row or has_a_value)
        return not (names_a_row and has_a_value)


@dataclass(frozen=True)
class Section:
    header: Line
    lines: list[Line]

    @property
    def keyword(self) -> str:
        return self.header.keyword

    @property
    def options(self) -> list[str]:
        return [word.upper() for word in self.header.words[1:]]

    def in_fixed_format(self) -> "Section":
        return Section(self.header, [line.in_fixed_format() for line in self.lines])


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def read_sections(file: File, known: tuple[str, ...]) -> list[Section]:
    """Each header with its lines, which are indented."""
    sections: list[Section] = []
    keyword = None
    for number, text in enumerate(file.lines, start=1):
        line = Line(file.path, number, text, text.split())
        if not line.words or text.startswith("*"):
            continue
        is_header = not text[0].isspace() or _can_only_be_a_header(line, keyword, known)
        if not is_header and keyword in known:
            sections[-1].lines.append(line)
        elif line.keyword.startswith("*"):
            continue
        elif keyword == "ENDATA":
            raise line.refusal(f"{line.quoted} follows ENDATA")
        elif not is_header:
            raise line.refusal(f"{line.quoted} belongs to no section")
        elif line.keyword in (*known, *_TITLES, "ENDATA"):
            keyword = line.keyword
            sections.append(Section(line, []))
        else:
            raise line.refusal(f"the section {line.words[0][:40]} is not supported")
    if keyword != "ENDATA":
        raise line.refusal("does not end with ENDATA; is it cut short?")
    return [section for section in sections if section.keyword in known]


def _can_only_be_a_header(line: Line, section: str | None, known: tuple[str, ...]) -> bool:
    """Whether an indented line has a header's word, and is too short or too early for an entry."""
    is_no_entry = len(line.words) == 1 or section not in known
    return is_no_entry and line.keyword in (*known, *_TITLES, "ENDATA")
