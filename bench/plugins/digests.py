"""A digest of an object's state and code, which is the same in every process and release."""

import dis
import hashlib
import importlib
import pickle
import sys
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd

from ...methods import Method
from ...problems import Generator, Problem
from ...scenarios import Selector
from .importer import Importer, Modules, is_installed, is_standard

# Parts of a class that say nothing about what it does, or that differ between processes.
_INCIDENTAL = {
    "__annotations__", "__dataclass_fields__", "__dataclass_params__", "__dict__", "__doc__",
    "__firstlineno__", "__module__", "__slotnames__", "__weakref__", "_abc_impl",
}  # fmt: skip


# A built-in class counts by its name, wherever it moves. These keep what format 1 gave them.
_OF_FORMAT_1 = {
    "Newsvendor": "533cea393da4a18146dd53ad657a36f4",
    "MeanCVaR": "68c8e89edb00f5fa10635251b7d4a04d",
    "Motivating": "4c314a52abb25e54d5b1e5c91f8bfed6",
    "LognormalDemand": "06294026899a49369b9c8854226f14d0",
    "FactorMarket": "7f37d086443c5123b3e2ed76b542ea57",
    "NormalMarket": "96e69ad8101a068a2e1fa728baa09ff8",
    "NormalNoise": "776469fa98b75db94f33ee4b4fb27a48",
    "Periods": "f72552c9ad814c4e63fe6784512e0f16",
    "RollingWindows": "eb07e9da43f0e6130ee115280b6402eb",
    "RandomSplits": "336ebd3ff455c74d9a5515cf05038c7a",
    "History": "797c434a750033693c9f68c2d691727f",
    "KMedoids": "0deede7e90b3962500ea5e825624c8ef",
    "AdverseDays": "fe16fad2c8379ab2b7db08b67f07bfcf",
    "SAA": "e4b8b0c032d1ae46cbe334d849366be8",
    "WDRO": "f01e85e5c50e93a3c152a1c2d2a48a9f",
    "SBRSAA": "ea51bcd1248b21573617dc8444daa865",
    "MomentDRO": "c18ebf7bd6d90481a5e47d14f8e7f8a8",
    "EqualWeight": "b2ff2ccec66c9bdf6078b27b5fb9c406",
    "KLDRO": "a36380809badfaabb63ea0324fa11959",
    "Chi2DRO": "94d809cb1066b7133f95368dfbf491f9",
}


def is_built_in(value: type | FunctionType) -> bool:
    return (value.__module__ or "").startswith("drobench.")


def key_of(
    case: str, method: str, grid: tuple[float, ...], tail: float, folds: int, further: list[str]
) -> str:
    """The key of a series: all but the seed and n that its cells depend on.

    `further` names the corrections that apply, and the options that are not defaults.
    """
    return digest_of(case, method, grid, tail, folds, further)


def digest_of_parcel(state: str, code: list[tuple[str, bytes]]) -> str:
    return digest_of(state, code, [])  # the last is where format 1 had versions


def digest_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


class Walk:
    """Digests an object's state and code. A pickle will not do: it differs from run to run."""

    def __init__(self, importer: Importer) -> None:
        self.importer = importer
        self.local: Modules = {}
        self.installed: Modules = {}
        self.packages: set[str] = set()
        self.found_users_code = False
        self._inside: list[int] = []
        self._known: dict[int, tuple[object, str]] = {}

    def digest(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value)
        if isinstance(value, type) and is_built_in(value):
            return _OF_FORMAT_1.get(value.__name__) or digest_of(value.__name__)
        if id(value) in self._inside:
            return "cycle"
        if id(value) not in self._known:
            self._inside.append(id(value))
            try:
                parts = [self.digest(part) for part in self._parts(value)]
            finally:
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
        if isinstance(value, FunctionType) and is_built_in(value):
            return [value.__qualname__]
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
        self.found_users_code |= value.__module__ == "__main__" or not is_standard(
            value.__module__ or ""
        )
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
            operands(value.__code__, "LOAD_GLOBAL", "LOAD_NAME") & value.__globals__.keys()
        )
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = {name: value.__globals__[name] for name in names}
        for name in sorted(operands(value.__code__, "IMPORT_NAME")):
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


def operands(code: CodeType, *operations: str) -> set[str]:
    """The names that these operations take, in the code and in the functions inside it."""
    inner = [
        operands(const, *operations) for const in code.co_consts if isinstance(const, CodeType)
    ]
    return {i.argval for i in dis.get_instructions(code) if i.opname in operations}.union(*inner)
