"""The interval of a share of the baseline's regret, which is a ratio of two noisy means.

It holds each share s at which the one test does not reject that the mean of fall − s·regret is
zero. That is Fieller's method. At s = 0 this is the verdict's own test, so the two agree.
"""

import math

import numpy as np

from .estimate import Estimate
from .inference import LEAST_BLOCKS, WITHHELD, Array, Interval

_FARTHEST = 1e4  # a share beyond which the interval is taken to have no end


def share_interval(falls: Array, regrets: Array, level: float) -> Interval:
    """For each independent seed, the fall in the test mean and the baseline's regret."""
    if len(falls) < LEAST_BLOCKS:
        return WITHHELD
    low = _lowest_share(falls, regrets, level)
    high = 0 - _lowest_share(-falls, regrets, level)  # a bare minus would turn 0 into -0
    return low, high


def _lowest_share(falls: Array, regrets: Array, level: float) -> float:
    from scipy.optimize import brentq

    untied = falls != 0

    def surplus(share: float) -> float:
        """Above zero where the test finds that more than this share is removed."""
        low, _ = Estimate.of(falls - share * regrets, untied).interval(level)
        return float(low)

    estimate = float(falls.mean() / regrets.mean())
    if surplus(0) > 0:
        rejected, accepted = 0.0, estimate
    else:
        accepted = min(estimate, 0.0)
        distances = np.geomspace(0.1, _FARTHEST, 11)
        further = (accepted - distance for distance in distances)
        rejected = next((share for share in further if surplus(share) > 0), -math.inf)
    if math.isinf(rejected):
        return rejected
    if surplus(accepted) >= 0:  # every seed removes the same share
        return accepted
    return float(brentq(surplus, rejected, accepted, xtol=1e-300, rtol=1e-6))
