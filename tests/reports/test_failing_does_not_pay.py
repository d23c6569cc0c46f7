"""No verdict rewards a method for failing on the seeds where it would lose."""

import numpy as np
import pandas as pd
import pytest

from drobench import reports
from drobench.reports.standings.tables import Standings
from drobench.reports.tables.settling import open_comparisons
from tables import table_of


def selective(status, failing="mine", shift=0.0, **constants):
    """Two equal methods, of which one fails wherever it is behind."""
    means = 10 + np.random.default_rng(0).normal(size=(2, 200))
    means[1] += shift
    rows = [
        (label, seed, 0, 1, mean, {"regret": mean})
        for label, own in zip(["saa", "mine"], means, strict=True)
        for seed, mean in enumerate(own)
    ]
    table = table_of(*rows, **constants)
    behind = np.flatnonzero((means[1] - shift > means[0]) == (failing == "mine"))
    fails = (table["label"] == failing) & table["seed"].isin(behind)
    table.loc[fails, ["mean", "premium", "regret"]] = np.nan
    table.loc[fails, "status"] = status
    return table


@pytest.mark.parametrize("status", ["error", "timeout", "infeasible", "unsupported"])
@pytest.mark.parametrize(("failing", "side"), [("mine", "method"), ("saa", "baseline")])
def test_neither_side_wins_by_failing(status, failing, side):
    table = selective(status, failing)
    row = reports.verdict(table).iloc[1]
    assert (row["settled"], row["outcome"], row["failed_by"]) == ("open", "unclear", side)
    assert np.isnan(reports.league(table)[["low", "high"]].to_numpy(float)).all()
    assert open_comparisons(table).empty
    ranks = reports.ranking(table).set_index("label")["rank"]
    assert ranks[failing] == pytest.approx(1.5, abs=0.1)


def test_windows_follow_the_same_rule():
    assert reports.verdict(selective("error", sampling="rolling"))["settled"].iloc[1] == "open"


def test_a_method_that_loses_on_its_best_seeds_is_still_worse():
    assert reports.verdict(selective("error", shift=3))["settled"].iloc[1] == "worse"


def test_the_league_follows_the_same_rule():
    cells = selective("error", optimum_error=np.nan).assign(weights_only=np.nan, times_saa=1.0)
    standings = Standings(
        pd.concat([cells.assign(selection=rule) for rule in ("cv", "fixed")], ignore_index=True),
        baseline="saa",
        edition=2,
        instances={},
        added=["mine"],
        refusals=pd.DataFrame(),
    )
    assert standings.shares["settled"].tolist() == ["open"]
    assert standings.against_best["settled"].tolist() == ["open"]
