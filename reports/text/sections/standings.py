"""Tables of the methods over several problems."""

from typing import Any

import pandas as pd

from ...statistics.paired import KEYS
from ...statistics.selection import groups
from ..wording import NONE, percent
from .blocks import Block, Section


def league_note(rows: pd.DataFrame, baseline: str) -> str:
    marks = {
        "†": "Where regret is unknown or zero, † marks the fall in the test mean instead.",
        "‡": "‡ marks ε by the oracle, which is no evidence.",
    }
    return " ".join(
        [
            f"The share of {baseline}'s regret that each method removes, in percent.",
            *(note for mark, note in marks.items() if rows["column"].str.contains(mark).any()),
            "A star marks a change that is beyond noise, with a corrected p below 0.05.",
        ]
    )


def league_rows(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The league with each row's `outcome`, and its problem with any marks as `column`."""
    rows = tables["league"].merge(tables["verdict"][[*KEYS, "outcome", "peeks"]], on=KEYS)
    gains = (rows["measure"] == "gain") & rows["value"].notna()
    marks = gains.groupby(rows["problem"]).transform("any").map({True: "†", False: ""})
    column = rows["problem"] + marks + rows["peeks"].map({True: "‡", False: ""})
    sizes = rows.groupby("problem")["n"]
    return rows.assign(
        column=column,
        smallest=rows["n"] == sizes.transform("min"),
        largest=rows["n"] == sizes.transform("max"),
    )


def in_percent(value: float) -> str:
    small = 0 < abs(value) < 0.0095
    return percent(value, decimals=int(small)).removesuffix("%")


def league_block(rows: pd.DataFrame, intervals: bool) -> Block:
    """For one n of each problem. A star marks a difference that is beyond noise."""

    def shown(row: Any) -> str:
        star = "*" * (row.outcome in ("better", "worse"))
        ends = f" ({in_percent(row.low)}, {in_percent(row.high)})"
        return in_percent(row.value) + star + ends * bool(intervals and row.low < row.high)

    cells = {(row.label, row.column): shown(row) for row in rows.itertuples()}
    columns = list(rows["column"].unique())
    table = [[k, *(cells.get((k, own), NONE) for own in columns)] for k in rows["label"].unique()]
    sizes = ", ".join(map(str, sorted(rows["n"].unique())))
    frame = pd.DataFrame(table, columns=["method", *columns])
    return Block(f"n = {sizes}", frame, signs=dict.fromkeys(columns, -1))


def league(tables: dict[str, pd.DataFrame], baseline: str) -> Section:
    """A block for each problem's smallest n, one for its next, and so on."""
    if not len(tables.get("league", ())):
        return Section("league", "", "", [])
    rows = league_rows(tables)
    ranks = rows.groupby("problem")["n"].rank(method="dense")
    found = [league_block(own, intervals=True) for _, own in rows.groupby(ranks)]
    note = f"{league_note(rows, baseline)} In brackets are 95% intervals."
    return Section("league", "League table", note, found)


def ranking(ranks: pd.DataFrame) -> Section:
    names = {
        row.problem: f"{row.problem}{'‡' * bool(row.peeks)}"
        for row in ranks.sort_values("problem").itertuples()
    }
    rows = []
    for key, own in groups(ranks, ["label"]):
        rank = dict(zip(own["problem"], own["rank"], strict=True))
        shown = [f"{rank[problem]:.1f}" if problem in rank else NONE for problem in names]
        rows.append([key["label"], percent(own["score"].iloc[0]), *shown, str(own["failed"].sum())])
    table = pd.DataFrame(rows, columns=["method", "score", *names.values(), "failed"])
    scored = ", ".join(names[problem] for problem in ranks["problem"][ranks["scored"]].unique())
    return Section(
        "ranking",
        "Ranking" + ", with ε by the oracle" * bool(len(ranks) and ranks["peeks"].all()),
        "The mean rank by test mean on each problem, where a failure ranks last. The score is the "
        f"share of the other methods beaten on problems that all of them have ({scored or 'none'})."
        + " ‡ marks ε by the oracle, which is no evidence."
        * bool(ranks["peeks"].any()),
        [Block("", table, signs={"score": -1, **dict.fromkeys(names.values(), 1)})]
        * (len(rows) > 1),
        brief=1 < len(names) < 5,
    )
