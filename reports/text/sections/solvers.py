"""Tables of solve times, failures, and the paper's claims."""

from functools import partial
from typing import Any

import pandas as pd

from ..wording import NONE, duration, interval, number, percent
from .blocks import (
    Section,
    blocks,
    failed_of,
    label_of,
)


def of_solvers(tables: dict[str, pd.DataFrame]) -> list[Section]:
    mixed = len(set(" ".join(tables["times"]["machines"]).split())) > 1
    return [
        Section(
            "times",
            "Solve times",
            "For one whole path, model building included and cross-validation not.",
            blocks(
                tables["times"],
                ["problem", "n"],
                {
                    "method": label_of,
                    "points": lambda r: r.points,
                    "median": lambda r: duration(r.median),
                    "longest": lambda r: duration(r.longest),
                    "largest gap": lambda r: (
                        percent(r.largest_gap, 1) if r.largest_gap > 0 else NONE
                    ),
                    "machines": lambda r: r.machines if mixed else NONE,
                    "failed": failed_of,
                },
            ),
        ),
        Section(
            "speedups",
            "Speed-up over the published models",
            "Total time on the named solver over the default's, and the largest relative "
            "difference in objective.",
            blocks(
                tables["speedups"],
                ["problem", "n"],
                {
                    "model": lambda r: r.model,
                    "solver": lambda r: r.solver,
                    "speed-up": lambda r: (
                        f"{number(r.speedup)}x" + ("" if r.same_machine else ", across machines")
                    ),
                    "difference": lambda r: f"{r.disagreement:.0e}",
                    "unproved": lambda r: r.unproved,
                    "failed": failed_of,
                },
                2,
            ),
        ),
        Section(
            "failures",
            "Rows without a result",
            "Each with the first of its messages.",
            blocks(
                tables["failures"],
                ["problem"],
                {
                    "method": label_of,
                    "status": lambda r: r.status,
                    "message": lambda r: r.message[:400],
                    "rows": lambda r: r.rows,
                },
                3,
            ),
        ),
    ]


def paper_claims(claims: pd.DataFrame) -> Section:
    def shown(row: Any) -> Any:
        return partial(percent, decimals=1) if row.percent else number

    def verdict(row: Any) -> str:
        doubt = "" if row.firm or row.verdict == "not run" else " (not firm)"
        return f"{row.verdict}{doubt}" + f", {row.failed} rows failed" * bool(row.failed)

    return Section(
        "claims",
        "The paper's claims",
        "A verdict is the rule applied to the figure. It is not firm where the 95% interval "
        "allows the opposite. "
        "A frontier's shortfall is below zero if it dominates every point of the other.",
        blocks(
            claims,
            ["problem"],
            {
                "claim, and when it holds": lambda r: f"{r.claim}: if {r.rule}",
                "verdict": verdict,
                "figure": lambda r: shown(r)(r.figure),
                "95% interval": lambda r: interval(r.low, r.high, shown(r)),
            },
            2,
        ),
    )
