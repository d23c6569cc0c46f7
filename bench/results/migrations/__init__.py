"""Bring a store of any earlier format up to the present one."""

import sqlite3

from ..schema import create_tables
from .from_format_1 import to_format_2
from .from_format_2 import to_format_3
from .from_format_3 import to_format_4


def upgrade(db: sqlite3.Connection, found: int) -> None:
    """From format `found`, or from 0 for an empty file. The caller commits the transaction."""
    db.execute("BEGIN IMMEDIATE")
    if found == 1:
        to_format_2(db)
    if found in (1, 2):
        to_format_3(db)
    if found in (1, 2, 3):
        to_format_4(db)
    create_tables(db)
