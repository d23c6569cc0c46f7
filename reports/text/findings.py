"""What the tables show, in plain sentences that carry their doubt, and the comparison's limits."""

from typing import Any

import pandas as pd

from ..analysis import Analysis
from ..known import BUILT_IN_METHODS
from ..statistics.selection import TIE, fairest, groups
from .wording import counted, interval, listed, number

_SAMPLING = {
    "history": (
        "has one test period, so its intervals are a block bootstrap over the days, with ε held "
        "fixed."
    ),
    "rolling": (
        "has windows that overlap. Its intervals resample blocks of windows, if there are "
        "enough; those of shares, and p-values, are withheld."
    ),
    "splits": "has splits of one table, which overlap, so its intervals and p-values are withheld.",
}


def findings(analysis: Analysis) -> list[str]:
    """The verdict on each problem at each n, and all that qualifies them."""
    verdicts = [
        f"{heading(own)}: {verdict_on(own, analysis)}"
        for _, own in in_order(fairest(analysis.tables["verdict"]))
    ]
    sampling = analysis.chosen.groupby("problem", sort=False)["sampling"].first()
    related = [f"{k} {_SAMPLING[kind]}" for k, kind in sampling.items() if kind in _SAMPLING]
    return [*headlines(analysis), *verdicts, *related, *edges(analysis), *warnings(analysis)]


def in_order(table: pd.DataFrame) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """The groups of one problem, n and rule, each problem's together."""
    places = {problem: k for k, problem in enumerate(table["problem"].unique())}
    found = groups(table, ["problem", "n", "selection"])
    return sorted(found, key=lambda item: (places[item[0]["problem"]], item[0]["n"]))


def heading(verdicts: pd.DataFrame) -> str:
    first = verdicts.iloc[0]
    rule = f", ε by {first['selection']}" * bool(first["selection"] != "oracle" or first["peeks"])
    return f"{first['problem']}, n = {first['n']}{rule}"


def verdict_on(verdicts: pd.DataFrame, analysis: Analysis) -> str:
    """For the rows of one problem, n and rule."""
    baseline, rivals = analysis.baseline, verdicts[verdicts["outcome"] != "baseline"]
    if rivals.empty or len(rivals) == len(verdicts):
        return f"There is no pair of {baseline} and another method to compare."
    solved = rivals.dropna(subset="delta_mean")
    if solved.empty:
        return "Failures leave nothing to compare."
    # Rounded, so that solvers' noise does not decide between equal methods.
    solved = solved.assign(gain=[float(f"{own:.4g}") for own in solved["delta_mean"]])
    solved = solved.sort_values(["failed", "gain"], kind="stable")
    lowest, said = solved.iloc[0], [_overall(solved, baseline)]
    if lowest["delta_mean"] < 0:
        fewest = " among those with the fewest failures" * bool(
            rivals["failed"].max() > lowest["failed"]
        )
        said.append(
            f"The lowest test mean{fewest} is {lowest['label']}'s, {_change(lowest, baseline)}."
        )
        if lowest["delta_weights_only"] >= 0:
            said.append(
                f"That gain is all in τ, since its weights alone do no better than {baseline}'s."
            )
    if worse := list(solved["label"][solved["outcome"] == "worse"]):
        said.append(f"{listed(worse)} {'is' if len(worse) == 1 else 'are'} worse, beyond noise.")
    own = analysis.methods["label"][~analysis.methods["method"].isin(BUILT_IN_METHODS)]
    yours = rivals[rivals["label"].isin(own)].sort_values("delta_mean")
    if len(yours) and not (lowest["delta_mean"] < 0 and lowest["label"] in set(own)):
        said.append(_yours(yours.iloc[0], len(yours), baseline))
    return " ".join(said)


def _overall(solved: pd.DataFrame, baseline: str) -> str:
    if solved["peeks"].iloc[0]:
        return "The oracle sees the test sample, so no gain here is evidence, and none is tested."
    if better := list(solved["label"][solved["outcome"] == "better"]):
        return (
            f"{listed(better)} {'beats' if len(better) == 1 else 'beat'} {baseline}, beyond noise."
        )
    if (solved["delta_mean"] >= 0).all():
        return f"No method has a lower test mean than {baseline}."
    return f"No method is shown to beat {baseline}."


def _yours(row: pd.Series, count: int, baseline: str) -> str:
    who = f"Your {row['label']}" + f", the best of your {count}," * (count > 1)
    if row["outcome"] == "failed":
        return f"{who} failed."
    if row["outcome"] == "same":
        return f"{who} ties with {baseline}."
    return f"{who} has a test mean {_change(row, baseline)}."


def _change(row: pd.Series, baseline: str) -> str:
    change, low, high = row["delta_mean"], row["delta_mean_low"], row["delta_mean_high"]
    doubts = []
    if pd.notna(row["p_holm"]):
        doubts.append(f"corrected p = {number(row['p_holm'], 2)}")
    elif pd.notna(low) and not row["peeks"]:
        ends = (low, high) if change > 0 else (-high, -low)
        doubts.append(f"uncorrected 95% interval {interval(*ends)}")
    if row["outcome"] not in ("better", "worse", "untested"):
        doubts.append("so it may be noise" if doubts else "which cannot be tested on these samples")
    if row["failed"]:
        doubts.append(f"with {counted(int(row['failed']), 'seed')} failed")
    side = "above" if change > 0 else "below"
    return f"{number(abs(change))} {side} {baseline}'s" + f" ({', '.join(doubts)})" * bool(doubts)


def headlines(analysis: Analysis) -> list[str]:
    said, tables = [], analysis.tables
    if len(tables.get("claims", ())):
        count = tables["claims"]["verdict"].value_counts()
        said.append(
            f"Of {count.sum()} claims of the paper, {count.get('holds', 0)} hold, "
            f"{count.get('does not hold', 0)} do not, and {count.get('not run', 0)} were not run."
        )
    speed = tables["speedups"]
    if len(speed := speed[speed["same_machine"]] if len(speed) else speed):
        said.append(
            f"The default algorithms are {number(speed['speedup'].min())} to "
            f"{number(speed['speedup'].max())} times as fast as the published models, and their "
            f"objectives differ by a relative {number(speed['disagreement'].max())} at most."
        )
    return said


def warnings(analysis: Analysis) -> list[str]:
    said, counts, setup = [], analysis.counts, analysis.setup
    if counts["machines"] > 1:
        said.append(
            f"Warning: the times come from {counts['machines']} different machines or sets of "
            "versions, and can only be compared within one. The table of solve times numbers them."
        )
    if counts["failed"]:
        first = analysis.tables["failures"].query("status not in ['unsupported', 'no cv']").head(1)
        example = "".join(
            f", such as {r.label}'s: {str(r.message)[:200]}" for r in first.itertuples()
        )
        said.append(f"{counts['failed']:,} of {counted(counts['rows'], 'row')} failed{example}.")
    if (unfinished := setup.cells - counts["cells"]) > 0:
        said.append(
            f"The run is not finished: {unfinished:,} of {counted(setup.cells, 'cell')} are "
            "missing."
        )
    said += ["W" + note[1:] for note in setup.notes if note.startswith("warning: ")]
    return said + [f"{problem} was not run: {why}" for problem, why in setup.not_run.items()]


def edges(analysis: Analysis) -> list[str]:
    """`1se` seeks a large ε on purpose, so its picks say nothing about the grid."""
    over_n = analysis.tables["over_n"]
    table = fairest(over_n[over_n["selection"] != "1se"])
    table = table.assign(share=table["at_edge"] / table["seeds"])
    said = []
    for key, own in groups(table[table["share"] > 0.25], ["problem", "selection"]):
        worst = own.sort_values("share", ascending=False, kind="stable").drop_duplicates("label")
        first = worst.iloc[0]
        said.append(
            f"Warning: on {key['problem']}, {key['selection']} took the largest ε of the grid for "
            f"{listed(list(worst['label']))}, in "
            f"{'up to ' * (len(worst) > 1)}{first['at_edge']} of "
            f"{counted(first['seeds'], 'replication')}. A larger ε may be better: extend the grid."
        )
    return said


def limits(analysis: Analysis) -> list[str]:
    said = [
        "The oracle picks ε on the test sample, with ε = 0 among its choices. No practitioner can "
        "do that, and it finds a gain even in pure noise, so nothing is tested under it.",
        "Naming the best of several methods favours it. Only the p-values are corrected for "
        "that, within one problem, n and rule.",
        f"Scores tie within {TIE:g} of the baseline's |mean| + premium. A seed on which any "
        "point of a path failed counts as failed, and is left out of the means.",
        "The results hold for these problems, grids and sample sizes. Times are wall times "
        "on one thread, of workers that shared a machine.",
    ]
    if analysis.chosen["weights_only"].notna().any():
        said.append(
            "Where there is a weights-only score, F includes τ, a forecast of the value at risk. "
            "The score leaves that out: it is the test sample's mean loss plus ρ times its CVaR."
        )
    if unproved := analysis.counts["unproved"]:
        said.append(f"{counted(unproved, 'row')} of the run have no proof of optimality.")
    return said
