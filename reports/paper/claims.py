"""The empirical claims of Fonseca and Junca, each with a rule that does not depend on the data."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd

from ..statistics import inference
from ..statistics.curves import dominated
from ..statistics.inference import Array
from ..statistics.paired import scatter
from ..statistics.selection import TIE, attempted, choices, plain

# The figure, and its interval.
Measure = tuple[float, float, float]
# From each label's (premium, mean) at each ε, shape (points, resamples, 2), to a value a resample.
Statistic = Callable[[Callable[[str], Array]], Array]
# The one problem whose claims look at every seed's decisions.
READS_DECISIONS = "motivating"


class _Absent(Exception):
    """The results lack what a claim is about."""


@dataclass(frozen=True)
class Claim:
    problem: str
    text: str
    figure: str
    measure: Callable[[pd.DataFrame], Measure]
    above: float = -math.inf
    below: float = math.inf
    percent: bool = True

    @property
    def rule(self) -> str:
        def shown(value: float) -> str:
            return "0" if abs(value) <= TIE else f"{value:.0%}" if self.percent else f"{value:g}"

        bounds = {"above": self.above, "below": self.below}
        return f"{self.figure} is " + " and ".join(
            f"{k} {shown(v)}" for k, v in bounds.items() if math.isfinite(v)
        )


def _of(rows: pd.DataFrame, label: str) -> pd.DataFrame:
    own = rows[(rows["label"] == label) & rows["mean"].notna()]
    if own.empty:
        raise _Absent
    return own


def _mean(values: pd.Series) -> Measure:
    values = values.dropna()
    if values.empty:
        raise _Absent
    return float(values.mean()), *inference.mean_interval(values)


def _share(flags: pd.Series) -> Measure:
    if flags.empty:
        raise _Absent
    return float(flags.mean()), *inference.wilson(flags.sum(), len(flags))


def _end_points(rows: pd.DataFrame) -> Measure:
    first, second = (
        _of(rows[rows["eps"] == 0.1], label)
        .set_index("seed")["decision"]
        .map(lambda x: json.loads(x)[0])
        for label in ("1-wdro", "2-wdro")
    )
    return _share((second - first).dropna().abs() > 0.9)


def _order_gap(score: str, rows: pd.DataFrame) -> Measure:
    moderate = rows[rows["eps"].between(0.05, 0.2)]
    first, second = (_of(moderate, k).groupby("seed")[score].mean() for k in ("1-wdro", "2-wdro"))
    return _mean(second - first)


def _oracle(rows: pd.DataFrame, label: str, baseline: str = "saa") -> pd.DataFrame:
    pair = rows[rows["label"].isin([label, baseline])]
    return scatter(
        pair.assign(cv_mean=np.nan, message=""), baseline
    )  # which leaves only the oracle


def _in_quadrant(label: str, quadrant: str, rows: pd.DataFrame) -> Measure:
    return _share(_oracle(rows, label)["quadrant"] == quadrant)


def _more_scenarios(score: str, rows: pd.DataFrame) -> Measure:
    return _mean(_oracle(rows, "sbr-saa(m=15)", "sbr-saa(m=5)")[f"delta_{score}"])


def _line(label: str, rows: pd.DataFrame) -> Measure:
    x, y = _oracle(rows, label)[["delta_premium", "delta_mean"]].dropna().to_numpy().T
    if not len(x):
        raise _Absent
    return float(inference.slope(x, y)), *inference.bootstrap(
        len(x), lambda k: inference.slope(x[k], y[k])
    )


def _consistency(rows: pd.DataFrame) -> Measure:
    chosen = choices(_of(rows, "sbr-saa(m=5)"))
    regret = (
        chosen[chosen["selection"] == "cv"]
        .pivot(index="seed", columns="n", values="regret")
        .dropna()
    )
    if regret.empty or len(regret.columns) < 2:
        raise _Absent
    small, large = regret.to_numpy()[:, [0, -1]].T
    interval = inference.bootstrap(
        len(small), lambda k: large[k].mean(axis=1) / small[k].mean(axis=1)
    )
    return float(large.mean() / small.mean()), *interval


def _guarantee(rows: pd.DataFrame) -> Measure:
    own = _of(rows, "sbr-saa(m=5)")
    own = own[(own["n"] == own["n"].min()) & (own["eps"] == own["eps"].max())]
    return _share(own["mean"] <= own["objective"])


def _over_days(statistic: Statistic, rows: pd.DataFrame) -> Measure:
    """A statistic of the frontiers of one test year, and its block bootstrap over the days."""

    def points(label: str) -> Array:
        own = _of(rows, label)
        scores, tail = own[["premium", "mean"]].to_numpy(), own["tail"].iloc[0]
        efficient = own["losses"][~dominated(scores, scores)].unique()
        return np.array([inference.scores_over_days(losses, tail) for losses in efficient])

    values, days = statistic(points), len(json.loads(_of(rows, "saa")["losses"].iloc[0]))
    return float(values[0]), *inference.interval_over_days(values, days)


def _shortfall(pairs: list[tuple[str, str]]) -> Callable[[pd.DataFrame], Measure]:
    """How far first frontiers are from dominating all of the second: the worst relative excess."""

    def statistic(points: Callable[[str], Array]) -> Array:
        found = {label: points(label) for label in {label for pair in pairs for label in pair}}
        excess = [(found[a][:, None] - found[b]) / np.abs(found[b]) for a, b in pairs]
        return np.asarray(np.max([e.max(axis=-1).min(axis=0).max(axis=0) for e in excess], axis=0))

    return partial(_over_days, statistic)


def _at_best(label: str, rivals: list[str], score: int = 1) -> Callable[[pd.DataFrame], Measure]:
    """A score at the label's lowest mean, relative to that at the lowest mean of the rivals."""

    def statistic(points: Callable[[str], Array]) -> Array:
        own, other = (
            np.take_along_axis(p[..., score], p[..., 1].argmin(axis=0)[None], axis=0)[0]
            for p in (points(label), np.concatenate([points(rival) for rival in rivals]))
        )
        return np.asarray((own - other) / np.abs(other))

    return partial(_over_days, statistic)


def _variants(method: str, *thresholds: float) -> list[str]:
    return [f"{method}(threshold={threshold:g})" for threshold in thresholds]


def _all_claims() -> list[Claim]:
    quadratic, linear = (_variants(k, -0.02, -0.035, -0.05) for k in ("sbr-saa", "sbr-saa-l"))
    mild, mild_linear = (_variants(k, -0.005, -0.01, -0.015) for k in ("sbr-saa", "sbr-saa-l"))
    gap = "for ε from 0.05 to 0.2, 2-WDRO's {} less 1-WDRO's"
    worst, first, second = "the frontier shortfall", "portfolio-2022", "portfolio-2008"
    alike = [*zip(mild, mild_linear, strict=True), *zip(mild_linear, mild, strict=True)]
    return [
        Claim(
            "motivating",
            "1-WDRO and 2-WDRO choose different optima",
            "the share of seeds at opposite ends at ε = 0.1",
            _end_points,
            above=0.5,
        ),
        Claim(
            "motivating",
            "Their means are comparable",
            gap.format("mean"),
            partial(_order_gap, "mean"),
            -0.03,
            0.03,
            percent=False,
        ),
        Claim(
            "motivating",
            "2-WDRO has the larger premium at the 5% tail",
            gap.format("premium"),
            partial(_order_gap, "premium"),
            above=0,
            percent=False,
        ),
        Claim(
            "motivating-tail-1",
            "2-WDRO has the larger extreme losses",
            gap.format("premium at 1%"),
            partial(_order_gap, "premium"),
            above=0,
            percent=False,
        ),
        Claim(
            "newsvendor",
            "1-WDRO decides as SAA does",
            "the share of ties",
            partial(_in_quadrant, "1-wdro", "tie"),
            above=0.95,
        ),
        *(
            Claim(
                "newsvendor",
                f"With m = {m}, SBR-SAA dominates SAA in the vast majority of samples",
                "the oracle's south-west share",
                partial(_in_quadrant, f"sbr-saa(m={m})", "sw"),
                above=0.75,
            )
            for m in (5, 15)
        ),
        *(
            Claim(
                "newsvendor",
                f"With m = {m}, the scatter's line slopes down",
                "the slope",
                partial(_line, f"sbr-saa(m={m})"),
                below=0,
                percent=False,
            )
            for m in (5, 15)
        ),
        *(
            Claim(
                "newsvendor",
                f"m = 15 has a lower {score} than m = 5",
                "the oracle's mean difference",
                partial(_more_scenarios, score),
                below=0,
                percent=False,
            )
            for score in ("mean", "premium")
        ),
        Claim(
            "sample-size",
            "SBR-SAA is consistent",
            "with cv, its regret at the largest n over that at the smallest",
            _consistency,
            below=0.1,
        ),
        Claim(
            "sample-size",
            "With ε large enough, its objective bounds the test mean",
            "the reliability at the smallest n and largest ε",
            _guarantee,
            above=0.95,
        ),
        Claim(
            first,
            "Every SBR-SAA frontier dominates SAA",
            worst,
            _shortfall([(k, "saa") for k in quadratic]),
            below=-TIE,
        ),
        Claim(
            first,
            "Every SBR-SAA frontier improves uniformly on 1-WDRO",
            worst,
            _shortfall([(k, "1-wdro") for k in quadratic]),
            below=-TIE,
        ),
        Claim(
            first,
            "SBR-SAA at -2% has a best mean comparable to 2-WDRO's",
            "the relative difference",
            _at_best(quadratic[0], ["2-wdro"]),
            -0.05,
            0.05,
        ),
        Claim(
            first,
            "At those points SBR-SAA has the smaller premium",
            "the relative difference",
            _at_best(quadratic[0], ["2-wdro"], score=0),
            below=-TIE,
        ),
        Claim(
            first,
            "Every SBR-SAA-L frontier dominates SAA and 1-WDRO",
            worst,
            _shortfall([(k, b) for k in linear for b in ("saa", "1-wdro")]),
            below=-TIE,
        ),
        Claim(
            first,
            "SBR-SAA-L at -2% reaches the lowest mean",
            "the relative difference from the next best",
            _at_best(linear[0], ["saa", "1-wdro", "2-wdro", *quadratic, *linear[1:]]),
            below=-TIE,
        ),
        Claim(
            second,
            "2-WDRO's frontier dominates the others",
            worst,
            _shortfall([("2-wdro", k) for k in ("saa", "1-wdro", *mild_linear)]),
            below=-TIE,
        ),
        Claim(
            second,
            "2-WDRO reaches the lowest mean",
            "the relative difference from the next best",
            _at_best("2-wdro", ["saa", "1-wdro", *mild, *mild_linear]),
            below=-TIE,
        ),
        Claim(
            second,
            "Every SBR frontier improves on SAA",
            worst,
            _shortfall([(k, "saa") for k in (*mild, *mild_linear)]),
            below=-TIE,
        ),
        Claim(
            second,
            "The two aggregations are indistinguishable",
            f"{worst}, both ways,",
            _shortfall(alike),
            below=0.01,
        ),
    ]


def claims(results: pd.DataFrame) -> pd.DataFrame:
    """Each claim's figure, interval and verdict, from the results of the suite `paper`.

    The verdict is the rule applied to the figure. It is `firm` if the whole interval agrees.

    Args:
        results: The results table, or a part of it.
    """
    rows, table = attempted(results), []
    rows_of = cache(lambda problem: plain(rows[rows["problem"] == problem]))
    for claim in _all_claims():
        own = rows_of(claim.problem)
        try:
            figure, low, high = claim.measure(own) if len(own) else (math.nan,) * 3
        except _Absent:
            figure = low = high = math.nan
        holds = claim.above < figure < claim.below
        firm = (
            claim.above < low and high < claim.below
            if holds
            else high <= claim.above or low >= claim.below
        )
        verdict = "not run" if math.isnan(figure) else "holds" if holds else "does not hold"
        table.append(
            {"problem": claim.problem, "claim": claim.text, "rule": claim.rule}
            | {"figure": figure, "low": low, "high": high, "percent": claim.percent}
            | {"verdict": verdict, "firm": firm, "failed": int((~own["solved"]).sum())}
        )
    return pd.DataFrame(table)
