"""From bytes to text."""

import codecs
import re

from ..errors import InputError
from .options import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]


def decode(data: bytes, notes: list[str], encoding: str | None = None) -> str:
    """The text of a file, with its line ends as \\n. A guess at its code page goes into `notes`."""
    encoding = encoding or _declared(data)
    if not encoding:
        _refuse_binary(data[:20_000].decode("latin-1"))
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'; try cp1252 or utf-16") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"is not {encoding} text throughout: {error}") from None
        encoding = _code_page(data)
        text = data.decode(encoding)
        notes.append(f"is not UTF-8, and was read as {encoding}; check any accents in names")
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").rstrip("\x1a\0")
    _refuse_binary("\0" if "\0" in text else text[:20_000])
    return text


def _refuse_binary(start: str) -> None:
    start = start.rstrip("\x1a\0") or start
    if "\0" in start or len(re.findall("[\x01-\x08\x0e-\x19\x1c-\x1f]", start)) > len(start) / 50:
        raise InputError("is a binary file, and not a table; save it as CSV, xlsx or Parquet")


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        zeros, others = start[offset::2].count(0), start[1 - offset :: 2].count(0)
        if zeros > len(start) / 4 and others < len(start) / 40:
            return encoding
    return None


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # A table is mostly digits, which tell no code pages apart: keep the other words. Accents that
    # stand alone are too few to go by, and are taken as Western European.
    words = [cell for cell in re.split(rb"[,;\t\r\n]", data[:1_000_000]) if not cell.isascii()]
    matches = from_bytes(b" ".join(words[:200]), cp_isolation=_CODE_PAGES)
    guesses = [match.encoding for match in matches]
    in_runs = re.search(rb"[\x80-\xff]{4}", data)
    for encoding in [*guesses, "cp1252"] if in_runs else ["cp1252", *guesses]:
        try:
            data.decode(encoding)
        except UnicodeError:
            continue
        return encoding
    raise InputError(f"has an unknown encoding: {option('encoding', 'NAME')}")
