"""Text formats that name their own columns: JSON records, ARFF and LIBSVM."""

import csv
import io
import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeGuard

import numpy as np
import pandas as pd

from ...errors import InputError
from ..grid import Grid, Row, clean, limit
from ..numbers import Verbatim
from .frames import from_frame

_JSON = re.compile(r'\s*(\[\s*[{\[\]]|\{\s*")')
_ARFF = re.compile(r"(\s*%.*\n)*\s*@relation\b", re.IGNORECASE)
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_LIBSVM_LINE = re.compile(rf"{_NUMBER}(\s+qid:\d+)?(?P<pairs>(\s+\d+:{_NUMBER})*)")

_ARFF_DATA = re.compile(r"^\s*@data\b.*", re.IGNORECASE | re.MULTILINE)
_ARFF_ATTRIBUTE = re.compile(
    r"""@attribute\s+(?P<name>"[^"]*"|'[^']*'|[^\s{]+)\s*(?P<type>.*)""", re.IGNORECASE
)
_ARFF_NUMBERS = ("numeric", "real", "integer")


def from_records(text: str) -> Grid | None:
    """The rows of a text in one of these formats, or None if it is in none of them."""
    if _JSON.match(text):
        return _from_json(text)
    if _ARFF.match(text):
        return _from_arff(text)
    if _is_libsvm(text):
        return _from_libsvm(text)
    return None


def _from_json(text: str) -> Grid:
    documents = list(_json_documents(text))
    records = documents[0] if len(documents) == 1 else documents
    if isinstance(records, dict):  # such as {"source": "…", "data": [the records]}
        members = [member for member in records.values() if _are_records(member)]
        records = members[0] if len(members) == 1 else None
    if not _are_records(records):
        raise InputError(
            'holds no list of JSON records, such as [{"a": 1, "b": 2}, {"a": 3, "b": 4}]; '
            'pandas writes one with to_json(orient="records")'
        )
    limit(len(records) * len(set().union(*records)))
    frame = pd.json_normalize(records)
    return from_frame(frame.map(lambda cell: str(cell) if isinstance(cell, list) else cell))


def _json_documents(text: str) -> Iterator[Any]:
    """The one document of a JSON file, or one for each line of JSON Lines."""
    decoder = json.JSONDecoder()
    nonblank = re.compile(r"\S")
    position = 0
    while start := nonblank.search(text, position):
        try:
            document, position = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
        except (RecursionError, ValueError) as error:
            raise InputError(f"cannot be read as JSON: {error}") from None
        yield document


def _are_records(value: object) -> TypeGuard[list[dict[str, Any]]]:
    return isinstance(value, list) and bool(value) and all(isinstance(own, dict) for own in value)


class _Attribute(NamedTuple):
    """A column of an ARFF file."""

    name: str
    is_text: bool
    default: str = "0"  # what a sparse row leaves out: zero, or the first nominal value

    @classmethod
    def of(cls, line: str) -> "_Attribute":
        if match := _ARFF_ATTRIBUTE.fullmatch(line):
            name, kind = match["name"].strip("'\""), match["type"]
            if values := re.match(r"\{\s*(\S.*)\}", kind):
                return cls(name, is_text=True, default=_arff_cells(values[1])[0])
            if kind.lower().startswith((*_ARFF_NUMBERS, "string", "date")):
                return cls(name, is_text=kind.lower().startswith("string"))
        raise InputError(f"has an ARFF header that cannot be read: '{line[:60]}'")

    def read(self, cell: str) -> str:
        """In ARFF only ? is missing, so NA may be a category."""
        text = clean(cell)
        return Verbatim(text) if self.is_text and text not in ("?", "") else text


def _from_arff(text: str) -> Grid:
    """Read an ARFF file. SciPy's reader refuses strings, sparse rows and double quotes."""
    data = _ARFF_DATA.search(text)
    if not data:
        raise InputError("is an ARFF file with no @data line")
    header = text[: data.end()]
    attributes = [
        _Attribute.of(line)
        for line in map(str.strip, header.split("\n"))
        if line.lower().startswith("@attribute")
    ]
    names = [attribute.name for attribute in attributes]
    defaults = [attribute.default for attribute in attributes]

    rows = [Row(0, names)]
    lines = text[data.end() :].split("\n")
    for number, line in enumerate(map(str.strip, lines), start=header.count("\n") + 1):
        if not line or line.startswith("%"):
            continue
        limit(len(rows) * len(names), "cells or more")
        cells = _sparse_cells(line, defaults) if line.startswith("{") else _arff_cells(line)
        if len(cells) != len(names):
            raise InputError(
                f"row {number} does not have a value for each of {len(names)} attributes"
            )
        rows.append(Row(number, list(map(_Attribute.read, attributes, cells))))
    return Grid(rows, ",", header_rows=1)


def _arff_cells(line: str) -> list[str]:
    quote = re.search("['\"]", line)
    spaced = line.replace("\t", " ")
    reader = csv.reader(
        [spaced],
        delimiter="," if "," in line else " ",
        quotechar=quote[0] if quote else "'",
        escapechar="\\",
        skipinitialspace=True,
    )
    return next(reader)


def _sparse_cells(line: str, defaults: list[str]) -> list[str]:
    """The cells of a sparse ARFF row such as {0 1.5, 3 red}, or none if it is faulty."""
    cells = list(defaults)
    for pair in filter(str.strip, line.strip("{}").split(",")):
        position, _, value = pair.strip().partition(" ")
        if not position.isdecimal() or int(position) >= len(cells):
            return []
        cells[int(position)] = value.strip(" '\"")
    return cells


def _is_libsvm(text: str) -> bool:
    """Whether most of its first lines are a label and then pairs, such as -1 3:0.5 7:1."""
    lines = [line.partition("#")[0].strip() for line in text.split("\n", 20)[:20]]
    starts = [" ".join(line.split()[:5]) for line in lines if line]
    matches = [match for start in starts if (match := _LIBSVM_LINE.fullmatch(start))]
    # Two columns such as 20240304 09:30 are a day and a time.
    has_pairs = any(not re.fullmatch(r"( \d\d?:\d\d)?", match["pairs"]) for match in matches)
    return has_pairs and 2 * len(matches) > len(starts)


def _from_libsvm(text: str) -> Grid:
    """Read a LIBSVM file. The features keep their numbers, so that a test file's agree."""
    from sklearn.datasets import load_svmlight_file

    try:
        features, labels = load_svmlight_file(io.BytesIO(text.encode()), zero_based=True)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{_first_faulty_line(text)} is not in LIBSVM's format: {error}") from None
    height, width = features.shape
    limit(height * width)
    first = 0 if 0 in features.indices else 1
    names = [*map(str, range(first, width)), "label"]
    values = np.column_stack([features.toarray()[:, first:], labels])
    rows = [Row(line, cells) for line, cells in enumerate(values.tolist(), start=1)]
    return Grid([Row(0, names), *rows], header_rows=1, omits_zeros=True)


def _first_faulty_line(text: str) -> str:
    for number, line in enumerate(text.split("\n"), start=1):
        content = line.partition("#")[0].strip()
        if content and not _LIBSVM_LINE.fullmatch(content):
            return f"row {number}"
    return "a row"
