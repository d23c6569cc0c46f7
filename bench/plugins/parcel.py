"""An object packed for a worker, with a digest that changes whenever its behaviour could."""

import dis
import hashlib
import importlib
import io
import pickle
import sys
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd

from ...methods import Method
from ...problems import Generator, Problem
from ...scenarios import InputError, Selector
from .importer import Importer, Modules, is_installed, is_standard
from .versions import version_of

# Parts of a class that say nothing about what it does, or that differ between processes.
_INCIDENTAL = {
    "__annotations__", "__dataclass_fields__", "__dataclass_params__", "__dict__", "__doc__",
    "__firstlineno__", "__module__", "__slotnames__", "__weakref__", "_abc_impl",
}  # fmt: skip


@dataclass(frozen=True)
class Parcel:
    digest: str
    pickled: bytes
    modules: Modules  # the local source that it needs
    packages: tuple[str, ...]  # the installed packages that this source imports

    @classmethod
    def of(cls, value: object, importer: Importer) -> "Parcel":
        """Pack `value`, inside the importer's scope in which it was made."""
        walk = _Walk(importer)
        try:
            state = walk.digest(value)
            # A caller may have set a value in one of its modules since importing it.
            settings = {
                name: _plain_values(name)
                for name in sorted(walk.local.keys() - importer.active.keys())
            }
            state += walk.digest(settings)
            _Pickler(buffer := io.BytesIO()).dump((settings, value))
        except Exception as error:  # whatever an attribute's own pickling raises
            raise InputError(
                f"{type(value).__name__} cannot be sent to a worker ({error}): "
                "open files, locks and solver handles inside decide, and do not keep them"
            ) from None
        modules, packages = importer.active | walk.local, tuple(sorted(walk.packages))
        code = sorted((name, source.code) for name, source in (modules | walk.installed).items())
        versions = [(name, version_of(name)) for name in packages]
        return cls(digest_of(state, code, versions), buffer.getvalue(), modules, packages)

    def open(self) -> Any:
        """A new copy of the object. An importer's scope must hold `modules`."""
        settings, value = pickle.loads(self.pickled)
        for name, values in settings.items():
            if values:
                vars(importlib.import_module(name)).update(values)
        return value


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if type(value) is cached_property:  # before Python 3.12 it holds a lock
            return cached_property, (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)


def _plain_values(module: str) -> dict[str, Any]:
    """The numbers, text and arrays among the globals of a module that this process has imported."""

    def is_plain(value: Any) -> bool:
        if type(value) in (list, tuple, dict):
            return all(map(is_plain, value.items() if type(value) is dict else value))
        return value is None or (
            isinstance(value, int | float | str | np.number | np.ndarray | pd.DataFrame)
            and not isinstance(value, Enum)
        )

    found = vars(sys.modules[module]) if module in sys.modules else {}
    return {name: value for name, value in found.items() if name[:2] != "__" and is_plain(value)}


def digest_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


class _Walk:
    """Digests an object's state and code. A pickle will not do: it differs from run to run."""

    def __init__(self, importer: Importer) -> None:
        self.importer = importer
        self.local: Modules = {}
        self.installed: Modules = {}
        self.packages: set[str] = set()
        self._inside: list[int] = []
        self._known: dict[int, tuple[object, str]] = {}

    def digest(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value)
        if id(value) in self._inside:
            return "cycle"
        if id(value) not in self._known:
            self._inside.append(id(value))
            parts = [self.digest(part) for part in self._parts(value)]
            self._inside.pop()
            self._known[id(value)] = value, digest_of(type(value).__name__, parts)
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, set | frozenset):
            return sorted(self.digest(item) for item in value)
        if isinstance(value, np.ndarray):
            if value.dtype == object:
                return [value.tolist()]
            return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, pd.DataFrame | pd.Series):
            return [
                value.to_numpy(),
                *(np.array(axis.astype(str), dtype=str) for axis in value.axes),
            ]
        if isinstance(value, ModuleType):
            self._note(value)
            return [value.__name__]
        if isinstance(value, type | FunctionType):
            return self._definition(value)
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, cached_property):
            return [value.func]
        if wrapped := getattr(value, "__wrapped__", None):
            return [wrapped]
        try:
            recipe = value.__reduce_ex__(4)
        except (TypeError, pickle.PicklingError):
            return [cloudpickle.dumps(value)]
        if isinstance(recipe, str):
            return [recipe]
        return [*recipe[:3], *(list(items or ()) for items in recipe[3:5])]

    def _definition(self, value: type | FunctionType) -> list[Any]:
        """A class or function: by name where a module defines it, else by its code."""
        module = sys.modules.get(value.__module__ or "")
        bases = list(value.__bases__) if isinstance(value, type) else []
        if module and module.__name__ != "__main__" and "<" not in value.__qualname__:
            plugin = isinstance(value, type) and issubclass(
                value, Method | Problem | Generator | Selector
            )
            self._note(module, plugin)
            return [value.__module__, value.__qualname__, bases if plugin else []]
        if isinstance(value, type):
            return [bases, {k: v for k, v in vars(value).items() if k not in _INCIDENTAL}]
        names = sorted(
            _operands(value.__code__, "LOAD_GLOBAL", "LOAD_NAME") & value.__globals__.keys()
        )
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = {name: value.__globals__[name] for name in names}
        for name in sorted(_operands(value.__code__, "IMPORT_NAME")):
            if not is_standard(name):
                with suppress(ImportError, ValueError):
                    self._note(importlib.import_module(name))
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]

    def _note(self, module: ModuleType, plugin: bool = False) -> None:
        name, file = module.__name__, getattr(module, "__file__", None)
        if is_standard(name) or not file or name in self.local or name in self.installed:
            return
        if not is_installed(Path(file)):
            self._gather(name, Path(file), self.local)
            return
        self.packages.add(name.partition(".")[0])
        if plugin:
            self._gather(name, Path(file), self.installed)

    def _gather(self, name: str, path: Path, into: Modules) -> None:
        if path.suffix == ".py":
            modules, packages = self.importer.gather(name, path)
            into |= modules
            self.packages |= packages


def _operands(code: CodeType, *operations: str) -> set[str]:
    """The names that these operations take, in the code and in the functions inside it."""
    inner = [
        _operands(const, *operations) for const in code.co_consts if isinstance(const, CodeType)
    ]
    return {i.argval for i in dis.get_instructions(code) if i.opname in operations}.union(*inner)
