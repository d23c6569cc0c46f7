"""The files and environment variables that a user's code reads while a cell runs.

No digest taken before the run can know them, so they are watched, stored with the cell, and
checked again before it is reused.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from .importer import is_users_file

# From a file's path, or $ and a variable's name, to a digest of what it held.
Inputs = dict[str, str]

_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/share/", "/usr/lib/")


def present(name: str) -> str:
    """The digest of what an input holds now."""
    if name.startswith("$"):
        return hashlib.sha256(repr(os.environ.get(name[1:])).encode()).hexdigest()[:16]
    try:
        status = Path(name).stat()
        return _contents(name, status.st_mtime_ns, status.st_ctime_ns, status.st_size)
    except (OSError, ValueError):
        return "absent"


@lru_cache(maxsize=1000)
def _contents(path: str, *stamp: int) -> str:
    if not Path(path).is_file():
        return "no file"
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


class Watcher:
    """Only for a worker's process, since Python's audit hooks cannot be removed."""

    def __init__(self) -> None:
        self._into: Inputs | None = None
        self._written: set[str] = set()
        self._busy = threading.local()
        self._installed = False

    @contextmanager
    def recording(self, into: Inputs | None) -> Iterator[None]:
        """Add what is read to `into`, or to nothing."""
        if into is not None and not self._installed:
            self._install()
        before, self._into = self._into, into
        try:
            yield
        finally:
            self._into = before

    def _install(self) -> None:
        self._installed, read = True, type(os.environ).__getitem__

        def watched(environment: Any, name: Any) -> Any:
            frame = sys._getframe(1)
            while frame.f_back and frame.f_code.co_filename.startswith("<frozen"):
                frame = frame.f_back
            if (
                self._into is not None
                and isinstance(name, str)
                and is_users_file(frame.f_code.co_filename)
            ):
                self._note(f"${name}")
            return read(environment, name)

        type(os.environ).__getitem__ = watched  # type: ignore[method-assign]
        sys.addaudithook(self._audit)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or self._into is None or isinstance(arguments[0], int):
            return
        path = os.path.abspath(os.fsdecode(arguments[0]))  # noqa: PTH100  (links stay as they are)
        if path.endswith(".pyc") and "__pycache__" in path:
            path = source_from_cache(path)
        elif arguments[2] & (os.O_TRUNC | os.O_EXCL) and path not in self._into:
            self._written.add(path)  # what the code wrote itself is no input
        ignored = arguments[2] & os.O_WRONLY or path in self._written or path.startswith(_SYSTEM)
        if not ignored and is_users_file(path) and self._is_asked_for():
            self._note(path)

    def _is_asked_for(self) -> bool:
        """Whether the user's code is behind an `open`, and not a library that is being imported."""
        frame: Any = sys._getframe(2)
        while frame and not is_users_file(frame.f_code.co_filename):
            if frame.f_code.co_name == "<module>":
                return False
            frame = frame.f_back
        return frame is not None

    def _note(self, name: str) -> None:
        if (
            self._into is not None
            and name not in self._into
            and not getattr(self._busy, "is_so", False)
        ):
            self._busy.is_so = True
            try:
                self._into[name] = present(name)
            finally:
                self._busy.is_so = False


ABSENT = "absent"


def digest_of_file(path: Path) -> str:
    try:
        status = path.stat()
        return _digest_at(path.absolute(), status.st_mtime_ns, status.st_ctime_ns, status.st_size)
    except (OSError, ValueError):
        return ABSENT


@lru_cache(maxsize=100_000)
def _digest_at(path: Path, *stamp: int) -> str:
    if not path.is_file():
        return "no file"
    with path.open("rb") as file:
        return _shortened(hashlib.file_digest(file, "sha256").hexdigest())


def _shortened(digest: str) -> str:
    return digest[:16]
