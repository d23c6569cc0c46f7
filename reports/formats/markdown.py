"""A report as Markdown."""

import re

from tabulate import tabulate

from ..text.document import Document
from ..text.sections.blocks import Section
from .cells import one_line, rows_of


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_<>\[\]|&$~#])", r"\\\1", one_line(text))


def _bullets(items: list[str]) -> str:
    return "\n".join(f"- {_escaped(item)}" for item in items)


def markdown_section(section: Section) -> str:
    parts = [f"## {_escaped(section.title)}", _escaped(section.note)]
    for block in section.blocks:
        header, *rows = rows_of(block, _escaped)
        sides = ["left" if k < block.text_columns else "right" for k in range(len(header))]
        parts += [f"### {_escaped(block.heading)}"] if block.heading else []
        parts.append(tabulate(rows, header, "pipe", disable_numparse=True, colalign=sides))
    return "\n\n".join(parts)


def to_markdown(document: Document) -> str:
    parts = [f"# {_escaped(document.title)}", _bullets(document.findings)]
    parts += map(markdown_section, document.sections)
    parts += ["## Set-up", _bullets(document.setup)] if document.setup else []
    return "\n\n".join([*parts, "## Limits", _bullets(document.limits)])
