"""A report, or one exhibit of it, as LaTeX that pdflatex compiles whatever the labels hold."""

import re
import unicodedata

from ..text.document import Document
from ..text.sections.blocks import Block, Section
from .table_layout import fitting_parts, one_line, rows_of

_SMALL = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi "
    "rho varsigma sigma tau upsilon phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_MATH = {
    **{chr(ord("α") + k): f"\\{name}" for k, name in enumerate(_SMALL.split())},
    **{mark: f"\\{name}" for mark, name in zip("ΓΔΘΛΞΠΣΥΦΨΩ", _CAPITAL.split(), strict=True)},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
    **{mark: f"{{}}^{digit}" for mark, digit in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)},
    **{mark: f"{{}}_{digit}" for digit, mark in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"ϵ": r"\epsilon", "µ": r"\mu", "ℓ": r"\ell", "∞": r"\infty", "≤": r"\le", "≥": r"\ge"},
    **{"×": r"\times", "±": r"\pm", "−": "-", "≈": r"\approx", "≠": r"\ne", "→": r"\to"},
    **{"·": r"\cdot", "†": r"{}^\dagger", "‡": r"{}^\ddagger", "√": r"\surd", "°": r"{}^\circ"},
}  # fmt: skip
_TEXT = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # after \\, these would be read as its options
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "–": r"\textendash{}"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "ł": r"\l{}", "æ": r"\ae{}", "…": r"\dots{}", "’": "'"},
    **{mark: f"${formula}$" for mark, formula in _MATH.items()},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030a\u030c\u0327", "`'^~=.\"rvc", strict=True)
)
# A column of 3.3 inches, a character of \footnotesize and the gap between two columns, in points.
_COLUMN, _CHARACTER, _GAP = 238.0, 4.35, 5.0
_LONGEST = 26  # characters, beyond which a cell of text becomes a paragraph


def escaped(text: str) -> str:
    """A character that pdflatex has no glyph for is spelled as its code, such as U+4E2D."""

    def spelled(mark: str) -> str:
        if mark in _TEXT or mark.isascii():
            return _TEXT.get(mark, mark)
        letter, *accents = list(unicodedata.normalize("NFKD", mark))
        if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
            return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
        return _TEXT.get(letter, letter) if letter.isascii() else f"(U+{ord(mark):04X})"

    text = "".join(map(spelled, unicodedata.normalize("NFC", one_line(text))))
    return re.sub(r"(?<![\w$}-])-(?=\d)", "$-$", text).replace("--", "-{}-")


def to_latex(document: Document) -> str:
    def bullets(items: list[str]) -> list[str]:
        lines = [rf"\item {escaped(item)}" for item in items]
        return [r"\begin{itemize}", *lines, r"\end{itemize}"] if lines else []

    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage{booktabs,longtable}",
        r"\begin{document}\sloppy",
        rf"\section*{{{escaped(document.title)}}}",
        *bullets(document.findings),
    ]
    for section in document.sections:
        lines += [rf"\subsection*{{{escaped(section.title)}}}", escaped(section.note)]
        for block in section.blocks:
            kind = "longtable" if len(block.table) > 40 else "tabular"  # which needs no second pass
            lines += [r"\begin{center}", *_tabulars(block, 2 * _COLUMN, kind), r"\end{center}"]
    lines += [r"\subsection*{Set-up and limits}", *bullets([*document.setup, *document.limits])]
    return "\n".join([*lines, r"\end{document}"])


def latex_table(section: Section) -> str:
    """A float that fits one column. It needs the package booktabs."""
    caption = escaped(f"{section.title}. {section.note}")
    bold = " The best values are bold." * any(block.best() for block in section.blocks)
    lines = [r"\begin{table}[htbp]", rf"\caption{{{caption}{bold}}}"]
    lines += [rf"\label{{tab:{section.name}}}", r"\smallskip\centering"]
    for block in section.blocks:
        lines += _tabulars(block, _COLUMN, "tabular")
    return "\n".join([*lines, r"\end{table}"])


def latex_figure(name: str, caption: str, file: str, width: float) -> str:
    """A float for a figure that was saved at its printed width. It needs the package graphicx."""
    kind, where = ("figure*", "") if width > 5 else ("figure", "[htbp]")
    lines = [r"\centering", rf"\includegraphics{{{file}}}", rf"\caption{{{escaped(caption)}}}"]
    lines.append(rf"\label{{fig:{name}}}")
    return "\n".join([rf"\begin{{{kind}}}{where}", *lines, rf"\end{{{kind}}}"])


def _points(text: str) -> float:
    """About the width of a text in Computer Modern."""
    wide = len(re.findall(r"[mw=%A-Z]|[^ -~]|(?<!\w)-(?=\d)", text))
    narrow = len(re.findall(r"[ .,()iltrsf]|(?<=\w)-", text))
    return _CHARACTER * (len(text) + 0.55 * wide - 0.3 * narrow)


def _tabulars(block: Block, room: float, kind: str) -> list[str]:
    """Columns that do not fit go into a further table below."""
    plain, rows, fixed = rows_of(block), rows_of(block, escaped), block.text_columns
    most = round(_LONGEST * room / _COLUMN / max(fixed, 1) ** 0.8)
    widths = [max(map(_points, column)) for column in zip(*plain, strict=True)]
    for row, column in block.best():
        widths[column] = max(widths[column], 1.16 * _points(plain[row + 1][column]))
        rows[row + 1][column] = rf"\textbf{{\boldmath {rows[row + 1][column]}}}"
    for k in (k for k, width in enumerate(widths) if width > _CHARACTER * most):
        widths[k] = _CHARACTER * most
        for own in rows:
            own[k] = rf"\parbox[t]{{{widths[k]:.0f}pt}}{{\raggedright {own[k]}\strut}}"
    lines = [rf"{{\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}pt}}"]
    if block.heading:
        lines.append(rf"\smallskip\emph{{{escaped(block.heading)}}}\par\nopagebreak")
    for part in fitting_parts(widths, fixed, room, _GAP):
        header, *body = (" & ".join(row[k] for k in part) + r" \\" for row in rows)
        sides = "".join("l" if k < fixed else "r" for k in part)
        lines += [rf"\begin{{{kind}}}{{@{{}}{sides}@{{}}}}", r"\toprule", header, r"\midrule"]
        lines += [*body, r"\bottomrule", rf"\end{{{kind}}}\par\smallskip"]
    return [*lines, "}"]
