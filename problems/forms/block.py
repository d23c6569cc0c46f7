"""The part of a loss that depends on some columns of ξ."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...scenarios import Array, InputError

# Pieces this close, relative to their terms, meet in a kink. It only absorbs rounding.
KINK = 1e-13


@dataclass(frozen=True, eq=False, init=False)
class Block:
    """One term of a loss: the largest of several pieces, each affine in some columns of ξ.

    Its value is the maximum over k of slopeₖ · ξ[columns] + interceptₖ.

    Args:
        columns: The columns of ξ that it reads. No two blocks may share one.
        pieces: A (slope, intercept) pair for each piece. A slope has an entry for each column.
    """

    columns: list[int]
    slopes: Array  # (pieces, columns)
    intercepts: Array  # (pieces,)
    terms: Array  # the two side by side

    def __init__(
        self, columns: int | Iterable[int], pieces: Sequence[tuple[ArrayLike, float]]
    ) -> None:
        columns = [columns] if isinstance(columns, int | np.integer) else list(columns)
        try:
            terms = _terms(pieces, len(columns))
        except (TypeError, ValueError):
            raise InputError(
                f"each piece on columns {columns} must be (slope, intercept), with "
                f"{len(columns)} numbers in the slope and one in the intercept"
            ) from None
        vars(self).update(
            columns=columns, slopes=terms[:, :-1], intercepts=terms[:, -1], terms=terms
        )

    @classmethod
    def of(cls, columns: list[int], slopes: Array, intercepts: Array) -> "Block":
        """The block of many pieces that are already arrays."""
        terms = np.column_stack([slopes, intercepts])
        block = object.__new__(cls)
        vars(block).update(columns=columns, slopes=slopes, intercepts=intercepts, terms=terms)
        return block

    def values(self, sample: Array) -> Array:
        """Each piece at each row, shape (pieces, n)."""
        return self.slopes @ sample[:, self.columns].T + self.intercepts[:, None]

    def steepest(self, sample: Array, movable: NDArray[np.bool_] | bool = True) -> Array:
        """The slope of the highest piece at each row, the steepest at a kink: (n, columns).

        Only the `movable` columns have a slope.
        """
        slopes = self.slopes * movable
        values = self.values(sample)
        size = np.abs(values) + np.abs(self.intercepts)[:, None]
        size_of_highest = size[values.argmax(axis=0), np.arange(len(sample))]
        tolerance = KINK * np.maximum(size, size_of_highest)
        active = values >= values.max(axis=0) - tolerance
        steepness = (slopes**2).sum(axis=1)[:, None]
        piece = np.where(active, steepness, -1).argmax(axis=0)
        return np.asarray(slopes[piece])


def _terms(pieces: Sequence[tuple[ArrayLike, float]], width: int) -> Array:
    if width == 1:  # reading a problem's matrices makes many blocks, most of them of plain numbers
        try:
            return np.array(pieces, dtype=float).reshape(len(pieces), 2)
        except (TypeError, ValueError):
            pass
    terms = np.empty((len(pieces), width + 1))
    for k, (slope, intercept) in enumerate(pieces):
        terms[k, :-1] = slope
        terms[k, -1:] = intercept
    return terms
