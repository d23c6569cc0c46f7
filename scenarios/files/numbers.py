"""Numbers as people write them."""

import math
import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..errors import InputError
from .grid import Row
from .options import option

_MISSING = {"", ".", "..", "-", "--", "–", "—", "null", "nan", "na", "n/a", "n.a.", "none", "<na>"}
_MISSING |= {"?", "\\n", "#na", "#error"}
_VENDORS_MARKS = ("#n/a", "$$er")  # Bloomberg's and Datastream's, which go on with a reason
_USUAL_MISSING = _MISSING | {own.upper() for own in _MISSING} | {"NaN", "#N/A", "#N/A N/A"}
_BLOCK = 50_000  # cells that are parsed at a time
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽]|USD|EUR|GBP|CHF|JPY|CAD|AUD|CNY|SEK|NOK|DKK|PLN|INR)"
_DECORATION = re.compile(rf"{_CURRENCY}|%|(?<=\d)[ '’](?=\d{{3}}(?!\d))|^['=]|\"")
_PLAIN = re.compile(r"-?(?:([1-9]\d{0,2}\.\d{3}|\d+)|\d+\.\d+)")  # the group: either mark fits
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(([1-9]\d{{0,2}}(\{other}\d\d)*(\{other}\d{{3}})+|\d+)(\{mark}\d*)?|\{mark}\d+)"
        r"([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Verbatim(str):
    """Text that its format declares to be a value, although it may read NA."""

    __slots__ = ()

    def __str__(self) -> str:
        return self


def is_missing(cell: object) -> bool:
    if not isinstance(cell, str) or isinstance(cell, Verbatim):
        return False
    return cell.lower() in _MISSING or cell.lower().startswith(_VENDORS_MARKS)


def _bare(text: str) -> str:
    """The text without currency, percent sign or spaces between thousands, and its minus first."""
    text = _DECORATION.sub("", text.replace("−", "-").replace("–", "-")).strip()
    return re.sub(r"^\( *(.*?) *\)$|^(.*\d)-$|^- +(.*)", r"-\1\2\3", text)


def _marks(cell: object) -> tuple[str, str]:
    """The bare text, and the decimal marks under which it is a number."""
    if not isinstance(cell, str):
        return "", ".," if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) else ""
    if plain := _PLAIN.fullmatch(cell):
        return cell, ".," if plain[1] else "."
    text = _bare(cell)
    return text, "".join(mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text))


def is_number(cell: object) -> bool:
    return bool(_marks(cell)[1])


def is_word(cell: object) -> bool:
    """Whether it is neither a number nor a mark for a missing one."""
    return not (is_number(cell) or is_missing(cell))


def is_integer(cell: object) -> bool:
    return bool(re.fullmatch(r"\d+(\.0)?", str(cell)))


def are_plain_numbers(cells: Iterable[Any]) -> bool:
    """A quick test that no cell is a word. It fails on numbers with any decoration."""
    return _plain_numbers(list(cells), ".") is not None


@dataclass(frozen=True)
class Cells:
    """The cells of some columns, with the file's row numbers and column names for messages."""

    rows: list[Row]
    columns: list[int]
    names: list[str]
    codes: Container[object] = ()  # further marks of a missing value
    other_remedy: str = ""  # what an error adds to "mend the cell"

    def written(self, position: int) -> Any:
        row, column = divmod(position, len(self.names))
        return self.rows[row].at(self.columns[column])

    def place(self, position: int) -> str:
        row, column = divmod(position, len(self.names))
        return f"row {self.rows[row].line}, column {self.names[column]}"

    def blocks(self) -> Iterator[tuple[int, list[Any]]]:
        """Some rows' cells in one list, with the position of the first."""
        step, width = max(_BLOCK // len(self.columns), 1), max(self.columns) + 1
        for start in range(0, len(self.rows), step):
            padded = (row.padded(width) for row in self.rows[start : start + step])
            yield start * len(self.columns), [own[k] for own in padded for k in self.columns]


def parse_numbers(
    cells: Cells, decimal: str | None, delimiter: str | None, notes: list[str]
) -> tuple[Array, NDArray[np.bool_]]:
    """The values, NaN where missing, and which of them carry a percent sign."""
    mark = decimal or _decimal_mark(cells, delimiter, notes)
    values = np.empty(len(cells.rows) * len(cells.columns))
    signed = np.zeros(len(values), dtype=bool)
    for start, block in cells.blocks():
        own = slice(start, start + len(block))
        if (plain := _plain_numbers(block, mark)) is not None:
            values[own] = plain
            continue
        signed[own] = [isinstance(cell, str) and "%" in cell for cell in block]
        bare = [cell.removesuffix("%") or cell if type(cell) is str else cell for cell in block]
        if (plain := _plain_numbers(bare, mark)) is not None:
            values[own] = plain
        else:
            values[own] = [_number(cell, mark, cells, k) for k, cell in enumerate(block, start)]
    shape = len(cells.rows), len(cells.columns)
    return values.reshape(shape), signed.reshape(shape)


def require_one_unit(cells: Cells, values: Array, in_percent: NDArray[np.bool_]) -> None:
    """Refuse values of which only some have a percent sign. A zero may go without."""
    bare = ~in_percent & (np.nan_to_num(values) != 0)
    if in_percent.any() and bare.any():
        raise InputError(
            f"{cells.place(int(in_percent.argmax()))} has a percent sign and "
            f"{cells.place(int(bare.argmax()))} has none; use one unit throughout"
        )


def _plain_numbers(block: list[Any], mark: str) -> Array | None:
    """Parse a block at once, or give None unless all its cells are undecorated numbers."""
    if (kinds := set(map(type, block))) == {str}:
        numbers: list[Any] = block
        if not _USUAL_MISSING.isdisjoint(block):
            numbers = ["nan" if cell in _USUAL_MISSING else cell for cell in block]
        text = "\n".join(numbers)
        if text.replace("nan", "").encode().translate(None, f"-+0123456789eE\n{mark}".encode()):
            return None
        if mark == ",":
            numbers = text.replace(",", ".").split("\n")
    elif kinds <= {int, float, str} and all(cell == "" for cell in block if type(cell) is str):
        numbers = [np.nan if cell == "" else cell for cell in block]
    else:
        return None
    try:
        values = np.array(numbers, dtype=float)
    except (ValueError, OverflowError):
        return None
    return values if len(values) == len(block) and not np.isinf(values).any() else None


def _number(cell: Any, mark: str, cells: Cells, position: int) -> float:
    if is_missing(cell) or (isinstance(cell, str) and cell in cells.codes):
        return math.nan
    text, marks = _marks(cell)
    other = "," if mark == "." else "."
    if mark in marks:
        value = float(text.replace(other, "").replace(",", ".") if text else cell)
        if math.isfinite(value):
            return value
    why = f"does not have the decimal mark '{mark}'" if marks == other else "is not a number"
    remedy = f"mend the cell or empty it{cells.other_remedy}"
    raise InputError(f"{cells.place(position)}: {str(cell)!r} {why}; {remedy}")


def _decimal_mark(cells: Cells, delimiter: str | None, notes: list[str]) -> str:
    """The mark that the first telling numbers have."""
    votes: list[str] = []
    doubtful: tuple[int, str] | None = None
    for start, block in cells.blocks():
        marked = (
            k for k, own in enumerate(block) if type(own) is str and ("." in own or "," in own)
        )
        for k in marked:
            text, marks = _marks(block[k])
            if len(marks) == 1:
                votes.append(marks)
            if marks and not doubtful:
                doubtful = start + k, text
            if len(votes) == 2000:
                break
        if votes:
            return max(".,", key=votes.count)
    if doubtful:
        position, text = doubtful
        remedy = option("decimal", "'.' or ','")
        if delimiter == ";" or ("," in text and delimiter != ","):
            raise InputError(
                f"{cells.place(position)}: '{text}' may be thousands or decimals; {remedy}"
            )
        if delimiter != "," or "," in text:
            notes.append(f"'{text}' was read with a decimal point; if that is wrong, {remedy}")
    return "."
