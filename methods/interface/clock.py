"""The time that a solve may still take. Limits nest, and the earliest deadline holds."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from ...scenarios.checks import require_between

T = TypeVar("T")
K = TypeVar("K")

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)
_NOTED: ContextVar[set[bool] | None] = ContextVar("noted", default=None)

# Less than this is too little for a solver to find an incumbent.
_LEAST_SHARE = 1.0


def time_left() -> float:
    """The seconds until the deadline. Unlike `time_left_for_method`, it does not note the limit."""
    return max(_DEADLINE.get() - time.monotonic(), 0.0)


def time_left_for_method() -> float:
    """The seconds until a method should return what it has, or inf if there is no limit."""
    note_limit()
    return time_left()


def note_limit() -> None:
    """Record that a result may depend on the limit, so that a longer one computes it again."""
    if _DEADLINE.get() < math.inf and (noted := _NOTED.get()) is not None:
        noted.add(True)


@contextmanager
def watching_limit() -> Iterator[set[bool]]:
    """Gives a set that stays empty unless the limit is noted."""
    noted: set[bool] = set()
    token = _NOTED.set(noted)
    try:
        yield noted
    finally:
        _NOTED.reset(token)


@contextmanager
def limited(seconds: float | None) -> Iterator[None]:
    deadline = _DEADLINE.get()
    if seconds is not None and seconds != math.inf:
        require_between(seconds, "the time limit", 0)
        deadline = min(deadline, time.monotonic() + seconds)
    token = _DEADLINE.set(deadline)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def share(solves_left: float) -> float:
    """One solve's part of the time left."""
    return max(time_left() / solves_left, _LEAST_SHARE)


def in_shares(solve: Callable[[K], T], tasks: Sequence[K]) -> dict[K, T]:
    """Solve each task, such as a radius, in turn, within its part of the time left."""
    found = {}
    for done, task in enumerate(tasks):
        with limited(share(len(tasks) - done)):
            found[task] = solve(task)
    return found


class Stopwatch:
    """Adds up the time of its `with` blocks."""

    seconds = 0.0

    def __enter__(self) -> None:
        self._start = time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds += time.perf_counter() - self._start
