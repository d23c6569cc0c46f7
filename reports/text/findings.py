"""What the tables show, in plain sentences, and the limits of the comparison."""

from typing import Any

import pandas as pd

from ..run_setup import RunSetup
from ..statistics.selection import TIE, fairest, groups
from .wording import counted, interval, number

_HOW = {
    "cv": "With ε chosen on the training sample (cv)",
    "1se": "With the largest ε within a standard error of the best (1se)",
    "holdout": "With ε chosen on held-out training rows (holdout)",
    "bootstrap": "With ε chosen for a reliable objective (bootstrap)",
    "oracle": "With ε chosen on the test sample (oracle)",
}
_SAMPLING = {
    "history": (
        "has one test period, so its intervals are a block bootstrap over the days, with "
        "ε held fixed."
    ),
    "rolling": (
        "has windows that overlap. Its intervals resample blocks of windows, if there are "
        "enough; those of shares, and p-values, are withheld."
    ),
    "splits": "has splits of one table, which overlap, so its intervals and p-values are withheld.",
}


def findings(
    tables: dict[str, pd.DataFrame], rows: pd.DataFrame, baseline: str, setup: RunSetup, stored: int
) -> list[str]:
    """`stored` counts the cells that the results hold."""
    said = []
    if "claims" in tables:
        count = tables["claims"]["verdict"].value_counts()
        said.append(
            f"Of {count.sum()} claims of the paper, {count.get('holds', 0)} hold, "
            f"{count.get('does not hold', 0)} do not, and {count.get('not run', 0)} were not run."
        )
    if (machines := rows["machine"][rows["machine"] > 0].nunique()) > 1:
        said.append(
            f"Warning: the times come from {machines} different machines or sets of versions, and "
            "can only be compared within one. The table of solve times numbers them."
        )
    speed = tables["speedups"]
    if len(speed := speed[speed["same_machine"]] if len(speed) else speed):
        said.append(
            f"The default algorithms are {number(speed['speedup'].min())} to "
            f"{number(speed['speedup'].max())} times as fast as the "
            "published models, and their objectives differ by a relative "
            f"{number(speed['disagreement'].max())} at most."
        )
    dominance = tables["dominance"]
    for key, group in groups(dominance, ["problem"]):
        n = group["n"].min()
        best = [
            _best(own[own["n"] == n], baseline)
            for _, own in groups(group.sort_values("selection"), ["selection"])
        ]
        said.append(f"{key['problem']}, n = {n}. {' '.join(best)}")
    said += _edges(tables["over_n"])
    for problem in [k for k in rows["problem"].unique() if k not in set(dominance["problem"])]:
        said.append(f"{problem} has no pair of {baseline} and another method to compare.")
    said += [
        f"{k} {_SAMPLING[s]}"
        for k, s in rows.groupby("problem", sort=False, observed=True)["sampling"].first().items()
        if s in _SAMPLING
    ]
    if failed := int((~rows["solved"]).sum()):
        said.append(
            f"{failed:,} of {counted(len(rows), 'row')} failed. They are counted beside "
            "each figure."
        )
    if (unfinished := setup.cells - stored) > 0:
        said.append(
            f"The run is not finished: {unfinished:,} of {counted(setup.cells, 'cell')} "
            "are still to come."
        )
    said += ["W" + note[1:] for note in setup.notes if note.startswith("warning: ")]
    return said + [f"{problem} was not run: {why}" for problem, why in setup.not_run.items()]


def _edges(over_n: pd.DataFrame) -> list[str]:
    """`1se` seeks a large ε on purpose, so its picks say nothing about the grid."""
    table = over_n[over_n["selection"] != "1se"]
    table = fairest(table).assign(share=table["at_edge"] / table["seeds"])
    worst = table[table["share"] > 0.25].sort_values("share").groupby(["problem", "label"]).tail(1)
    return [
        f"Warning: on {row.problem}, {row.selection} took the largest ε of {row.label}'s grid in "
        f"{row.at_edge} of {counted(row.seeds, 'replication')} at n = {row.n}, so a larger one may "
        'be better: extend the grid, or set eps = "auto".'
        for row in list[Any](worst.sort_index().itertuples())
    ]


def _best(group: pd.DataFrame, baseline: str) -> str:
    solved, how = group.dropna(subset="delta_mean"), _HOW[group["selection"].iloc[0]]
    if solved.empty:
        return f"{how}, failures leave nothing to compare."
    # Rounded, so that solvers' noise does not decide between equal methods.
    gains = [float(f"{gain:.4g}") for gain in solved["delta_mean"]]
    best = solved.assign(gain=gains).sort_values(["failed", "gain"], kind="stable").iloc[0]
    if group["failed"].max() > best["failed"]:
        how += ", and among the methods with the fewest failures"
    failed = f", with {counted(best['failed'], 'seed')} failed" if best["failed"] else ""
    if best["delta_mean"] >= 0:
        return f"{how}, none has a lower test mean than {baseline}{failed}."
    low, high = best["delta_mean_low"], best["delta_mean_high"]
    noise = ", so perhaps noise" if high >= 0 else ""
    doubt = "" if pd.isna(low) else f" (95% interval for that gain {interval(-high, -low)}{noise})"
    often = f", and it dominates in {best['dominates']} of {best['seeds']:,} replications"
    if best["seeds"] == 1:
        often = ", at a premium no higher" if best["dominates"] else ", at a higher premium"
    gain = f"its test mean is {number(-best['delta_mean'])} below {baseline}'s"
    return f"{how}, {best['label']} does best: {gain}{doubt}{often}{failed}."


def limits(rows: pd.DataFrame) -> list[str]:
    said = [
        (
            "The oracle picks ε on the test sample, with ε = 0 among its choices. No "
            "practitioner can do that, and a method that starts from SAA cannot lose to it "
            "on the mean."
        ),
        "Naming the best of several methods favours it. Only the p-values are corrected for "
        "that, within one problem, n and selection.",
        f"Scores tie within {TIE:g} of the baseline's |mean| + premium. A seed on which any "
        "point of a path failed counts as failed, and is left out of the means.",
        "The results hold for these problems, grids and sample sizes. Times are wall times "
        "on one thread, of workers that shared a machine.",
    ]
    if rows["weights_only"].notna().any():
        said.append(
            "Where there is a weights-only score, F includes τ, a forecast of the value at risk. "
            "The "
            "score leaves that out: it is the test sample's mean loss plus ρ times its CVaR."
        )
    if unproved := int((rows["status"] == "feasible").sum()):
        said.append(
            f"Decisions with no proof of optimality (feasible): {counted(unproved, 'row')}."
        )
    return said
