"""From a [problems.data] table, and the command line's --data, to a generator."""

import inspect
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...problems import Generator, Problem
from ...problems.replications.features import FeatureSplits
from ...scenarios import InputError, Table, read_table
from ...scenarios.downloads import SKFOLIO_TERMS, skfolio_prices, yahoo_prices
from ...scenarios.errors import unknown
from ...scenarios.files.options import ReadOptions
from ...scenarios.files.table import Source
from ...scenarios.history import span
from ..plugins import catalog
from ..plugins.importer import Importer
from .histories import WAYS, replications_of, rows_of, splits_of

# In a suite, `name` is the way in which a file is used, unless it is a list of columns.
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
    refusals: dict[int, str] = field(default_factory=dict)
    described: dict[int, str] = field(default_factory=dict)  # each source that is used

    def replaces(self, problem: Problem) -> bool:
        kind = self.options.get("kind")
        fits = kind is None or problem.data_kind == ("returns" if kind == "prices" else kind)
        return self.replaces_generated and fits and problem.data_kind is not None


def reads_files(data: object) -> bool:
    keys = {"name": data} if isinstance(data, str) else data
    return isinstance(keys, Mapping) and (
        str(keys.get("name")) in WAYS or bool({"path", "download"} & keys.keys())
    )


@dataclass(frozen=True)
class DataMaker:
    """Makes the generators of one problem. What it assumes goes into `notes`."""

    problem: Problem
    user: UserData
    importer: Importer
    folder: Path
    sizes: Sequence[int]
    needs_stress: bool
    notes: list[str]

    def make(self, data: object) -> Generator:
        if self.user.replaces(self.problem):
            return self._from_files({})
        if isinstance(data, Generator):
            return data
        keys = _keys_of(data)
        return self._from_files(keys) if reads_files(keys) else self._generated(keys)

    def with_test_data(
        self, test_data: object, data: object, trained: Generator
    ) -> tuple[Generator, Generator]:
        """The generators of the training rows and of the test rows. `trained` comes from `data`."""
        tested = self._tested(test_data, data, trained)
        if isinstance(tested, FeatureSplits):  # it is standardized on the training rows
            return tested, tested
        return trained, tested

    def _tested(self, test_data: object, data: object, trained: Generator) -> Generator:
        """Keys that name no generator or file of their own change those of the training data."""
        if isinstance(test_data, Generator):
            return test_data
        keys = _keys_of(test_data)
        if "path" in keys and isinstance(trained, FeatureSplits):
            # It is read as the training table was.
            reading = {k: v for k, v in _keys_of(data).items() if k in _READING and k != "name"}
            return trained.tested_on(self._test_table(reading | keys).values)
        if "path" in keys:
            table = self._test_table(keys)
            return splits_of(table, {"test_size": len(rows_of(table))})
        if "name" not in keys and not isinstance(data, Generator):
            keys = _keys_of(data) | keys
        if reads_files(keys):
            raise InputError("needs a path, whose rows are all tested, or a generator's name")
        return self._generated(keys)

    def _test_table(self, keys: dict[str, Any]) -> Table:
        path = keys.pop("path")
        options = self._options(keys, self._is_market)
        if keys:
            raise unknown("key", next(iter(keys)), ["path", *_READING])
        table = read_table(self._located(path), **options)
        self.notes.extend(table.notes)
        return table

    @property
    def _is_market(self) -> bool:
        return self.problem.data_kind == "returns"

    def _generated(self, keys: dict[str, Any]) -> Generator:
        if "name" in keys:
            factory = catalog.find("generator", str(keys.pop("name")), self.importer, self.folder)
        elif keys:
            factory = type(own := self.problem.generator())
            keys = _fixed_by_the_problem(own) | keys
        else:
            return self.problem.generator()
        generator: Generator = catalog.build(factory, keys, ("name", "path"))
        return generator

    def _located(self, path: Any) -> Source:
        return (
            self.folder / Path(path).expanduser() if isinstance(path, str | os.PathLike) else path
        )

    def _options(self, keys: dict[str, Any], market: bool) -> dict[str, Any]:
        """Take the keys that say how to read a file out of `keys`."""
        options = {key: keys.pop(key) for key in _READING if key in keys}
        if isinstance(options.get("index"), str) and (self.folder / options["index"]).is_file():
            options["index"] = str(self.folder / options["index"])
        return {"kind": "prices" if market else self.problem.data_kind or "demand"} | options

    def _from_files(self, keys: dict[str, Any]) -> Generator:
        dated = "periods" if "train" in keys else "rolling"
        usual = dated if self._is_market else "splits"
        name = usual if isinstance(keys.get("name"), list) else str(keys.pop("name", usual))
        if name not in WAYS:
            mend = f'; for the column that names a long table\'s series, write name = ["{name}"]'
            raise InputError(f"{unknown('way to use a file', name, WAYS)}{mend}")
        path, download = keys.pop("path", None), keys.pop("download", None)
        options = self._options(keys, name != "splits" or self._is_market) | self.user.options

        def cut(source: Source) -> tuple[Generator, Table]:
            table = read_table(source, **options)
            own = keys | ({"problem": self.problem} if table.kind == "features" else {})
            needs = max(self.sizes), self.needs_stress
            return replications_of(table, name, own, *needs, self.notes), table

        failures = []
        for position, source in enumerate(self.user.sources):
            try:
                generator, table = cut(source)
            except InputError as error:
                failures.append(str(error))
                self.user.refusals.setdefault(position, str(error))
            else:
                self.user.described[position] = _described(table)
                return generator
        if failures:
            raise NoData("; and ".join(failures))
        if path is not None:
            return cut(self._located(path))[0]
        if download is None:
            raise NoData("has no data: give it a path, or pass --data PATH")
        return cut(_downloaded(download, keys, options, self.notes))[0]


def _fixed_by_the_problem(generator: Generator) -> dict[str, Any]:
    """The parameters of a problem's own generator that have no default."""
    parameters = inspect.signature(type(generator)).parameters.values()
    needed = [own.name for own in parameters if own.default is own.empty]
    return {name: getattr(generator, name) for name in needed if hasattr(generator, name)}


def _keys_of(data: object) -> dict[str, Any]:
    if not isinstance(data, Mapping | str | None):
        raise InputError("data must be a [problems.data] table")
    return {"name": data} if isinstance(data, str) else dict(data or {})


def _described(table: Table) -> str:
    rows, dates = len(table.values), table.values.index
    series = len(table.values.columns) - (table.index is not None)
    when = f", from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}" if table.dated else ""
    return f"{table.name}, with {rows:,} rows of {table.kind} for {series:,} series{when}"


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
