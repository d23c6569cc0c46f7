"""The method to act on, and why."""

from dataclasses import dataclass

import pandas as pd

from .analysis import Analysis
from .criteria import criterion_of
from .layout.wording import counted, interval, number
from .statistics.estimate import LEVEL
from .statistics.evidence import mean_estimate
from .statistics.inference import WITHHELD, Interval
from .tables.selection import fairest
from .text.findings import verdict_on

_REPLICATIONS = {"independent": "resample", "splits": "random split"}


@dataclass(frozen=True)
class Recommendation:
    label: str
    selection: str  # the rule for ε by which the methods were compared
    reason: str
    verdict: str  # on all the methods
    cost: float  # its mean on the test samples
    cost_interval: Interval
    about_cost: str

    @classmethod
    def of(cls, analysis: Analysis, asked: str | None = None) -> "Recommendation":
        """From the analysis of one problem and n. `asked` is a label that is to be taken anyway."""
        verdicts = fairest(analysis.tables["verdict"]).set_index("label", drop=False)
        label, reason = _choice(verdicts, analysis.baseline, asked)
        picks = fairest(analysis.chosen)
        picks = picks[picks["label"] == label]
        estimate = mean_estimate(picks)
        low, high = WITHHELD if estimate is None else map(float, estimate.interval(LEVEL))
        return cls(
            label=label,
            selection=verdicts["selection"].iloc[0],
            reason=reason,
            verdict=verdict_on(verdicts.reset_index(drop=True), analysis),
            cost=float(picks["mean"].mean()),
            cost_interval=(low, high),
            about_cost=_about_cost(picks, (low, high)),
        )


def _choice(verdicts: pd.DataFrame, baseline: str, asked: str | None) -> tuple[str, str]:
    better = verdicts[verdicts["outcome"] == "better"]
    if asked is not None:
        return asked, "you asked for it"
    if better.empty:
        return baseline, "it is the baseline, and no method is shown to beat it"
    best = criterion_of(better).best_first(better).iloc[0]
    if len(better) == 1:
        return best["label"], f"it is the one method that is shown to beat {baseline}"
    return best["label"], f"it is the best of the {len(better)} that are shown to beat {baseline}"


def _about_cost(picks: pd.DataFrame, limits: Interval) -> str:
    if picks["mean"].isna().all():
        return "It has no cost in the backtest, where it never gave a decision."
    criterion = criterion_of(picks)
    noun = _REPLICATIONS.get(picks["sampling"].iloc[0], "test period")
    spread = "no interval"
    if pd.notna(limits[0]):
        spread = f"a 95% interval of {interval(*limits, shown=lambda end: number(end, 4))}"
    said = (
        f"In the backtest, its mean cost over {counted(picks['mean'].count(), noun)} is "
        f"{number(picks['mean'].mean(), 4)}, with {spread}."
    )
    for score in criterion.limits:
        said += f" Its mean {score} is {picks[score].mean():.1%}."
    return said
