"""The empirical claims of Fonseca and Junca, each with a rule that does not depend on the data."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import pandas as pd

from ..rules.paths import TIE
from ..statistics.inference import PREMIUM
from . import measures

_SHORTFALL = "the frontier shortfall"


@dataclass(frozen=True, kw_only=True)
class Claim:
    """It holds if its figure, measured on the problem's rows, is `above` and `below` these."""

    problem: str
    text: str
    figure: str
    measure: Callable[[pd.DataFrame], measures.Measure]
    above: float = -math.inf
    below: float = math.inf
    percent: bool = True

    @property
    def rule(self) -> str:
        limits = []
        if math.isfinite(self.above):
            limits.append(f"above {self._shown(self.above)}")
        if math.isfinite(self.below):
            limits.append(f"below {self._shown(self.below)}")
        return f"{self.figure} is {' and '.join(limits)}"

    def _shown(self, limit: float) -> str:
        if abs(limit) <= TIE:
            return "0"
        return f"{limit:.0%}" if self.percent else f"{limit:g}"


def all_claims() -> list[Claim]:
    return [*_motivating(), *_newsvendor(), *_sample_size(), *_portfolio_2022(), *_portfolio_2008()]


def _motivating() -> list[Claim]:
    gap = "for ε from 0.05 to 0.2, 2-WDRO's {} less 1-WDRO's"
    order_gap = partial(measures.order_gap, eps_range=(0.05, 0.2))
    return [
        Claim(
            problem="motivating",
            text="1-WDRO and 2-WDRO choose different optima",
            figure="the share of seeds at opposite ends at ε = 0.1",
            measure=partial(measures.opposite_ends, eps=0.1),
            above=0.5,
        ),
        Claim(
            problem="motivating",
            text="Their means are comparable",
            figure=gap.format("mean"),
            measure=partial(order_gap, score="mean"),
            above=-0.03,
            below=0.03,
            percent=False,
        ),
        Claim(
            problem="motivating",
            text="2-WDRO has the larger premium at the 5% tail",
            figure=gap.format("premium"),
            measure=partial(order_gap, score="premium"),
            above=0,
            percent=False,
        ),
        Claim(
            problem="motivating-tail-1",
            text="2-WDRO has the larger extreme losses",
            figure=gap.format("premium at 1%"),
            measure=partial(order_gap, score="premium"),
            above=0,
            percent=False,
        ),
    ]


def _newsvendor() -> list[Claim]:
    ties = Claim(
        problem="newsvendor",
        text="1-WDRO decides as SAA does",
        figure="the share of ties",
        measure=partial(measures.quadrant_share, label="1-wdro", quadrant="tie"),
        above=0.95,
    )
    dominance = [
        Claim(
            problem="newsvendor",
            text=f"With m = {m}, SBR-SAA dominates SAA in the vast majority of samples",
            figure="the oracle's south-west share",
            measure=partial(measures.quadrant_share, label=f"sbr-saa(m={m})", quadrant="sw"),
            above=0.75,
        )
        for m in (5, 15)
    ]
    slopes = [
        Claim(
            problem="newsvendor",
            text=f"With m = {m}, the scatter's line slopes down",
            figure="the slope",
            measure=partial(measures.scatter_slope, label=f"sbr-saa(m={m})"),
            below=0,
            percent=False,
        )
        for m in (5, 15)
    ]
    more_scenarios = [
        Claim(
            problem="newsvendor",
            text=f"m = 15 has a lower {score} than m = 5",
            figure="the oracle's mean difference",
            measure=partial(
                measures.mean_difference,
                score=score,
                label="sbr-saa(m=15)",
                baseline="sbr-saa(m=5)",
            ),
            below=0,
            percent=False,
        )
        for score in ("mean", "premium")
    ]
    return [ties, *dominance, *slopes, *more_scenarios]


def _sample_size() -> list[Claim]:
    return [
        Claim(
            problem="sample-size",
            text="SBR-SAA is consistent",
            figure="with cv, its regret at the largest n over that at the smallest",
            measure=partial(measures.regret_ratio, label="sbr-saa(m=5)"),
            below=0.1,
        ),
        Claim(
            problem="sample-size",
            text="With ε large enough, its objective bounds the test mean",
            figure="the reliability at the smallest n and largest ε",
            measure=partial(measures.reliability, label="sbr-saa(m=5)"),
            above=0.95,
        ),
    ]


def _portfolio_2022() -> list[Claim]:
    problem = "portfolio-2022"
    quadratic, linear = _sbr_labels(-0.02, -0.035, -0.05)
    against_2_wdro = partial(measures.gap_at_best, label=quadratic[0], rivals=["2-wdro"])
    return [
        _dominates(problem, "Every SBR-SAA frontier dominates SAA", quadratic, rivals=["saa"]),
        _dominates(
            problem,
            "Every SBR-SAA frontier improves uniformly on 1-WDRO",
            quadratic,
            rivals=["1-wdro"],
        ),
        Claim(
            problem=problem,
            text="SBR-SAA at -2% has a best mean comparable to 2-WDRO's",
            figure="the relative difference",
            measure=against_2_wdro,
            above=-0.05,
            below=0.05,
        ),
        Claim(
            problem=problem,
            text="At those points SBR-SAA has the smaller premium",
            figure="the relative difference",
            measure=partial(against_2_wdro, score=PREMIUM),
            below=-TIE,
        ),
        _dominates(
            problem,
            "Every SBR-SAA-L frontier dominates SAA and 1-WDRO",
            linear,
            rivals=["saa", "1-wdro"],
        ),
        _has_lowest_mean(
            problem,
            "SBR-SAA-L at -2% reaches the lowest mean",
            linear[0],
            rivals=["saa", "1-wdro", "2-wdro", *quadratic, *linear[1:]],
        ),
    ]


def _portfolio_2008() -> list[Claim]:
    problem = "portfolio-2008"
    quadratic, linear = _sbr_labels(-0.005, -0.01, -0.015)
    both_ways = [*zip(quadratic, linear, strict=True), *zip(linear, quadratic, strict=True)]
    return [
        _dominates(
            problem,
            "2-WDRO's frontier dominates the others",
            ["2-wdro"],
            rivals=["saa", "1-wdro", *linear],
        ),
        _has_lowest_mean(
            problem,
            "2-WDRO reaches the lowest mean",
            "2-wdro",
            rivals=["saa", "1-wdro", *quadratic, *linear],
        ),
        _dominates(
            problem, "Every SBR frontier improves on SAA", [*quadratic, *linear], rivals=["saa"]
        ),
        Claim(
            problem=problem,
            text="The two aggregations are indistinguishable",
            figure=f"{_SHORTFALL}, both ways,",
            measure=partial(measures.shortfall, pairs=both_ways),
            below=0.01,
        ),
    ]


def _sbr_labels(*thresholds: float) -> tuple[list[str], list[str]]:
    """Those of SBR-SAA, and those of SBR-SAA-L."""
    quadratic = [f"sbr-saa(threshold={threshold:g})" for threshold in thresholds]
    linear = [f"sbr-saa-l(threshold={threshold:g})" for threshold in thresholds]
    return quadratic, linear


def _dominates(problem: str, text: str, labels: list[str], rivals: list[str]) -> Claim:
    """Each label's frontier dominates each rival's."""
    return Claim(
        problem=problem,
        text=text,
        figure=_SHORTFALL,
        measure=partial(measures.shortfall, pairs=list(product(labels, rivals))),
        below=-TIE,
    )


def _has_lowest_mean(problem: str, text: str, label: str, rivals: list[str]) -> Claim:
    return Claim(
        problem=problem,
        text=text,
        figure="the relative difference from the next best",
        measure=partial(measures.gap_at_best, label=label, rivals=rivals),
        below=-TIE,
    )
