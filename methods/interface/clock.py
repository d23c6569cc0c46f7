"""The time that a solve may still take. Limits nest, and the earliest deadline holds."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ...scenarios.checks import require_between

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)

# Less than this is too little for a solver to find an incumbent.
_LEAST_SHARE = 1.0


def time_left() -> float:
    """Seconds until the solve should return what it has; inf where there is no limit."""
    return max(_DEADLINE.get() - time.monotonic(), 0.0)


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


def share(solves_left: int) -> float:
    """One solve's part of the time left."""
    return max(time_left() / solves_left, _LEAST_SHARE)
