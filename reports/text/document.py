"""A report's words and tables, before they take a format."""

from dataclasses import dataclass

from ..analysis import Analysis
from ..layout.blocks import Section
from .caveats import limits
from .findings import findings
from .sections import sections
from .settling import settling_command
from .setup_lines import setup_lines


@dataclass(frozen=True)
class Document:
    title: str
    findings: list[str]
    sections: list[Section]
    setup: list[str]
    limits: list[str]
    labels: list[str]  # its methods, problems and command, which no line break may split

    @classmethod
    def of(cls, analysis: Analysis) -> "Document":
        return cls(
            title=title_of(analysis),
            findings=findings(analysis),
            sections=sections(analysis),
            setup=setup_lines(analysis.setup),
            limits=limits(analysis),
            labels=labels_of(analysis),
        )


def title_of(analysis: Analysis) -> str:
    return ": ".join(filter(None, [analysis.setup.suite, analysis.setup.description]))


def labels_of(analysis: Analysis) -> list[str]:
    names = dict.fromkeys([*analysis.methods["label"], *analysis.methods["problem"]])
    return [*names, settling_command(analysis)]
