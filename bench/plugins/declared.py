"""The files that a method, problem, generator or selector declares in `depends_on`."""

import glob
import inspect
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from ...methods import Method
from ...problems import Generator, Problem
from ...problems.forms.statement import is_built_in
from ...scenarios import InputError, Localizer, Selector
from .importer import as_bad_input
from .inputs import digest_of_file

RESULTS = "results.sqlite"  # the file by which a folder of results is known
Plugin = Method | Problem | Generator | Selector | Localizer


@dataclass(frozen=True)
class Declaration:
    folder: Path  # that the patterns are relative to
    patterns: tuple[str, ...]

    def contents(self) -> list[tuple[str, str]]:
        """Each file's name, and a digest of what it holds now."""
        names = self._names(self.paths())
        return sorted((name, digest_of_file(path)) for path, name in names.items())

    def paths(self, hidden: bool = True) -> set[Path]:
        """The matching files. Without `hidden`, a hidden one must be named by a pattern itself."""
        return {path for pattern in self.patterns for path in self._files(pattern, hidden)}

    def unmatched(self) -> list[str]:
        return [pattern for pattern in self.patterns if not self._files(pattern)]

    def _files(self, pattern: str, hidden: bool = True) -> list[Path]:
        """The files that a pattern matches. A folder stands for all the files in it."""
        if (self.folder / pattern).exists():  # its name may hold brackets
            matches = [pattern]
        else:
            matches = glob.glob(pattern, root_dir=self.folder, recursive=True)  # noqa: PTH207
        paths = [path for match in matches for path in _files_at(self.folder / match, hidden)]
        return [path for path in paths if "__pycache__" not in path.parts]

    def _names(self, paths: set[Path]) -> dict[Path, str]:
        """A name for each file, the same whether or not outside files move with the project."""
        plain = {path: Path(os.path.normpath(path)) for path in paths}
        outside = [path for path in plain.values() if not path.is_relative_to(self.folder)]
        depth = _shared_depth(outside)
        names = {}
        for path, plain_path in plain.items():
            if plain_path.is_relative_to(self.folder):
                names[path] = plain_path.relative_to(self.folder).as_posix()
            else:
                names[path] = "/".join(["...", *plain_path.parts[depth:]])
        return names


def _files_at(path: Path, hidden: bool, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """The file itself, or those below the folder, through links too. Results are no input."""
    if path.is_file():
        yield path
    elif os.access(path, os.X_OK) and path.is_dir() and not (path / RESULTS).is_file():
        place = path.resolve()
        inner = [] if place in above else path.iterdir()
        for entry in inner:
            if hidden or not entry.name.startswith("."):
                yield from _files_at(entry, hidden, (*above, place))


def _shared_depth(paths: list[Path]) -> int:
    """How many folders, from the root down, all the paths have in common."""
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    return len(list(takewhile(lambda names: len(set(names)) == 1, levels)))


def contents_of(declarations: Iterable[Declaration]) -> list[tuple[str, str]]:
    return [file for declaration in declarations for file in declaration.contents()]


def declaration_of(plugin: Plugin) -> Declaration | None:
    """The files that a plugin declares, or None if its class does not define `depends_on`."""
    owner = _owner_of(plugin)
    function = plugin.depends_on
    if is_built_in(owner) or not _takes_no_arguments(function):
        return None
    with as_bad_input(f"{owner.__name__}.depends_on"):
        given = function()
        if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
            given = [given]
        paths = list(given)
    for path in paths:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(
                f"{owner.__name__}.depends_on must return paths or globs, as in "
                f'["model.pt", "scripts/*.R"], but gave {path!r}'
            )
    patterns = tuple(str(Path(path).expanduser()) for path in paths)
    return Declaration(folder_of(owner.__module__), patterns)


def warnings_of(plugin: Plugin) -> list[str]:
    """A warning for each likely mistake that keeps a plugin's `depends_on` from protecting it."""
    name = f"{_owner_of(plugin).__name__}.depends_on"
    if not _takes_no_arguments(plugin.depends_on):
        return [f"{name} declares no files, since it is not a method that takes no arguments"]
    declaration = declaration_of(plugin)
    unmatched = declaration.unmatched() if declaration else []
    return [f"{name} names {pattern}, which matches no file" for pattern in unmatched]


def _owner_of(plugin: Plugin) -> type:
    return next(cls for cls in type(plugin).__mro__ if "depends_on" in vars(cls))


def _takes_no_arguments(function: object) -> bool:
    """Whether it is callable with no arguments. An older class may use the name otherwise."""
    try:
        inspect.signature(function).bind()  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return False
    return True


def folder_of(module: str) -> Path:
    """The folder of a module's file, or the working folder for a notebook, which has no file."""
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).absolute().parent if file else Path.cwd()
