"""Cross-validation folds of a training sample."""

import numpy as np
from numpy.typing import NDArray

from .replication import stream

Rows = NDArray[np.intp]


def folds(n: int, count: int, seed: int, dated: bool) -> list[tuple[Rows, Rows]]:
    """Pairs of (rows to fit on, rows to score on); fewer than `count` where n is too small.

    Dated rows are chained forward: each fold fits on the past and scores on the block that follows.
    """
    if n < 2 or not count:
        return []
    if dated:
        blocks = np.array_split(np.arange(n), min(count + 1, n))
        return [(np.arange(block[0]), block) for block in blocks[1:]]
    blocks = np.array_split(stream(seed, "folds").permutation(n), min(count, n))
    return [(np.delete(np.arange(n), block), block) for block in blocks]
