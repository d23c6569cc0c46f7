"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Folder = Annotated[
    Path, Argument(metavar="DIR", help="A folder of results that `drobench run` wrote.")
]
RunNumber = Annotated[
    int | None, Option("--run", metavar="N", help="Use run N of the folder, and not the latest.")
]

# Which part of a report is shown.
Baseline = Annotated[
    str | None,
    Option(metavar="LABEL", help="The method to compare with. The default is the run's, or saa."),
]
Only = Annotated[
    list[str] | None,
    Option(metavar="METHOD...", help="Show the baseline and these, in this order."),
]
Problems = Annotated[list[str] | None, Option(metavar="LABEL...", help="Show only these problems.")]
Sizes = Annotated[
    list[int] | None, Option("--n", metavar="N...", help="Show only these training sample sizes.")
]
Rules = Annotated[
    list[str] | None,
    Option(metavar="RULE...", help="Show only these rules for choosing ε, such as cv or oracle."),
]


def repeatable(words: list[str], others: tuple[str, ...] = ()) -> list[str]:
    """A command's words without the flags that say how many seeds, or that compute cells again.

    It also leaves out the flags `others`, which each take a value.
    """
    with_values = ("--seeds", "--redo", *others)
    kept = []
    remaining = iter(words)
    for word in remaining:
        if word in with_values:
            next(remaining, None)  # its value
        elif word.partition("=")[0] not in (*with_values, "--settle", "--retry", "--fresh"):
            kept.append(word)
    return kept
