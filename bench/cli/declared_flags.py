"""Flags that are made from the fields of `Overrides` and `ReadOptions`, and read back into them."""

import runpy
from collections.abc import Callable, Mapping
from dataclasses import Field, fields
from enum import StrEnum
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..planning.overrides import Overrides

Command = Callable[..., None]
Kind = StrEnum("Kind", ["prices", "returns", "demand", "features", "numbers"])

# Importing this module would import its package, and --help would then wait for NumPy and pandas.
_OPTIONS = runpy.run_path(str(Path(__file__).parents[2] / "scenarios/files/options.py"))
_READING = fields(_OPTIONS["ReadOptions"])


def _annotation(field: Field[Any]) -> Any:
    """The annotation from which Typer makes a field's flag."""
    declared = field.metadata
    word = field.name.replace("_", "-")
    spelling = f"--{word}/--no-{word}" if declared.get("negatable") else f"--{word}"
    option = Option(spelling, metavar=declared["metavar"], help=declared["help"])
    value_type = declared.get("type", str) if declared["metavar"] else bool
    return Annotated[value_type | None, option]


RUN_FLAGS = {field.name: _annotation(field) for field in fields(Overrides) if field.metadata}
KIND_FLAG = {"kind": Annotated[Kind | None, Option(help="What the file of --data holds.")]}
READING_FLAGS = {field.name: _annotation(field) for field in _READING}


def with_flags(annotations: Mapping[str, Any]) -> Callable[[Command], Command]:
    """Give a command these flags after its own. They arrive in its `**flags`, None if absent."""
    shared = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in annotations.items()
    ]

    def decorate(command: Command) -> Command:
        *own, _ = signature(command).parameters.values()
        command.__signature__ = Signature([*own, *shared])  # type: ignore[attr-defined]
        command.__annotations__ |= annotations
        return command

    return decorate


def overrides_of(flags: Mapping[str, Any]) -> Overrides:
    given = {name: flags[name] for name in RUN_FLAGS if flags.get(name) not in (None, [])}
    return Overrides(**given, data_options=reading_options(flags))


def reading_options(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the given flags that say how to read data, as `read_table` takes them."""
    options: dict[str, Any] = {"kind": str(flags["kind"])} if flags.get("kind") else {}
    for field in _READING:
        if (value := flags.get(field.name)) is not None:
            is_list = field.metadata["metavar"] == "A,B"
            options[field.name] = [item.strip() for item in value.split(",")] if is_list else value
    return options
