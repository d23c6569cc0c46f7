"""The values that a user's modules hold now, which their source alone does not show.

They may have been read at import from a file or the environment, or set from Python since.
"""

import ast
import importlib
import logging
import sys
from contextlib import suppress
from enum import Enum
from pathlib import Path
from types import ModuleType
from typing import Any

from .importer import Modules

# By module, then by class within it ("" for the module itself), then by name.
State = dict[str, dict[str, dict[str, Any]]]


def state_of(modules: Modules) -> State:
    """The globals that any of the code names, and the attributes of the modules' classes."""
    named = {name for source in modules.values() for name in _names_in_functions(source.code)}
    state: State = {}
    for name in sorted(modules.keys() & sys.modules.keys()):
        found = vars(sys.modules[name])
        state[name] = {"": _values({key: found[key] for key in sorted(named & found.keys())})}
        for key, cls in found.items():
            if isinstance(cls, type) and cls.__module__ == name and not issubclass(cls, Enum):
                state[name][key] = _values(dict(vars(cls)))
    return state


def _names_in_functions(code: bytes) -> set[str]:
    """Code outside functions and classes has run by now, so what only it names cannot matter."""
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError):
        return set()
    kinds = ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef
    inside = (node for own in ast.walk(tree) if isinstance(own, kinds) for node in ast.walk(own))
    words = (
        getattr(node, field, None) for node in inside for field in ("id", "attr", "name", "value")
    )
    return {word for word in words if isinstance(word, str)}


def _values(found: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in found.items()
        if not (name.startswith("__") or name == "_abc_impl")
        and not isinstance(value, ModuleType | logging.Logger)
        and (callable(value) or not hasattr(type(value), "__get__"))
        and not isinstance(value, staticmethod)
    }


def placeless(value: object, module: str) -> object:
    """A path beside the module's file, without the folder: where files lie does not matter."""
    folder = str(Path(sys.modules[module].__file__ or "").parent)
    return str(value).removeprefix(folder) if isinstance(value, str | Path) else value


def restore(state: State) -> None:
    """Give a worker's modules the caller's values."""
    for name, owners in state.items():
        module = importlib.import_module(name)
        for owner, values in owners.items():
            target = getattr(module, owner, None) if owner else module
            for key, value in values.items() if target else ():
                _replace(target, key, value)


def _replace(target: object, key: str, value: Any) -> None:
    old = vars(target).get(key, _replace)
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
