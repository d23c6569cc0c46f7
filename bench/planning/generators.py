"""From a [problems.data] table, and the command line's --data, to a generator."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...problems import Generator, Problem
from ...scenarios import History, InputError, Table, read_table
from ...scenarios.downloads import SKFOLIO_TERMS, skfolio_prices, yahoo_prices
from ...scenarios.errors import unknown
from ...scenarios.files.options import ReadOptions
from ...scenarios.files.table import Source
from ...scenarios.history import span
from ..plugins import catalog
from ..plugins.importer import Importer

_FROM_FILES = {"periods": "fixed periods", "rolling": "rolling windows", "splits": "random splits"}
_READING = ("kind", *ReadOptions.__annotations__)


class NoData(InputError):
    """A problem's real data is not to be had."""


@dataclass
class UserData:
    """What --data and its flags gave. They take the place of the suite's own paths and keys."""

    sources: list[Source] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    # Whether generated data gives way too, as it does in a suite that reads no file.
    replaces_generated: bool = False
    used: set[int] = field(default_factory=set)
    refusals: dict[int, str] = field(default_factory=dict)

    def replaces(self, problem: Problem) -> bool:
        kind = self.options.get("kind")
        fits = kind is None or (kind != "demand") == (problem.data_kind == "returns")
        return self.replaces_generated and fits and problem.data_kind is not None


def reads_files(data: object) -> bool:
    keys = {"name": data} if isinstance(data, str) else data
    return isinstance(keys, Mapping) and (
        str(keys.get("name")) in _FROM_FILES or bool({"path", "download"} & keys.keys())
    )


def make_generator(
    data: object,
    problem: Problem,
    user: UserData,
    importer: Importer,
    folder: Path,
    notes: list[str],
) -> Generator:
    if user.replaces(problem):
        return _from_files({}, problem, user, folder, notes)
    if isinstance(data, Generator):
        return data
    if not isinstance(data, Mapping | str | None):
        raise InputError("data must be a [problems.data] table")
    keys = {"name": data} if isinstance(data, str) else dict(data or {})
    if reads_files(keys):
        return _from_files(keys, problem, user, folder, notes)
    if "name" in keys:
        factory = catalog.find("generator", str(keys.pop("name")), importer, folder)
    elif keys:
        factory = type(problem.generator())
    else:
        return problem.generator()
    generator: Generator = catalog.build(factory, keys, ("name", "path"))
    return generator


def _from_files(
    keys: dict[str, Any], problem: Problem, user: UserData, folder: Path, notes: list[str]
) -> Generator:
    dated = "periods" if "train" in keys else "rolling"
    name = str(keys.pop("name", dated if problem.data_kind == "returns" else "splits"))
    if name not in _FROM_FILES:
        raise unknown("way to use a file", name, _FROM_FILES)
    path, download = keys.pop("path", None), keys.pop("download", None)
    options = {key: keys.pop(key) for key in _READING if key in keys}
    if isinstance(options.get("index"), str) and (folder / options["index"]).is_file():
        options["index"] = str(folder / options["index"])
    market = name != "splits" or problem.data_kind == "returns"
    options = {"kind": "prices" if market else "demand"} | options | user.options

    def cut(source: Source) -> Generator:
        table = read_table(source, **options)
        generator = _cut(name, table, keys)
        notes.append(f"{table.name}: is read as {table.kind}, and used as {_FROM_FILES[name]}")
        notes.extend([*table.notes, *getattr(generator, "warnings", [])])
        if name != "splits" and table.index is None:
            notes.append(
                f"{table.name}: has no index, so adverse days use the equal-weighted basket"
            )
        return generator

    if user.sources:
        failures = []
        for position, source in enumerate(user.sources):
            try:
                generator = cut(source)
            except InputError as error:
                failures.append(str(error))
                user.refusals.setdefault(position, str(error))
            else:
                user.used.add(position)
                return generator
        raise NoData("; and ".join(failures))
    if path is not None:
        return cut(
            folder / Path(path).expanduser() if isinstance(path, str | os.PathLike) else path
        )
    if download is None:
        raise NoData("has no data: give it a path, or pass --data PATH")
    return cut(_downloaded(download, keys, options, notes))


def _downloaded(
    where: object, keys: dict[str, Any], options: dict[str, Any], notes: list[str]
) -> Path:
    if where not in ("yahoo", "skfolio"):
        raise unknown("download", str(where), ["yahoo", "skfolio"])
    spans = [span(keys[period]) for period in ("stress", "train", "test") if period in keys]
    if where == "yahoo" and not (spans and options.get("columns")):
        raise InputError("a download from Yahoo needs the tickers as columns, and the periods")
    try:
        if where == "yahoo":
            return yahoo_prices(options["columns"], min(spans)[0], max(last for _, last in spans))
        prices, index = skfolio_prices()
    except InputError as error:
        raise NoData(str(error)) from None
    notes.append(SKFOLIO_TERMS)
    options["index"] = str(index)
    return prices


def _cut(name: str, table: Table, keys: dict[str, Any]) -> Generator:
    if name != "splits":
        given: dict[str, Any] = {"history": History.of(table)}
    else:
        given = {"rows": table.values if table.kind == "demand" else History.of(table).returns}
    try:
        also = ("name", "path", "download", *_READING)
        generator: Generator = catalog.build(
            catalog.BUILT_IN["generator"][name], given | keys, also
        )
    except InputError as error:
        raise InputError(f"with {table.name}, {error}") from None
    return generator
