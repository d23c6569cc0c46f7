"""Rows of ξ: reading files, market history, splits, and choosing the regularizer's scenarios."""

from .checks import Array
from .errors import InputError
from .files.table import Table, read_table
from .history import History
from .replication import Replication, Stress, stream
from .selectors import AdverseDays, Fixed, KMedoids, Selector

__all__ = [
    "AdverseDays",
    "Array",
    "Fixed",
    "History",
    "InputError",
    "KMedoids",
    "Replication",
    "Selector",
    "Stress",
    "Table",
    "read_table",
    "stream",
]
