"""The digest that format 2 gave an object, by which a run finds the cells that it stored.

It took code by its bytes, and numbers as they were written. Nothing here may change.
"""

import ast
from contextlib import suppress
from pathlib import Path
from types import CodeType
from typing import Any

from .declared import folder_of
from .digests import Walk, digest_of
from .importer import Importer, Modules
from .module_values import module_values

_INCIDENTAL = {
    "__annotations__", "__dataclass_fields__", "__dataclass_params__", "__dict__", "__doc__",
    "__firstlineno__", "__module__", "__slotnames__", "__weakref__", "_abc_impl",
}  # fmt: skip
_DEFINITIONS = ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef


class _LiteralWalk(Walk):
    def _plain(self, value: Any) -> Any:
        return value

    def _module_name(self, name: str) -> str:
        return name

    def _attributes(self, cls: type) -> Any:
        return {name: value for name, value in vars(cls).items() if name not in _INCIDENTAL}

    def _code(self, code: CodeType) -> list[Any]:
        return [code.co_code, code.co_consts, code.co_names, code.co_varnames]


def digest_in_format_2(value: object, importer: Importer) -> str:
    walk = _LiteralWalk(importer)
    of_value = walk.digest(value)
    modules = importer.active | walk.local | walk.installed
    of_modules = {}
    for place, held in module_values(modules, _words_in_definitions(modules)).items():
        if isinstance(held, str | Path):
            held = str(held).removeprefix(str(folder_of(place.module)))
        with suppress(Exception):  # a lock or an open file
            of_modules[tuple(place)] = walk.digest(held)
    modules = importer.active | walk.local | walk.installed
    code = sorted((name, source.code) for name, source in modules.items())
    return digest_of(of_value + walk.digest(of_modules), code, [])


def _words_in_definitions(modules: Modules) -> set[str]:
    nodes = []
    for source in modules.values():
        with suppress(SyntaxError, ValueError):
            every_node = ast.walk(ast.parse(source.code))
            definitions = [node for node in every_node if isinstance(node, _DEFINITIONS)]
            nodes += [node for definition in definitions for node in ast.walk(definition)]
    words = [
        getattr(node, part, None) for node in nodes for part in ("id", "attr", "name", "value")
    ]
    return {word for word in words if isinstance(word, str)}
