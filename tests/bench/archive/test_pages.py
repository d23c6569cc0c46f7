"""The tables of the README and of the comparisons are the archive's.

After `make league`, run this file as a script to write them again. Then reread their text.
"""

import re
from functools import cache
from pathlib import Path

import pytest

from drobench.bench.archive.design import Part, descriptions
from drobench.bench.archive.entering import League, archived_cells
from drobench.reports.standings import sections
from drobench.reports.standings.findings import findings

ROOT = Path(__file__).parents[3]
IN_README = ["1-wdro", "2-wdro", "sbr-saa", "kl-dro", "moment-dro", "bagging", "fitted"]
TABLE = re.compile(r"^\| (?:Method \| newsvendor|Instance \| Best) .*\n(?:\|.*\n)+", re.MULTILINE)


@cache
def standings():
    return League(archived_cells(Part.of())).standings()


def markdown(block, kept=None):
    sides = ["---" if k < block.text_columns else "--:" for k in range(block.table.shape[1])]
    header = [name if name in descriptions() else name.capitalize() for name in block.table]
    lines = [f"| {' | '.join(header)} |", f"|{'|'.join(sides)}|"]
    for row, (name, *entries) in enumerate(block.table.to_numpy()):
        if kept is None or name in kept:
            cells = [typeset(text, (row, k) in block.bold) for k, text in enumerate(entries, 1)]
            lines.append(f"| `{name}` | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def typeset(text, is_bold):
    text = re.sub(r"(?<!\w)-(?=\d)", "−", text)
    return f"**{text}**" if is_bold else text


def tables_of(page):
    league = sections.league(standings(), has_bold=True).blocks
    if page == "README.md":
        return [markdown(league[0], IN_README)]
    return [markdown(block) for block in [*league, *sections.what_to_try(standings()).blocks]]


def text_of(page):
    return (ROOT / page).read_text("utf-8")


PAGES = ["README.md", "docs/comparisons.md"]


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_tables_are_the_archives(page):
    assert TABLE.findall(text_of(page)) == tables_of(page)


def test_the_comparisons_give_the_archives_count_of_settled_figures():
    tally, *_ = findings(standings())
    assert tally in " ".join(text_of("docs/comparisons.md").split())


def test_the_manual_describes_each_instance_as_the_reports_do():
    rows = re.findall(r"^\| `([\w-]+)` \| (.*?) \|", text_of("docs/league.md"), re.MULTILINE)
    assert descriptions().items() <= set(rows)


if __name__ == "__main__":
    for page in PAGES:
        new_tables = iter(tables_of(page))
        text = TABLE.sub(lambda _, tables=new_tables: next(tables), text_of(page))
        (ROOT / page).write_text(text, "utf-8")
    print(findings(standings())[0])
