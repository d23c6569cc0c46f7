"""Types for the values of a suite that name files, and the keys that hold such values."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..plugins import catalog
from ..plugins.importer import Importer
from .suite import Keys, listed

# By their dotted keys in a [[problems]] entry.
_CLASSES = ("name", "data", "data.name", "test_data", "test_data.name")
_TABLE_FILES = ("data.path", "test_data.path")
_INDEXES = ("data.index", "test_data.index")


def absolute(path: Path) -> Path:
    """Links keep their names, unless a `..` makes it matter where they lead."""
    path = path.absolute()
    if ".." in path.parts[:-1]:
        return path.parent.resolve() / path.name
    return Path(os.path.normpath(path))


@dataclass(frozen=True)
class SuitePath:
    """A file or a folder of data. It prints as it was written, since labels may show it."""

    written: str | os.PathLike[str]
    folder: Path = Path()  # what it is relative to

    def __str__(self) -> str:
        return str(self.written)

    def __repr__(self) -> str:
        return repr(self.written)

    def __fspath__(self) -> str:
        return str(self.folder / os.path.expanduser(self.written))  # noqa: PTH111  (never raises)

    @property
    def absolute(self) -> Path:
        return absolute(Path(SuitePath(self.written, self.folder.resolve())))

    @property
    def stored(self) -> str:
        """Its text in a stored suite."""
        return str(self.absolute)


class Download(SuitePath):
    """A file of data in the cache."""


class ClassPath(SuitePath):
    """FILE.py:Class."""

    @property
    def absolute(self) -> Path:
        file, _, _ = str(self).rpartition(":")
        return Path(SuitePath(file, self.folder)).resolve()

    @property
    def stored(self) -> str:
        _, _, class_name = str(self).rpartition(":")
        return f"{self.absolute}:{class_name}"


# How a suite names a class.
Name = str | ClassPath


def find_class(kind: catalog.Kind, name: Name, importer: Importer) -> catalog.Factory:
    folder = name.folder if isinstance(name, ClassPath) else Path()
    return catalog.find(kind, str(name), importer, folder)


def class_path(value: Any, folder: Path = Path()) -> Any:
    """A `ClassPath`, unless the value is a name from the catalog or an object."""
    is_in_a_file = isinstance(value, str) and (value.endswith(".py") or ".py:" in value)
    return ClassPath(value, folder) if is_in_a_file else value


def data_path(value: Any, folder: Path = Path()) -> Any:
    """A `SuitePath`, unless the value is a DataFrame or asks for a file."""
    return SuitePath(value, folder) if isinstance(value, str | os.PathLike) else value


def existing_path(value: Any, folders: Sequence[Path] = (Path(),)) -> Any:
    """A `SuitePath` from the first folder that has such a file, or else the value itself."""
    if not isinstance(value, str | os.PathLike):
        return value
    paths = [SuitePath(value, folder) for folder in folders]
    return next((path for path in paths if Path(path).is_file()), value)


def method_with_paths(keys: Keys, folder: Path) -> Keys:
    """The keys of a [[methods]] entry, with its class, selectors and localizers typed."""
    name = keys["name"]
    typed = {"name": class_path(name, folder)}
    if "scenarios" in keys and isinstance(name, str) and name in catalog.BUILT_IN["method"]:
        typed["scenarios"] = map_leaves(keys["scenarios"], lambda leaf: class_path(leaf, folder))
    if "given" in keys:
        typed["given"] = map_leaves(keys["given"], lambda leaf: class_path(leaf, folder))
    return keys | typed


def problem_with_paths(keys: Keys, folder: Path) -> Keys:
    """The keys of a [[problems]] entry, with its classes and its files typed."""
    converters = _converters(keys, folder)

    def typed(key: str, value: Any, is_swept: bool = False) -> Any:
        if key == "sweep" and isinstance(value, Mapping):
            return {inner: typed(inner, item, is_swept=True) for inner, item in value.items()}
        if key in ("data", "test_data") and isinstance(value, Mapping):
            return {inner: typed(f"{key}.{inner}", item, is_swept) for inner, item in value.items()}
        if is_swept and key in converters and isinstance(value, list | tuple | np.ndarray):
            return [typed(key, item) for item in listed(value)]
        return converters[key](value) if key in converters else value

    return {key: typed(key, value) for key, value in keys.items()}


def _converters(keys: Keys, folder: Path) -> dict[str, Callable[[Any], Any]]:
    """The function that types the value of each dotted key of a problem that may name a file."""
    converters: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(_CLASSES, lambda value: class_path(value, folder)),
        **dict.fromkeys(_TABLE_FILES, lambda value: data_path(value, folder)),
        **dict.fromkeys(_INDEXES, lambda value: existing_path(value, [folder, Path()])),
    }
    if isinstance(keys["name"], str) and keys["name"] in catalog.FROM_FILES:
        core = data_path(keys.get("path"), folder)
        is_swept = isinstance(keys.get("sweep"), Mapping) and "path" in keys["sweep"]
        # Where the core file is swept, the reader looks for `sto` beside each.
        beside_core = [Path(core).parent] if isinstance(core, SuitePath) and not is_swept else []
        converters["path"] = lambda value: data_path(value, folder)
        converters["sto"] = lambda value: existing_path(value, [Path(), *beside_core])
    return converters


def map_leaves(value: Any, change: Callable[[Any], Any]) -> Any:
    """Nested dicts and lists, with `change` applied to every other value in them."""
    if type(value) is dict:
        return {key: map_leaves(item, change) for key, item in value.items()}
    if type(value) is list:
        return [map_leaves(item, change) for item in value]
    return change(value)


def as_written(value: Any) -> Any:
    """Keys without their types, as a user's class gets them."""
    return map_leaves(value, lambda leaf: leaf.written if isinstance(leaf, SuitePath) else leaf)


def paths_in(value: Any) -> list[SuitePath]:
    leaves: list[Any] = []
    map_leaves(value, leaves.append)
    return [leaf for leaf in leaves if isinstance(leaf, SuitePath)]
