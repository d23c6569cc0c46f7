"""Join the systems of several samples into one, with each sample's arrays at its own radii."""

from collections.abc import Sequence
from copy import copy
from itertools import groupby
from typing import ClassVar, TypeVar

import numpy as np

from ....scenarios import Array


class Stackable:
    """An object that belongs to one sample. Stacked, its arrays gain a first axis of radii."""

    # The attributes that differ between samples: numbers, arrays, and other such objects.
    per_sample: ClassVar[tuple[str, ...]]


S = TypeVar("S", bound=Stackable)


def stacked(owners: Sequence[S]) -> S:
    """One object for a batch, from the object of each radius's sample. Their shapes must agree."""
    runs = [(owner, len(list(run))) for owner, run in groupby(owners)]
    parts, counts = zip(*runs, strict=True)
    return owners[0] if len(parts) == 1 else _repeated(parts, counts)


def _repeated(parts: Sequence[S], counts: Sequence[int]) -> S:
    whole = copy(parts[0])
    for name in whole.per_sample:
        own = [getattr(part, name) for part in parts]
        is_nested = isinstance(own[0], Stackable)
        setattr(whole, name, _repeated(own, counts) if is_nested else np.repeat(own, counts, 0))
    return whole


def times(matrices: Array, vectors: Array) -> Array:
    """Each radius's vector, multiplied by its own matrix or by one that they all share."""
    if matrices.ndim == 2:
        return vectors @ matrices.T
    return np.asarray((matrices @ vectors[..., None])[..., 0])
