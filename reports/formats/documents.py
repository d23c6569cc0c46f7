"""A report as text, Markdown, LaTeX, JSON and CSV. In each, a label stays text."""

import json
import math
import re
import shutil
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from tabulate import tabulate

from ..text.sections import Block, Section

_GREEK = {"ε": r"$\varepsilon$", "Δ": r"$\Delta$", "τ": r"$\tau$", "ρ": r"$\rho$", "α": r"$\alpha$"}
_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # after \\, these would be read as its options
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", **_GREEK},
}


@dataclass(frozen=True)
class Document:
    title: str
    findings: list[str]
    sections: list[Section]
    setup: list[str]
    limits: list[str]


def _plain(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)


def _rows(block: Block, escape: Callable[[str], str]) -> list[list[str]]:
    return [
        [escape(str(cell)) for cell in row]
        for row in (block.table.columns, *block.table.to_numpy())
    ]


def _alignment(block: Block) -> list[str]:
    return ["left" if k < block.text_columns else "right" for k in range(len(block.table.columns))]


def to_text(document: Document) -> str:
    width = min(max(shutil.get_terminal_size().columns, 80), 110)

    def wrapped(text: str, mark: str = "") -> str:
        return textwrap.fill(
            _plain(text),
            width,
            initial_indent=mark,
            subsequent_indent=" " * len(mark),
            break_on_hyphens=False,
        )

    parts = [
        wrapped(document.title),
        "\n".join(wrapped(finding, "* ") for finding in document.findings),
    ]
    for section in (section for section in document.sections if section.brief):
        title = wrapped(section.title)
        parts.append(f"{title}\n{'=' * min(len(title), width)}\n{wrapped(section.note)}")
        parts += [
            f"{wrapped(block.heading)}\n{_text_table(block, width)}".lstrip()
            for block in section.blocks
        ]
    return "\n\n".join(part for part in parts if part)


def _text_table(block: Block, width: int) -> str:
    rows = _rows(block, _plain)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    while sum(widths) + 2 * (len(widths) - 1) > width and max(widths) > 6:
        text = widths[: block.text_columns]
        widths[widths.index(max(text if max(text, default=0) > 14 else widths))] -= 1
    rows = [[textwrap.fill(cell, w) for cell, w in zip(row, widths, strict=True)] for row in rows]
    rows.insert(1, ["-" * w for w in widths])
    return tabulate(rows, tablefmt="plain", disable_numparse=True, colalign=_alignment(block))


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_<>\[\]|&$~#])", r"\\\1", _plain(text))


def to_markdown(document: Document) -> str:
    def bullets(items: list[str]) -> str:
        return "\n".join(f"- {_markdown(item)}" for item in items)

    parts = [f"# {_markdown(document.title)}", bullets(document.findings)]
    for section in document.sections:
        parts += [f"## {_markdown(section.title)}", _markdown(section.note)]
        for block in section.blocks:
            header, *rows = _rows(block, _markdown)
            parts += [f"### {_markdown(block.heading)}"] if block.heading else []
            parts.append(
                tabulate(rows, header, "pipe", disable_numparse=True, colalign=_alignment(block))
            )
    parts += ["## Set-up", bullets(document.setup)] if document.setup else []
    return "\n\n".join([*parts, "## Limits", bullets(document.limits)])


def _latex(text: str) -> str:
    escaped = "".join(_LATEX.get(mark, mark) for mark in _plain(text))
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", escaped).replace("--", "-{}-")


def to_latex(document: Document) -> str:
    """A whole document, from which single tables can be lifted."""

    def bullets(items: list[str]) -> list[str]:
        lines = [rf"\item {_latex(item)}" for item in items]
        return [r"\begin{itemize}", *lines, r"\end{itemize}"] if lines else []

    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage{array,booktabs,longtable}",
        r"\begin{document}\sloppy",
        rf"\section*{{{_latex(document.title)}}}",
        *bullets(document.findings),
    ]
    for section in document.sections:
        lines += [rf"\subsection*{{{_latex(section.title)}}}", _latex(section.note)]
        for block in section.blocks:
            lines += _latex_table(block)
    lines += [r"\subsection*{Set-up and limits}", *bullets([*document.setup, *document.limits])]
    return "\n".join([*lines, r"\end{document}"])


def _latex_table(block: Block) -> list[str]:
    header, *rows = (" & ".join(row) + r" \\" for row in _rows(block, _latex))
    longest = [max(map(len, column)) for column in zip(*_rows(block, _plain), strict=True)]
    columns = "".join(
        r">{\raggedright\arraybackslash}p{7cm}" if length > 45 else side[0]
        for length, side in zip(longest, _alignment(block), strict=True)
    )
    size = "scriptsize" if sum(min(length, 45) + 2 for length in longest) > 115 else "small"
    kind = "longtable" if len(rows) > 40 else "tabular"  # a longtable takes two passes to align
    return [
        rf"\begin{{center}}\{size}\begin{{{kind}}}{{{columns}}}",
        rf"\multicolumn{{{len(longest)}}}{{l}}{{\textbf{{{_latex(block.heading)}}}}} \\",
        *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
        rf"\end{{{kind}}}\end{{center}}",
    ]


def to_json(tables: dict[str, pd.DataFrame]) -> str:
    def value(cell: Any) -> Any:
        return None if pd.isna(cell) or (isinstance(cell, float) and math.isinf(cell)) else cell

    return json.dumps(
        {
            name: [
                {key: value(cell) for key, cell in row.items()} for row in table.to_dict("records")
            ]
            for name, table in tables.items()
        }
    )


def to_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: object) -> object:
        return (
            f"'{cell}"
            if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
            else cell
        )

    safe = table.copy()
    for position, kind in enumerate(table.dtypes):
        if pd.api.types.is_string_dtype(kind):
            safe.isetitem(position, table.iloc[:, position].map(inert).array)
    return safe.to_csv(
        index=False, header=[str(inert(name)) for name in table.columns], lineterminator="\n"
    )
