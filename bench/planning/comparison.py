"""What a run compares its methods with, and whether more seeds could settle that."""

from collections.abc import Sequence

from ...problems import RollingWindows
from ...problems.replications.derived import source_of
from ...scenarios import InputError
from ...scenarios.errors import unknown
from .cases import Case
from .series import Series
from .suite import at

_REAL_DATA = {
    "history": "one period of real data",
    "rolling": "rolling windows of real data",
    "splits": "splits of one table of real data",
}


def require_generated(case: Case) -> None:
    sampling = case.generator.sampling
    if sampling != "independent":
        raise InputError(
            "cannot be settled: real data cannot be redrawn, and this problem runs on "
            f"{_REAL_DATA.get(sampling, sampling)}. Run it without settling, or take the table "
            "for the population with --split resample"
        )


def require_baseline(baseline: str, all_series: Sequence[Series]) -> None:
    labels = [series.variant.label for series in all_series]
    if baseline not in labels:
        raise InputError(f"baseline: {unknown('label of this run', str(baseline), labels)}")


def require_comparisons(baseline: str, all_series: Sequence[Series]) -> None:
    """Refuse a problem on which no number of seeds could settle anything."""
    for case in dict.fromkeys(series.case for series in all_series):
        with at(f"{case.place}: cannot be settled"):
            _require_comparison(baseline, [series for series in all_series if series.case is case])


def default_baseline(all_series: Sequence[Series]) -> str:
    """The label of the method `saa`, or else of the first method, as a report chooses it."""
    variants = [series.variant for series in all_series]
    labelled_saa = [variant for variant in variants if variant.label == "saa"]
    named_saa = [variant for variant in variants if variant.name == "saa"]
    return [*labelled_saa, *named_saa, *variants][0].label


def _require_comparison(baseline: str, members: list[Series]) -> None:
    labels = {series.variant.label for series in members}
    if baseline not in labels:
        raise InputError(f"the baseline, {baseline}, does not run on it")
    if len(labels) == 1:
        raise InputError(f"there is nothing to compare with {baseline}: add another method")
    if any(map(_only_oracle_chooses, members)):
        raise InputError(
            "only the oracle chooses ε, and it sees the test sample, so it is no evidence: set "
            "folds to 2 or more, or name a rule in selections"
        )


def _only_oracle_chooses(series: Series) -> bool:
    has_choice = len(series.work.grid) > 1 or bool(series.variant.tuned)
    return has_choice and not series.work.validation.rules


def warnings_of_seeds(case: Case) -> list[str]:
    """A count of seeds that was meant for generated data keeps only the oldest windows."""
    source = source_of(case.generator)
    if not isinstance(source, RollingWindows) or source.history.index is not None:
        return []
    windows = source.usable(max(case.sizes))
    if len(case.seeds) == len(windows) or list(case.seeds) != windows[: len(case.seeds)]:
        return []
    return [
        f"warning: {case.label} is tested on only the first {len(case.seeds):,} of its "
        f"{len(windows):,} windows. For all of them, pass --seeds {len(windows)}"
    ]
