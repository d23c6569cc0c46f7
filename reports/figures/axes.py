"""Axes that several figures have."""

import numpy as np
import pandas as pd

from .marks import Axis, Values

_MARGIN = 0.07  # of the values' range
_MOST_EPS_TICKS = 3
_CLEAR_OF_ZERO = 0.27  # the share of the axis of ε that is left to the tick of 0


def names_axis(names: Values) -> Axis:
    return Axis(categories={name: name for name in names})


def padded(*columns: Values) -> tuple[float, float] | None:
    """Limits with a margin around all the values, if they differ."""
    values = np.concatenate([np.asarray(column, dtype=float).ravel() for column in columns])
    values = values[np.isfinite(values)]
    if not values.size:
        return None
    low, high = float(values.min()), float(values.max())
    margin = _MARGIN * (high - low)
    return (low - margin, high + margin) if margin else None


class EpsScale:
    """A logarithmic axis of ε, with 0 at its left end. Its positions are powers of ten."""

    def __init__(self, eps: pd.Series) -> None:
        smallest, self.largest = np.log10([eps[eps > 0].min(), eps.max()])
        decades = self.largest - smallest
        self.zero = smallest - max(decades, 1) / 5

        first_tick = np.ceil(self.zero + _CLEAR_OF_ZERO * (self.largest - self.zero))
        step = np.ceil((decades + 0.5) / _MOST_EPS_TICKS)
        powers = np.arange(first_tick, self.largest + 1e-9, step)
        if not len(powers):
            powers = np.unique([smallest, self.largest])
        ticks = {float(power): f"{10.0**power:.3g}" for power in powers}
        self.axis = Axis("ε", ticks={self.zero: "0", **ticks})

    def positions(self, eps: pd.Series) -> Values:
        return np.log10(np.maximum(eps.to_numpy(float), 10.0**self.zero))
