"""Numbers as people write them."""

import re
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ..checks import Array
from ..errors import InputError
from .options import option

_MISSING = {"", ".", "-", "--", "–", "—", "null", "nan", "na", "n/a", "#n/a", "none", "<na>", "\\n"}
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


def is_missing(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def _bare(text: str) -> str:
    """Without currency, percent sign and spaces between thousands, and with a leading minus."""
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


@dataclass(frozen=True)
class Cells:
    """Value cells, row by row, with the file's row numbers and column names for messages."""

    rows: list[list[Any]]
    lines: list[int]
    names: list[str]

    def place(self, position: int) -> str:
        row, column = divmod(position, len(self.names))
        return f"row {self.lines[row]}, column {self.names[column]}"


def parse_numbers(
    cells: Cells, decimal: str | None, delimiter: str | None, notes: list[str]
) -> tuple[Array, bool]:
    """The values, NaN where missing, and whether they carry percent signs."""
    flat = [cell for row in cells.rows for cell in row]
    read = {k: _marks(cell) for k, cell in enumerate(flat) if not is_missing(cell)}
    mark = decimal or _decimal_mark(cells, read, delimiter, notes)
    values, other = np.full(len(flat), np.nan), "," if mark == "." else "."
    for k, (text, marks) in read.items():
        if mark in marks:
            values[k] = float(text.replace(other, "").replace(",", ".") if text else flat[k])
        if not np.isfinite(values[k]):
            why = (
                f"does not have the decimal mark '{mark}'" if marks == other else "is not a number"
            )
            raise InputError(f"{cells.place(k)}: '{flat[k]}' {why}; mend the cell or empty it")
    signed = [k for k in read if isinstance(flat[k], str) and "%" in flat[k]]
    unsigned = [k for k in sorted(read.keys() - set(signed)) if values[k]] if signed else []
    if unsigned:
        raise InputError(
            f"{cells.place(signed[0])} has a percent sign and {cells.place(unsigned[0])} has none; "
            "use one unit throughout"
        )
    return values.reshape(len(cells.rows), -1), bool(signed)


def _decimal_mark(
    cells: Cells, read: dict[int, tuple[str, str]], delimiter: str | None, notes: list[str]
) -> str:
    votes = [marks for _, marks in read.values() if len(marks) == 1]
    if votes:
        return max(".,", key=votes.count)
    for k, (text, marks) in read.items():
        if marks and ("." in text or "," in text):
            mend = option("decimal", "'.' or ','")
            if delimiter == ";" or ("," in text and delimiter != ","):
                raise InputError(f"{cells.place(k)}: '{text}' may be thousands or decimals; {mend}")
            if delimiter != "," or "," in text:
                notes.append(f"'{text}' was read with a decimal point; if that is wrong, {mend}")
            break
    return "."
