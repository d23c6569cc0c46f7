"""The values that a user's modules hold now, which their source alone does not show.

They may have been read at import from a file or the environment, or set from Python since.
"""

import importlib
import logging
import sys
from contextlib import suppress
from enum import Enum
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from .importer import Modules

_UNSET = object()
_CONSTANT = (int, float, str, bytes, tuple, type(None))


class Place(NamedTuple):
    module: str
    owner: str  # a class, or "" for the module itself
    name: str


def module_values(modules: Modules, names: set[str]) -> dict[Place, Any]:
    """The globals that have one of these names, and the attributes of the modules' classes."""
    values: dict[Place, Any] = {}
    for module in sorted(modules.keys() & sys.modules.keys()):
        held = vars(sys.modules[module])
        values |= {Place(module, "", name): held[name] for name in sorted(names & held.keys())}
        for owner, cls in held.items():
            if isinstance(cls, type) and cls.__module__ == module and not issubclass(cls, Enum):
                values |= {Place(module, owner, name): value for name, value in vars(cls).items()}
    return {place: value for place, value in values.items() if _matters(place.name, value)}


def defaults_of(value: object, modules: Modules) -> list[Any]:
    """The default arguments of a function of these modules, which are computed at import."""
    if not (isinstance(value, FunctionType) and value.__module__ in modules):
        return []
    by_keyword = value.__kwdefaults__ or {}
    return [*(value.__defaults__ or ()), *by_keyword.values()]


def names_of_defaults(modules: Modules) -> set[str]:
    """The globals that hold a function's default argument, where that is an object to change."""
    names = set()
    for module in modules.keys() & sys.modules.keys():
        held = vars(sys.modules[module])
        defaults = [default for value in held.values() for default in defaults_of(value, modules)]
        changeable = {id(default) for default in defaults if not isinstance(default, _CONSTANT)}
        names |= {name for name, value in held.items() if id(value) in changeable}
    return names


def _matters(name: str, value: object) -> bool:
    if name.startswith("__") or name == "_abc_impl":
        return False
    if isinstance(value, ModuleType | logging.Logger | staticmethod):
        return False
    is_descriptor = hasattr(type(value), "__get__")
    return callable(value) or not is_descriptor


def restore(values: dict[Place, Any]) -> None:
    """Give a worker's modules the caller's values."""
    for place, value in values.items():
        module = importlib.import_module(place.module)
        target = getattr(module, place.owner, None) if place.owner else module
        if target is not None:
            _replace(target, place.name, value)


def _replace(target: object, key: str, value: Any) -> None:
    old = vars(target).get(key, _UNSET)
    if old is value:
        return
    # A default argument or a closure may hold the old object, so that changes too.
    if type(old) is type(value) and not callable(value):
        if isinstance(value, dict | set):
            old.clear()
            old.update(value)
        elif isinstance(value, list):
            old[:] = value
        elif hasattr(value, "__dict__"):
            vars(old).update(vars(value))
    with suppress(AttributeError, TypeError):  # a class may forbid it, as it did for the caller
        setattr(target, key, value)
