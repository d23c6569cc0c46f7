"""Format 4 has further scores, to which a problem's own metrics of those names make way."""

import sqlite3

from ....reports.columns import METRIC

_NEW_SCORES = ("blend_weight", "blend_fit", "by_context")


def to_format_4(db: sqlite3.Connection) -> None:
    renaming = "UPDATE results SET scores = replace(scores, :old, :new) WHERE instr(scores, :old)"
    for name in _NEW_SCORES:
        db.execute(renaming, {"old": f'"{name}":', "new": f'"{name}{METRIC}":'})
