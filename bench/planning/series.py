"""One method on one problem: its grid, its rules for ε, and the key of its stored cells."""

from dataclasses import dataclass
from functools import cached_property

from ...reports.rules import DEFAULT_RULE, RULES
from ..plugins.corrections import CORRECTIONS, Correction
from ..plugins.digests import digest_of
from ..plugins.importer import Importer
from ..plugins.versions import used_by
from ..workers.job import Work
from .cases import Case
from .grids import auto_grid
from .suite import AUTO, Settings, at
from .variants import Variant


@dataclass(frozen=True, eq=False)
class Series:
    """One method on one case: a cell for each seed and n."""

    case: Case
    variant: Variant
    work: Work
    selections: list[str] | None

    @cached_property
    def corrections(self) -> list[Correction]:
        given = self.variant.method, self.case.problem, self.case.generator
        return [correction for correction in CORRECTIONS if correction.applies(*given)]

    @property
    def key(self) -> str:
        """Changes with all that the user set, and with each correction of drobench that applies."""
        return self.key_after(len(self.corrections))

    def key_after(self, count: int) -> str:
        """The key that it had when only the first so many of its corrections had been made."""
        work = self.work
        further = [correction.name for correction in self.corrections[:count]]
        further += [rule for rule in work.rules if rule != DEFAULT_RULE.name]
        if work.chained:
            further.append("chained")
        return digest_of(work.case, work.method, work.grid, work.tail, work.folds, further)


def series_of(
    case: Case, variants: list[Variant], settings: Settings, importer: Importer
) -> list[Series]:
    """For one method, which has several variants if it is tuned. `settings` are the case's."""
    grid = _grid(case, variants, settings, importer)
    is_tuned = len(variants) > 1
    all_series = []
    for variant in variants:
        method = variant.method
        rules = _rules(settings) if method.takes_eps or is_tuned else ()
        has_folds = any(RULES[name].needs_folds for name in rules)
        is_dated = case.generator.sampling in ("history", "rolling")
        work = Work(
            case=case.parcel.digest,
            method=variant.parcel.digest,
            grid=grid if method.takes_eps else (0.0,),
            tail=settings.tail,
            folds=settings.folds if has_folds else 0,
            time_limit=settings.time_limit,
            software=used_by(method, (*case.parcel.packages, *variant.parcel.packages)),
            rules=rules,
            chained=has_folds and is_dated and settings.dated_folds == "chained",
        )
        all_series.append(Series(case, variant, work, settings.selections))
    return all_series


def _grid(
    case: Case, variants: list[Variant], settings: Settings, importer: Importer
) -> tuple[float, ...]:
    """The variants of a tuned method share one."""
    stated = variants[0].entry.eps or settings.eps
    if stated != AUTO:
        return tuple(stated)
    values = {0.0}
    with at(f"{case.place}: method {variants[0].label}"):
        for variant in variants:
            if variant.method.takes_eps:
                values.update(auto_grid(case, variant, importer))
    return tuple(sorted(values))


def _rules(settings: Settings) -> tuple[str, ...]:
    names = [DEFAULT_RULE.name] if settings.selections is None else settings.selections
    possible = [name for name in names if settings.folds or not RULES[name].needs_folds]
    return tuple(sorted(possible))
