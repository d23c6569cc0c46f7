"""What the formats share in setting a block's cells."""

import re
from collections.abc import Callable

from ..text.sections.blocks import Block


def one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)


def rows_of(block: Block, escape: Callable[[str], str] = one_line) -> list[list[str]]:
    """The header, and then the rows."""
    return [
        [escape(str(cell)) for cell in row]
        for row in (block.table.columns, *block.table.to_numpy())
    ]


def fitting_parts(widths: list[float], fixed: int, room: float, gap: float) -> list[list[int]]:
    """The columns in runs that each fit the room. Every run starts with the `fixed` first ones."""
    parts = [list(range(fixed))]
    for column in range(fixed, len(widths)):
        if (
            len(parts[-1]) > fixed
            and sum(widths[k] + gap for k in parts[-1]) + widths[column] > room
        ):
            parts.append(list(range(fixed)))
        parts[-1].append(column)
    return parts
