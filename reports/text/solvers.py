"""How the solvers of one model compare: in time, in agreement and in failures."""

import pandas as pd

from ..analysis import Analysis
from ..layout.wording import counted, listed, number


def compares_only_solvers(analysis: Analysis) -> bool:
    """Whether the run has no rival of the baseline but those that it gives to several solvers."""
    speedups = analysis.tables["speedups"]
    if speedups.empty:
        return False
    rivals = analysis.methods[analysis.methods["label"] != analysis.baseline]
    return bool(rivals["model"].isin(speedups["model"]).all())


def solver_sentences(speedups: pd.DataFrame) -> list[str]:
    if speedups.empty:
        return []
    said = [_times(speedups), _agreement(speedups), _faults(speedups)]
    return [" ".join(filter(None, said))]


def _times(speedups: pd.DataFrame) -> str:
    """The least and the largest ratio. A solver that fails may be quick for that very reason."""
    timed = speedups[speedups["same_machine"] & (speedups["failed"] == 0)].dropna(subset="speedup")
    if timed.empty:
        return ""
    ends = timed.loc[[timed["speedup"].idxmax(), timed["speedup"].idxmin()]].drop_duplicates()
    ratios = [
        "{solver} takes {ratio} times as long as {reference} for {model} on {problem}".format(**row)
        for _, row in ends.assign(ratio=ends["speedup"].map(number)).iterrows()
    ]
    opening = "At the extremes" if len(timed) > 2 else "In solving"
    return f"{opening}, {', and '.join(ratios)}."


def _agreement(speedups: pd.DataFrame) -> str:
    largest = speedups["disagreement"].max()
    if pd.isna(largest):
        return ""
    return f"The solvers' objectives differ by a relative {number(largest)} at most."


def _faults(speedups: pd.DataFrame) -> str:
    said = []
    for column, fault in (("failed", "no decision"), ("unproved", "no proof")):
        faulty = speedups[speedups[column] > 0]
        pairs = list(dict.fromkeys(faulty["solver"] + " against " + faulty["reference"]))
        if pairs:
            points = counted(int(faulty[column].sum()), "point")
            said.append(f"One side has {fault} at {points}, in {listed(pairs)}.")
    return " ".join(said) or "Every point is proved."
