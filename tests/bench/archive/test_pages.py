"""The tables of the README and of the comparisons are the archive's.

After `make league`, run this file as a script to write them again. Then reread their text.
"""

import re
from functools import cache
from pathlib import Path

import pytest

from drobench.bench.archive.design import Part, instances
from drobench.bench.archive.entering import League
from drobench.reports.standings import sections
from drobench.reports.standings.findings import findings
from drobench.reports.standings.scores import RULES

ROOT = Path(__file__).parents[3]
TABLE = re.compile(r"^\| Method \| cv \| blend .*\n(?:\|.*\n)+", re.MULTILINE)


@cache
def standings(rule="cv"):
    return League.of(Part.of()).standings(rule)


def markdown(block):
    header = [name if name in RULES else name[0].upper() + name[1:] for name in block.table]
    lines = [f"| {' | '.join(header)} |", "|---|" + "--:|" * (len(header) - 1)]
    for name, *entries in block.table.to_numpy():
        label, mark, _ = name.partition(" †")
        figures = re.sub(r"(?<!\w)-(?=\d)", "−", " | ".join(entries))
        lines.append(f"| `{label}`{mark} | {figures} |")
    return "\n".join(lines) + "\n"


def tables_of(page):
    divisions = list(map(markdown, sections.summary(standings()).blocks))
    return divisions[:1] if page == "README.md" else divisions


def text_of(page):
    return (ROOT / page).read_text("utf-8")


PAGES = ["README.md", "docs/comparisons.md"]


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_tables_are_the_archives(page):
    assert TABLE.findall(text_of(page)) == tables_of(page)


@pytest.mark.parametrize("rule", RULES)
def test_the_comparisons_give_the_archives_count_of_settled_figures(rule):
    tally, *_ = findings(standings(rule))
    assert tally in " ".join(text_of("docs/comparisons.md").split())


def test_the_manual_describes_each_instance_as_the_reports_do():
    rows = re.findall(r"^\| `([\w-]+)` \| (.*?) \|", text_of("docs/league.md"), re.MULTILINE)
    assert {(label, own.description) for label, own in instances().items()} <= set(rows)


if __name__ == "__main__":
    for page in PAGES:
        new_tables = iter(tables_of(page))
        text = TABLE.sub(lambda _, tables=new_tables: next(tables), text_of(page))
        (ROOT / page).write_text(text, "utf-8")
    print(*(findings(standings(rule))[0] for rule in RULES), sep="\n")
