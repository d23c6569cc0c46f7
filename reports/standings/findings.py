"""What the league shows, in sentences."""

import pandas as pd

from ..statistics.selection import groups
from ..text.wording import counted, listed, percent
from .tables import Standings

_WORDS = ("better", "worse", "negligible", "open")


def findings(standings: Standings) -> list[str]:
    if not standings.added:
        return [_tally(standings), *_records(standings)]
    sentences = []
    for label in standings.added:
        sentences += _of_added_method(standings, label)
    return sentences


def _outcomes(settled: pd.Series) -> str:
    counts = settled.value_counts()
    return listed([f"{counts[word]} {word}" for word in _WORDS if word in counts])


def _tally(standings: Standings) -> str:
    settled = standings.figures["settled"]
    share = percent((settled != "open").mean())
    return (
        f"At {standings.seeds}, {share} of the {len(settled)} figures are settled. "
        f"Against {standings.baseline}: {_outcomes(settled)}."
    )


def _records(standings: Standings) -> list[str]:
    """Those of the methods that are most often better."""
    figures = standings.figures
    by_label = figures.groupby("label", sort=False)["settled"]
    wins = by_label.agg(lambda settled: (settled == "better").sum())
    losses = by_label.agg(lambda settled: (settled == "worse").sum())
    if not wins.any():
        return []
    records = [
        f"{label} ({wins[label]} better and {losses[label]} worse, of {by_label.size()[label]})"
        for label in wins[wins > 0].nlargest(3).index
    ]
    return [f"Most often better are {listed(records)}."]


def _of_added_method(standings: Standings, label: str) -> list[str]:
    against_best = standings.against_best[standings.against_best["label"] == label]
    figures = standings.figures[standings.figures["label"] == label].dropna(subset="settled")
    sentences = []
    if len(figures):
        sentences.append(
            f"{label} has {counted(len(figures), 'figure')} at {standings.seeds}. "
            f"Against {standings.baseline}: {_outcomes(figures['settled'])}. "
            f"Against the best rival: {_outcomes(against_best['settled'])}."
        )
    return [*sentences, *_refusals(standings, label), *_failures(standings, label)]


def _refusals(standings: Standings, label: str) -> list[str]:
    refusals = standings.refusals[standings.refusals["label"] == label]
    return [
        f"{label} does not take {', '.join(rows['problem'])}: {key['message']}."
        for key, rows in groups(refusals, ["message"])
    ]


def _failures(standings: Standings, label: str) -> list[str]:
    cells = standings.cells[standings.cells["label"] == label]
    failed = cells[cells["mean"].isna()]
    if failed.empty:
        return []
    first = failed.iloc[0]
    return [
        f"{label} failed in {len(failed):,} of {counted(len(cells), 'cell')}, which its figures "
        f"leave out, so they may flatter it. The first is on {first['problem']}, at n = "
        f"{first['n']} and seed {first['seed']}: {first['message'] or first['status']}."
    ]


def limits(standings: Standings) -> list[str]:
    sentences = [
        "The intervals of one instance and n hold together at 95%. Nothing is corrected across "
        "instances or sample sizes.",
        "Cross-validation chose each ε from the training rows alone, so a figure judges a method "
        "together with that choice.",
        "The training and test rows come from one distribution, and a figure is about the mean "
        "loss alone.",
    ]
    cells = standings.cells
    estimated = cells[(cells["label"] == standings.baseline) & cells["optimum_error"].notna()]
    for key, rows in groups(estimated, ["problem"]):
        least_regret = rows.groupby("n")["regret"].mean().min()
        error = rows["optimum_error"].max()
        sentences.append(
            f"On {key['problem']} the regret is estimated, so a figure's size may be too large by "
            f"up to {percent(error / (max(least_regret, 0) + error))} of itself."
        )
    return sentences
