"""One method on one problem: its grid, its rules for ε, and the key of its stored cells."""

import math
from dataclasses import dataclass
from functools import cached_property

from ...problems.forms.evaluation import risk_of
from ...reports.criteria import CRITERIA
from ...reports.rules import DEFAULT_RULE, RULES
from ...scenarios import InputError
from ..plugins.corrections import CORRECTIONS, Correction, Subject
from ..plugins.digests import digest_of
from ..plugins.importer import Importer
from ..plugins.parcel import Parcel
from ..plugins.versions import used_by
from ..workers.criterion import criterion_of, rule_in_place_of
from ..workers.job import Validation, Work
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
        subject = Subject(
            method=self.variant.method,
            problem=self.case.problem,
            generator=self.case.generator,
            names=self.variant.parcel.names,
        )
        return [correction for correction in CORRECTIONS if correction.applies(subject)]

    @property
    def parcels(self) -> dict[str, Parcel]:
        return {"method": self.variant.parcel, "problem": self.case.parcel}

    @property
    def is_users(self) -> bool:
        return any(parcel.is_users for parcel in self.parcels.values())

    @property
    def spelling(self) -> str:
        return self.case.parcel.spelling + self.variant.parcel.spelling

    @cached_property
    def key(self) -> str:
        """Changes with all that the path depends on, and with each correction that applies.

        The rules for ε are no part of it, since a cell serves any run whose scores it has.
        """
        return self.key_after(len(self.corrections))

    def key_after(self, count: int) -> str:
        """The key that it had when only the first so many of its corrections had been made."""
        digests = self.case.parcel.digest, self.variant.parcel.digest
        return digest_of(*digests, self.work.grid, self.work.tail, self._correction_names(count))

    def key_in_format_2(self, count: int, validation: Validation) -> str:
        further = self._correction_names(count)
        further += [rule for rule in validation.rules if rule != DEFAULT_RULE.name]
        if validation.chained:
            further.append("chained")
        digests = self.case.parcel.digest_in_format_2, self.variant.parcel.digest_in_format_2
        return digest_of(*digests, self.work.grid, self.work.tail, validation.folds, further)

    def _correction_names(self, count: int) -> list[str]:
        return [correction.name for correction in self.corrections[:count]]


def series_of(
    case: Case, variants: list[Variant], settings: Settings, importer: Importer
) -> list[Series]:
    """The series of one method, or several if it is tuned. `settings` are the case's."""
    grid = _grid(case, variants, settings, importer)
    is_tuned = len(variants) > 1
    all_series = []
    for variant in variants:
        method = variant.method
        has_choice = method.takes_eps or is_tuned
        work = Work(
            case=case.parcel.name,
            method=variant.parcel.name,
            grid=grid if method.takes_eps else (0.0,),
            tail=settings.tail,
            validation=_validation(case, settings) if has_choice else Validation(),
            time_limit=settings.time_limit,
            software=used_by(method, (*case.parcel.packages, *variant.packages)),
        )
        all_series.append(Series(case, variant, work, settings.selections))
    return all_series


def _grid(
    case: Case, variants: list[Variant], settings: Settings, importer: Importer
) -> tuple[float, ...]:
    """The grid of ε, which the variants of a tuned method share."""
    first = variants[0]
    stated = first.entry.eps or settings.eps
    with at(f"{case.place}: method {first.label}"):
        if stated == AUTO:
            grids = [auto_grid(case, own, importer) for own in variants if own.method.takes_eps]
            stated = sorted({0.0}.union(*grids))
        if first.has_zero or not first.method.supports(case.problem):
            return tuple(stated)
        if not (first.method.takes_eps and any(stated)):
            raise InputError("zero = false leaves it no value of ε")
    return tuple(eps for eps in stated if eps)


def with_rules_of(case: Case, settings: Settings, notes: list[str]) -> Settings:
    """The settings with just the rules that suit the problem. Warnings go into `notes`."""
    if settings.selections is None:
        return settings
    rules = criterion_of(case.problem).rules
    risk = risk_of(case.problem) or math.nan
    suitable = []
    for asked in settings.selections:
        name, said = asked, []
        if RULES[asked].averages_by:
            d = case.problem.check(case.generator.train(case.seeds[0], case.sizes[0])).shape[1]
            name, replacement = rule_in_place_of(asked, case.problem, d)
            said.append(replacement)
        if name in rules:
            suitable.append(name)
            reasons = [rules[name].refusal(n, risk) for n in case.sizes]
        else:
            reasons = [f"it needs a {own.name}" for own in CRITERIA if name in own.rules]
        said += [f"the rule {name} chooses nothing: {reason}" for reason in reasons if reason]
        notes += [f"warning: on {case.label}, {text}" for text in said if text]
    return settings.model_copy(update={"selections": list(dict.fromkeys(suitable))})


def _validation(case: Case, settings: Settings) -> Validation:
    is_dated = case.generator.sampling in ("history", "rolling")
    chained = is_dated and settings.dated_folds == "chained"
    return Validation.of(settings.selections, settings.folds, chained)
