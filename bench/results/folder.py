"""Write to a folder of results: one run at a time, and without losing a finished cell."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ...scenarios import InputError
from ..errors import RunStopped
from ..progress import say
from ..workers.job import Outcome
from .database import Held, Store, open_store

_ASIDE = "unsaved-{}.sqlite"


@contextmanager
def writing(folder: Path) -> Iterator[Store]:
    """The folder's store, with any cells that an earlier run had to set aside."""
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            say(f"Another run is using {folder}. Waiting for it to end.")
            lock.acquire()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}); choose another --out"
        ) from None
    try:
        with open_store(folder, write=True) as store:
            for path in sorted(folder.glob(_ASIDE.format("*"))):
                with open_store(folder, write=True, name=path.name) as aside:
                    store.take_in(aside, replace=True)
                path.unlink()
            yield store
    finally:
        lock.release()


def save_last(store: Store, outcomes: list[Outcome], seconds: float | None) -> None:
    """Store a run's last cells. If the store stays held, or the wait is ended, set them aside."""
    try:
        store.add(outcomes, seconds)
    except BaseException as error:
        if isinstance(error, Held) or not isinstance(error, Exception):
            with open_store(
                store.path.parent, write=True, name=_ASIDE.format(uuid.uuid4().hex)
            ) as aside:
                aside.add(outcomes)
            say(f"{len(outcomes):,} cells wait in {aside.path}, and the next run takes them in.")
        raise


def write_tracebacks(entries: list[str], folder: Path) -> None:
    path = folder / "errors.log"
    try:
        if entries:
            path.write_text("".join(entries), encoding="utf-8")
            say(f"The tracebacks of {len(entries):,} cells are in {path}.")
        else:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise RunStopped(f"cannot write {path} ({error.strerror})") from None
