"""Rows of ξ: reading files, market history, splits, and choosing the regularizer's scenarios."""

from .checks import Array
from .errors import InputError
from .files.table import Table, read_table
from .history import History
from .localizers import Forest, Kernel, Localizer, Neighbours, Residuals, Tree
from .replication import Replication, Stress, stream
from .selectors import AdverseDays, Fixed, KMedoids, Selector

__all__ = [
    "AdverseDays",
    "Array",
    "Fixed",
    "Forest",
    "History",
    "InputError",
    "KMedoids",
    "Kernel",
    "Localizer",
    "Neighbours",
    "Replication",
    "Residuals",
    "Selector",
    "Stress",
    "Table",
    "Tree",
    "read_table",
    "stream",
]
