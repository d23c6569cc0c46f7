"""A report, or one exhibit of it, as LaTeX that pdflatex compiles whatever the labels hold."""

import re

from ..text.document import Document
from ..text.sections.blocks import Block, Section
from .latex_escape import escaped
from .table_layout import Rows, fitting_parts, rows_of

_COLUMN = 238.0  # points, in a paper's column of 3.3 inches
_CHARACTER = 4.35  # points, in \footnotesize
_GAP = 5.0  # points, between two columns of a table
_BOLD = 1.16  # times as wide as plain type
_LONGEST = 26  # characters, beyond which an entry becomes a paragraph
_ROWS_ON_A_PAGE = 40
_WIDEST_IN_A_COLUMN = 5  # inches, beyond which a figure spans both columns


def to_latex(document: Document) -> str:
    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage{booktabs,longtable}",
        r"\begin{document}\sloppy",
        rf"\section*{{{escaped(document.title)}}}",
        *_bullets(document.findings),
    ]
    for section in document.sections:
        lines += _subsection(section)
    lines += [
        r"\subsection*{Set-up and limits}",
        *_bullets([*document.setup, *document.limits]),
        r"\end{document}",
    ]
    return "\n".join(lines)


def _bullets(items: list[str]) -> list[str]:
    if not items:
        return []
    return [r"\begin{itemize}", *(rf"\item {escaped(item)}" for item in items), r"\end{itemize}"]


def _subsection(section: Section) -> list[str]:
    lines = [rf"\subsection*{{{escaped(section.title)}}}", escaped(section.note_with_bold)]
    for block in section.blocks:
        # A longtable needs a second pass, so it is kept for what may not fit a page.
        environment = "longtable" if len(block.table) > _ROWS_ON_A_PAGE else "tabular"
        tabulars = _tabulars(block, room=2 * _COLUMN, environment=environment)
        lines += [r"\begin{center}", *tabulars, r"\end{center}"]
    return lines


def latex_table(section: Section) -> str:
    """A float that fits one column. It needs the package booktabs."""
    caption = escaped(f"{section.title}. {section.note_with_bold}")
    lines = [
        r"\begin{table}[htbp]",
        rf"\caption{{{caption}}}",
        rf"\label{{tab:{section.name}}}",
        r"\smallskip\centering",
    ]
    for block in section.blocks:
        lines += _tabulars(block, room=_COLUMN, environment="tabular")
    lines.append(r"\end{table}")
    return "\n".join(lines)


def latex_figure(name: str, caption: str, file: str, width: float) -> str:
    """A float for a figure that was saved at its printed width. It needs the package graphicx."""
    wide = width > _WIDEST_IN_A_COLUMN
    lines = [
        r"\begin{figure*}" if wide else r"\begin{figure}[htbp]",
        r"\centering",
        rf"\includegraphics{{{file}}}",
        rf"\caption{{{escaped(caption)}}}",
        rf"\label{{fig:{name}}}",
        r"\end{figure*}" if wide else r"\end{figure}",
    ]
    return "\n".join(lines)


def _tabulars(block: Block, room: float, environment: str) -> list[str]:
    """Columns that do not fit go into a further table below."""
    rows, widths = _typeset(block, room)
    lines = [rf"{{\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}pt}}"]
    if block.heading:
        lines.append(rf"\smallskip\emph{{{escaped(block.heading)}}}\par\nopagebreak")
    for part in fitting_parts(widths, fixed=block.text_columns, room=room, gap=_GAP):
        header, *body = (" & ".join(row[column] for column in part) + r" \\" for row in rows)
        sides = "".join("l" if column < block.text_columns else "r" for column in part)
        lines += [
            rf"\begin{{{environment}}}{{@{{}}{sides}@{{}}}}",
            r"\toprule",
            header,
            r"\midrule",
            *body,
            r"\bottomrule",
            rf"\end{{{environment}}}\par\smallskip",
        ]
    lines.append("}")
    return lines


def _typeset(block: Block, room: float) -> tuple[Rows, list[float]]:
    """The entries with some in bold and the long as paragraphs, and each column's width."""
    plain = rows_of(block)
    rows = rows_of(block, escaped)
    widths = [max(map(_points, column)) for column in zip(*plain, strict=True)]
    for body_row, column in block.bold:
        row = body_row + 1
        rows[row][column] = rf"\textbf{{\boldmath {rows[row][column]}}}"
        widths[column] = max(widths[column], _BOLD * _points(plain[row][column]))
    widest = _widest_column(room, block.text_columns)
    too_wide = [column for column, width in enumerate(widths) if width > widest]
    for column in too_wide:
        widths[column] = widest
        for entries in rows:
            entries[column] = _paragraph(entries[column], widest)
    return rows, widths


def _widest_column(room: float, text_columns: int) -> float:
    """In points. The more columns of text there are, the less room each gets."""
    sharing = max(text_columns, 1) ** 0.8
    characters: int = round(_LONGEST * room / _COLUMN / sharing)
    return _CHARACTER * characters


def _paragraph(entry: str, width: float) -> str:
    return rf"\parbox[t]{{{width:.0f}pt}}{{\raggedright {entry}\strut}}"


def _points(text: str) -> float:
    """About the width of a text in Computer Modern."""
    wide = len(re.findall(r"[mw=%A-Z]|[^ -~]|(?<!\w)-(?=\d)", text))
    narrow = len(re.findall(r"[ .,()iltrsf]|(?<=\w)-", text))
    return _CHARACTER * (len(text) + 0.55 * wide - 0.3 * narrow)
