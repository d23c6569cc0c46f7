"""What one replication offers beside its sample: random streams and a stress period.

The harness sets the replication around each call to a method. A method that calls another method
or a selector therefore passes nothing on. Outside a run the seed is 0, with no stress period.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from .checks import Array


def stream(seed: int, name: str) -> np.random.Generator:
    """The random stream called `name` of a seed. It depends on nothing else."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(name.encode())))


@dataclass(frozen=True, eq=False)
class Stress:
    """The days that adverse scenarios are taken from."""

    returns: Array  # (days, d)
    index: Array  # (days,), the market index's returns


@dataclass(frozen=True)
class Replication:
    seed: int = 0
    stress: Stress | None = None
    fold: bool = False  # the sample is a cross-validation fold's share of the training rows

    @contextmanager
    def active(self) -> Iterator[None]:
        token = _ACTIVE.set(self)
        try:
            yield
        finally:
            _ACTIVE.reset(token)

    @staticmethod
    def current() -> "Replication":
        return _ACTIVE.get() or Replication()


_ACTIVE: ContextVar[Replication | None] = ContextVar("replication", default=None)
