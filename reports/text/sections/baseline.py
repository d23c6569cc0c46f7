"""Tables of each method against the baseline."""

from functools import partial
from typing import Any

import pandas as pd

from ...statistics.paired import KEYS, QUADRANTS
from ..wording import NONE, interval, number, percent
from .blocks import (
    Cell,
    Section,
    blocks,
    failed_of,
    interval_of,
    label_of,
    spoken,
    value_of,
)


def verdict(table: pd.DataFrame, baseline: str, counts: bool = False) -> Section:
    def count(name: str, row: Any) -> str:
        return NONE if pd.isna(value := getattr(row, name)) else str(int(value))

    cells: dict[str, Cell] = {
        "method": label_of,
        "test mean": lambda r: number(r.mean, 4),
        "Δ mean": lambda r: number(r.delta_mean),
        "95% interval": lambda r: interval(
            r.delta_mean_low, r.delta_mean_high, partial(number, digits=2)
        ),
        "p": lambda r: number(r.p_holm, 2),
        **{name: partial(count, name) for name in QUADRANTS[:-1] if counts},
        "failed": lambda r: count("failed", r) if r.failed else NONE,
    }
    tested = " p is that of the paired t-test, corrected for the number of methods."
    peeks = " The oracle picks ε on the test sample, so its gains are no evidence."
    return Section(
        "verdict",
        f"Test means against {baseline}",
        f"Δ mean is the method's test mean less {baseline}'s, so below zero is better."
        + tested * bool(table["p_holm"].notna().any())
        + peeks * bool(table["peeks"].any()),
        blocks(table, ["problem", "n", "selection"], cells),
        brief=False,
    )


def against_baseline(tables: dict[str, pd.DataFrame], baseline: str) -> list[Section]:
    dominance, by_selection = tables["dominance"], ["problem", "n", "selection"]
    counts = tables["quadrants"].merge(dominance.drop(columns="failed", errors="ignore"), on=KEYS)
    return [
        Section(
            "dominance",
            f"Dominance over {baseline}",
            "A method dominates where neither its test mean nor its premium (CVaR less mean) "
            "is higher, and one is lower. "
            f"Δ is its score less {baseline}'s, averaged over the replications: below "
            "zero is better.",
            blocks(
                dominance,
                by_selection,
                {
                    "method": label_of,
                    "dominates": lambda r: f"{r.dominates}/{r.seeds}",
                    "Δ mean": lambda r: number(r.delta_mean),
                    "95% interval": lambda r: interval(
                        r.delta_mean_low, r.delta_mean_high, partial(number, digits=2)
                    ),
                    "Δ premium": lambda r: number(r.delta_premium),
                    "failed": failed_of,
                },
            ),
        ),
        Section(
            "quadrants",
            "Quadrants",
            "Replications by (Δ premium, Δ mean): sw is better, ne worse, nw a lower premium "
            "at a higher mean, se the reverse.",
            blocks(
                counts,
                by_selection,
                {
                    "method": label_of,
                    **{name: partial(lambda name, r: getattr(r, name), name) for name in QUADRANTS},
                    "sw, 95% interval": lambda r: interval(r.share_low, r.share_high, percent),
                },
            ),
        ),
        Section(
            "tests",
            "Tests and fitted lines",
            "The paired t-test on the mean, with Holm's correction, and the least-squares "
            "line of Δ mean on Δ premium. Worse mean counts the replications that it lost.",
            blocks(
                dominance,
                by_selection,
                {
                    "method": label_of,
                    "p": lambda r: number(r.p_holm, 2),
                    "worse mean": lambda r: r.worse_mean,
                    "Δ premium, 95% interval": lambda r: interval(
                        r.delta_premium_low, r.delta_premium_high
                    ),
                    "slope": lambda r: number(r.slope),
                    "failed": failed_of,
                },
            ),
            brief=False,
        ),
    ]


def own_scores(dominance: pd.DataFrame, baseline: str, metrics: list[str]) -> Section:
    cells: dict[str, Cell] = {"method": label_of, "Δ mean of F": lambda r: number(r.delta_mean)}
    for name in metrics:
        cells[f"Δ {spoken(name)}"] = partial(value_of, f"delta_{name}", 3)
        cells[f"{spoken(name)}, 95% interval"] = partial(interval_of, f"delta_{name}")
    scored = dominance.reindex(columns=[f"delta_{name}" for name in metrics]).notna().any(axis=1)
    return Section(
        "scores",
        "The problem's own scores",
        f"Each score less {baseline}'s, beside the same for the mean of F.",
        blocks(dominance[scored], ["problem", "n", "selection"], cells | {"failed": failed_of}),
        brief=False,
    )


def replications(points: pd.DataFrame) -> Section:
    cells: dict[str, Cell] = {
        "method": label_of,
        "quadrant": lambda r: r.quadrant,
        "seed": lambda r: r.seed,
        "ε": lambda r: number(r.eps),
        "Δ premium": lambda r: number(r.delta_premium),
        "Δ mean": lambda r: number(r.delta_mean),
    }
    found = blocks(points, ["problem", "n", "selection"], cells, 2)
    return Section("scatter", "Every replication", "Each seed's ε, changes and quadrant.", found)
