"""The tables as a reader sees them: short columns of text, in a block for each problem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ..statistics.paired import KEYS, QUADRANTS
from ..statistics.selection import fairest, groups
from .wording import NONE, duration, interval, number, percent

Cell = Callable[[Any], Any]


@dataclass(frozen=True)
class Block:
    heading: str
    table: pd.DataFrame  # of strings
    text_columns: int = 1  # the leading ones, which align left and may wrap


@dataclass(frozen=True)
class Section:
    title: str
    note: str
    blocks: list[Block]
    brief: bool = True  # whether the text report has it


def _heading(key: dict[str, Any]) -> str:
    forms = {"n": "n = {}", "selection": "ε by {}"}
    return ", ".join(forms.get(name, "{}").format(value) for name, value in key.items())


def _blocks(
    frame: pd.DataFrame, keys: list[str], cells: dict[str, Cell], text: int = 1
) -> list[Block]:
    """A block for each group of rows. Columns with nothing to show are left out."""
    if frame.empty:
        return []
    rank = {problem: k for k, problem in enumerate(frame["problem"].unique())}
    later = [key for key in keys if key != "problem"]
    frame = frame.assign(rank_=frame["problem"].map(rank)).sort_values(
        ["rank_", *later], kind="stable"
    )
    blocks = []
    for key, group in groups(frame, keys):
        table = pd.DataFrame(
            [{name: str(cell(row)) for name, cell in cells.items()} for row in group.itertuples()]
        )
        blocks.append(Block(_heading(key), table.loc[:, (table != NONE).any()], text))
    return blocks


def _label(row: Any) -> Any:
    return row.label


def _failed(row: Any) -> Any:
    return row.failed


def _value(column: str, digits: int, row: Any) -> str:
    return number(getattr(row, column), digits)


def _interval_of(column: str, row: Any) -> str:
    return interval(getattr(row, f"{column}_low"), getattr(row, f"{column}_high"))


def _spoken(column: str) -> str:
    return column.replace("_", " ")


def sections(tables: dict[str, pd.DataFrame], baseline: str, metrics: list[str]) -> list[Section]:
    found = [
        *_against_baseline(tables, baseline),
        _own_scores(tables["dominance"], baseline, metrics),
        *_along_curves(tables, metrics),
        *_of_the_experiment(tables),
        *_of_solvers(tables),
    ]
    if "claims" in tables:
        found.append(_claims(tables["claims"]))
    return [section for section in found if section.blocks]


def _against_baseline(tables: dict[str, pd.DataFrame], baseline: str) -> list[Section]:
    dominance, by_selection = tables["dominance"], ["problem", "n", "selection"]
    counts = tables["quadrants"].merge(dominance.drop(columns="failed", errors="ignore"), on=KEYS)
    return [
        Section(
            f"Dominance over {baseline}",
            "A method dominates where neither its test mean nor its premium (CVaR less mean) "
            "is higher, and one is lower. "
            f"Δ is its score less {baseline}'s, averaged over the replications: below "
            "zero is better.",
            _blocks(
                dominance,
                by_selection,
                {
                    "method": _label,
                    "dominates": lambda r: f"{r.dominates}/{r.seeds}",
                    "Δ mean": lambda r: number(r.delta_mean),
                    "95% interval": lambda r: interval(
                        r.delta_mean_low, r.delta_mean_high, partial(number, digits=2)
                    ),
                    "Δ premium": lambda r: number(r.delta_premium),
                    "failed": _failed,
                },
            ),
        ),
        Section(
            "Quadrants",
            "Replications by (Δ premium, Δ mean): sw is better, ne worse, nw a lower premium "
            "at a higher mean, se the reverse.",
            _blocks(
                counts,
                by_selection,
                {
                    "method": _label,
                    **{name: partial(lambda name, r: getattr(r, name), name) for name in QUADRANTS},
                    "sw, 95% interval": lambda r: interval(r.share_low, r.share_high, percent),
                },
            ),
        ),
        Section(
            "Tests and fitted lines",
            "The paired t-test on the mean, with Holm's correction, and the least-squares "
            "line of Δ mean on Δ premium.",
            _blocks(
                dominance,
                by_selection,
                {
                    "method": _label,
                    "p": lambda r: number(r.p_holm, 2),
                    "worse mean": lambda r: r.worse_mean,
                    "Δ premium, 95% interval": lambda r: interval(
                        r.delta_premium_low, r.delta_premium_high
                    ),
                    "slope": lambda r: number(r.slope),
                    "failed": _failed,
                },
            ),
            brief=False,
        ),
    ]


def _own_scores(dominance: pd.DataFrame, baseline: str, metrics: list[str]) -> Section:
    cells: dict[str, Cell] = {"method": _label, "Δ mean of F": lambda r: number(r.delta_mean)}
    for name in metrics:
        cells[f"Δ {_spoken(name)}"] = partial(_value, f"delta_{name}", 3)
        cells[f"{_spoken(name)}, 95% interval"] = partial(_interval_of, f"delta_{name}")
    scored = dominance.reindex(columns=[f"delta_{name}" for name in metrics]).notna().any(axis=1)
    return Section(
        "The problem's own scores",
        f"Each score less {baseline}'s, beside the same for the mean of F.",
        _blocks(dominance[scored], ["problem", "n", "selection"], cells | {"failed": _failed}),
        brief=False,
    )


def _matrices(frame: pd.DataFrame, keys: list[str], cell: Cell) -> list[Block]:
    blocks = []
    for key, group in groups(frame, keys):
        numbers = {label: str(k) for k, label in enumerate(group["label"].unique(), start=1)}
        table = pd.DataFrame(NONE, list(numbers), ["method", *numbers.values()])
        table["method"] = [f"{k}. {label}" for label, k in numbers.items()]
        for row in group.itertuples():
            table.loc[str(row.label), numbers[row.rival]] = cell(row)
        blocks.append(Block(_heading(key), table))
    return blocks


def _along_curves(tables: dict[str, pd.DataFrame], metrics: list[str]) -> list[Section]:
    curves, by_n, tubes = tables["frontiers"], fairest(tables["over_n"]), tables["over_eps"]
    several = by_n.groupby("problem")["n"].transform("nunique") > 1
    scores: dict[str, Cell] = {
        "mean": lambda r: number(r.mean, 4),
        "premium": lambda r: number(r.premium, 4),
        **{_spoken(name): partial(_value, name, 4) for name in metrics},
    }
    truth: dict[str, Cell] = {
        "regret": lambda r: number(r.regret),
        "reliability": lambda r: percent(r.reliability),
    }
    moving = tubes.groupby(["problem", "n", "label"])["eps"].transform("size") > 1
    alone = moving & (tubes[moving].groupby("problem")["label"].transform("nunique") == 1).reindex(
        tubes.index, fill_value=False
    )
    ranks = tables["ranking"]
    return [
        Section(
            "Best point of each frontier",
            "The one ε with the lowest test mean over all replications. It too is chosen on "
            "the test sample.",
            _blocks(
                curves[curves["best"]],
                ["problem", "n"],
                {"method": _label, "ε": lambda r: f"{r.eps:g}", **scores, "failed": _failed},
            ),
        ),
        Section(
            "Over ε",
            "Reliability is how often the test mean is at most the in-sample objective.",
            _blocks(
                tubes[alone],
                ["problem", "label", "n"],
                {
                    "ε": lambda r: f"{r.eps:g}",
                    **scores,
                    **truth,
                    "top weight": lambda r: number(r.top_weight),
                    "failed": _failed,
                },
                0,
            ),
        ),
        Section(
            "Over n",
            "At the chosen ε. Regret is a decision's true mean less the true optimum. "
            "Reliability is how often the test mean is at most the in-sample objective.",
            _blocks(
                by_n[several],
                ["problem", "selection"],
                {
                    "method": _label,
                    "n": lambda r: r.n,
                    "mean": scores["mean"],
                    **truth,
                    "failed": _failed,
                },
            ),
        ),
        Section(
            "Ranking",
            "The mean rank by test mean on each problem, with ε by cv where there is one; a "
            "failure ranks last. "
            "The score is the share of the other methods beaten, over the problems that a "
            "method supports.",
            _ranking(ranks) if ranks["label"].nunique() > 1 else [],
            brief=1 < ranks["problem"].nunique() < 5,
        ),
        Section(
            "All pairs",
            "Wins/ties/losses of the row against the column on the test mean, then any failures.",
            _matrices(
                fairest(tables["pairwise"]),
                ["problem", "n", "selection"],
                lambda r: f"{r.wins}/{r.ties}/{r.losses}" + f", {r.failed} failed" * bool(r.failed),
            ),
            brief=False,
        ),
        Section(
            "Frontier coverage",
            "The share of the row's frontier that the column's dominates.",
            _matrices(tables["coverage"], ["problem", "n"], lambda r: percent(r.dominated)),
            brief=False,
        ),
    ]


def _of_the_experiment(tables: dict[str, pd.DataFrame]) -> list[Section]:
    by_rule, none = ["problem", "n", "selection"], pd.DataFrame()
    rules = tables["over_n"]
    return [
        Section(
            "Rules for ε",
            "Means at each rule's ε. Reliability is how often the test mean is at most the "
            "in-sample objective.",
            _blocks(
                rules if set(rules["selection"]) - {"cv", "oracle"} else none,
                ["problem", "n"],
                {
                    "method": _label,
                    "rule": lambda r: r.selection,
                    "ε": lambda r: number(r.eps),
                    "mean": lambda r: number(r.mean, 4),
                    "regret": lambda r: number(r.regret),
                    "reliability": lambda r: percent(r.reliability),
                    "failed": _failed,
                },
                2,
            ),
        ),
        Section(
            "Tuned parameters",
            "How often each value was picked together with ε.",
            _blocks(
                tables.get("tuning", none),
                by_rule,
                {
                    "method": _label,
                    "value": lambda r: f"{r.parameter} = {r.value}",
                    "picked": lambda r: r.wins,
                    "share": lambda r: percent(r.share),
                },
                2,
            ),
        ),
        Section(
            "Backtest",
            "Each portfolio is held for its period. The Sharpe ratio is for one period, and "
            "turnover is measured after drift.",
            _blocks(
                tables.get("backtest", none),
                by_rule,
                {
                    "method": _label,
                    "periods": lambda r: r.periods,
                    "Sharpe": lambda r: number(r.sharpe, 4),
                    "wealth": lambda r: number(r.wealth, 4),
                    "drawdown": lambda r: percent(r.drawdown, 1),
                    "turnover": lambda r: number(r.turnover),
                    "failed": _failed,
                },
            ),
        ),
    ]


def _ranking(ranks: pd.DataFrame) -> list[Block]:
    problems = sorted(ranks["problem"].unique())
    rows = []
    for key, own in groups(ranks, ["label"]):
        rank = dict(zip(own["problem"], own["rank"], strict=True))
        shown = [f"{rank[problem]:.1f}" if problem in rank else NONE for problem in problems]
        rows.append([key["label"], percent(own["score"].iloc[0]), *shown, str(own["failed"].sum())])
    return [Block("", pd.DataFrame(rows, columns=["method", "score", *problems, "failed"]))]


def _of_solvers(tables: dict[str, pd.DataFrame]) -> list[Section]:
    mixed = len(set(" ".join(tables["times"]["machines"]).split())) > 1
    return [
        Section(
            "Solve times",
            "For one whole path, model building included and cross-validation not.",
            _blocks(
                tables["times"],
                ["problem", "n"],
                {
                    "method": _label,
                    "points": lambda r: r.points,
                    "median": lambda r: duration(r.median),
                    "longest": lambda r: duration(r.longest),
                    "largest gap": lambda r: (
                        percent(r.largest_gap, 1) if r.largest_gap > 0 else NONE
                    ),
                    "machines": lambda r: r.machines if mixed else NONE,
                    "failed": _failed,
                },
            ),
        ),
        Section(
            "Speed-up over the published models",
            "Total time on the named solver over the default's, and the largest relative "
            "difference in objective.",
            _blocks(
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
                    "failed": _failed,
                },
                2,
            ),
        ),
        Section(
            "Rows without a result",
            "Each with the first of its messages.",
            _blocks(
                tables["failures"],
                ["problem"],
                {
                    "method": _label,
                    "status": lambda r: r.status,
                    "message": lambda r: r.message[:400],
                    "rows": lambda r: r.rows,
                },
                3,
            ),
        ),
    ]


def _claims(claims: pd.DataFrame) -> Section:
    def shown(row: Any) -> Any:
        return partial(percent, decimals=1) if row.percent else number

    def verdict(row: Any) -> str:
        doubt = "" if row.firm or row.verdict == "not run" else " (not firm)"
        return f"{row.verdict}{doubt}" + f", {row.failed} rows failed" * bool(row.failed)

    return Section(
        "The paper's claims",
        "A verdict is the rule applied to the figure. It is not firm where the 95% interval "
        "allows the opposite. "
        "A frontier's shortfall is below zero if it dominates every point of the other.",
        _blocks(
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
