"""Rows of ξ: reading files, market history, splits, and choosing the regularizer's scenarios."""

from .checks import Array
from .errors import InputError
from .replication import Replication, Stress, stream
from .selectors import AdverseDays, Fixed, KMedoids, Selector

__all__ = [
    "AdverseDays",
    "Array",
    "Fixed",
    "InputError",
    "KMedoids",
    "Replication",
    "Selector",
    "Stress",
    "stream",
]
