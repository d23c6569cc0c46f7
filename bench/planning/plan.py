"""From a suite and the command line's options to the series of cells that a run consists of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ...methods import SBRSAA, ConvexMethod
from ...methods.paper.base import PaperMethod
from ...methods.solvers.named import SOLVERS, shortcoming
from ...problems.risk import tail_warnings
from ...reports.rules import DEFAULT_RULE, RULES
from ...scenarios import AdverseDays, InputError
from ...scenarios.checks import require_between
from ...scenarios.errors import unknown
from ...scenarios.files.table import Source
from ..plugins.corrections import CORRECTIONS, Correction
from ..plugins.digests import key_of
from ..plugins.importer import Importer
from ..plugins.parcel import Parcel
from ..plugins.versions import used_by
from ..workers.job import Work
from .cases import Case, make_case, stated_problems
from .generators import DataMaker, NoData, UserData, reads_files
from .grids import auto_grid
from .suite import (
    AUTO,
    MAX_CELLS,
    MethodEntry,
    ProblemEntry,
    Suite,
    as_seeds,
    as_sizes,
    at,
    load_suite,
)
from .variants import MethodSource, Variant, variants

_UNWANTED = "each problem takes one file of its own kind of data, and none is left for this one"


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
        return key_of(work.case, work.method, work.grid, work.tail, work.folds, further)


@dataclass
class Plan:
    suite: Suite
    importer: Importer = field(default_factory=Importer)
    series: list[Series] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    not_run: dict[str, str] = field(default_factory=dict)
    description: str = ""

    @property
    def cases(self) -> list[Case]:
        return list(dict.fromkeys(series.case for series in self.series))

    @property
    def cells(self) -> int:
        return sum(len(series.case.seeds) * len(series.case.sizes) for series in self.series)

    @property
    def software(self) -> set[str]:
        return {name for series in self.series for name in series.work.software}

    @property
    def parcels(self) -> dict[str, Parcel]:
        return {p.digest: p for s in self.series for p in (s.case.parcel, s.variant.parcel)}


@dataclass(frozen=True)
class Overrides:
    seeds: Sequence[int] | None = None
    only: Sequence[str] = ()
    add: Sequence[MethodSource] = ()
    time_limit: float | None = None
    data: UserData = field(default_factory=UserData)
    sizes: Sequence[int] = ()

    @classmethod
    def of(
        cls,
        seeds: int | Sequence[int] | None,
        only: str | Sequence[str] | None,
        add: MethodSource | Sequence[MethodSource] | None,
        time_limit: float | None,
        data: Source | Sequence[Source] | None,
        data_options: dict[str, Any] | None,
        n: int | Sequence[int] | None,
    ) -> "Overrides":
        """From the arguments of `run`."""
        if time_limit is not None:
            require_between(time_limit, "--time-limit", 0)
        user_data = UserData(_several(data), dict(data_options or {}))
        asked = None if seeds is None else as_seeds(seeds)
        sizes = [] if n is None else as_sizes(n)
        return cls(asked, _several(only), _several(add), time_limit, user_data, sizes)


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def make_plan(suite: Suite, given: Overrides) -> Plan:
    plan = Plan(suite)
    parts = [suite]
    for name in suite.settings.include:
        with at(f"{suite.place}: include"):
            parts.append(load_suite(name, suite.folder))
            if parts[-1].settings.include:
                raise InputError(f"{name} includes other suites, which must be listed here instead")
    _direct_data(given.data, parts, plan.importer)

    plan.notes += [note for part in parts for note in part.notes]

    added: list[Variant] = []
    for extra in given.add:
        with at(f"--add {extra if isinstance(extra, str) else type(extra).__name__}"):
            added += variants(MethodEntry(name=extra), plan.importer, Path())
    methods = [_methods_of(part, plan.importer) for part in parts]
    known = [name for own in [*methods, added] for v in own for name in (v.name, v.label, v.model)]
    known += [extra for extra in given.add if isinstance(extra, str)]
    for name in set(given.only) - set(known):
        raise InputError(f"--only: {unknown('method of this suite', name, known)}")
    for part, own in zip(parts, methods, strict=True):
        kept = [v for v in own if not given.only or {v.name, v.label, v.model} & set(given.only)]
        _add_part(plan, part, [*kept, *added], given)

    for position in set(range(len(given.data.sources))) - given.data.described.keys():
        reason = given.data.refusals.get(position, _UNWANTED)
        raise InputError(f"--data #{position + 1} is of no use to {suite.place}: {reason}")
    if not plan.series:
        reasons = "; ".join(plan.not_run.values()) or "add a [[methods]] entry"
        raise InputError(f"{suite.place}: has nothing to run: {reasons}")
    plan.notes += _likely_slips(plan.series)
    # A suite's own description may speak of data that --data has replaced.
    files = "; and ".join(given.data.described.values())
    plan.description = f"Run on {files}" if files else suite.settings.description
    if plan.cells > MAX_CELLS:
        raise InputError(
            f"{suite.place}: has {plan.cells:,} cells, above the limit of "
            f"{MAX_CELLS:,}: lower seeds"
        )
    return plan


def _likely_slips(all_series: list[Series]) -> list[str]:
    found = []
    for series in all_series:
        found += tail_warnings("tail", series.work.tail) + series.case.problem.input_warnings()
        method, solver = series.variant.method, series.variant.solver
        named = isinstance(method, PaperMethod | ConvexMethod) and solver != "auto"
        if named and (series.work.time_limit or solver not in SOLVERS):
            found += filter(None, [shortcoming(solver)])
        if isinstance(method, SBRSAA) and isinstance(method.scenarios, AdverseDays):
            threshold = method.scenarios.threshold or 0
            if threshold > 0:
                found.append(
                    f"threshold {threshold:g} makes most days adverse: was {-threshold:g} meant?"
                )
    return [f"warning: {slip}" for slip in dict.fromkeys(found)]


def _direct_data(data: UserData, parts: list[Suite], importer: Importer) -> None:
    """Let --data replace generated data, where the suite reads no file."""
    entries = [(part, *placed) for part in parts for placed in _placed_problems(part)]
    if not data.sources or any(reads_files(entry.data) for _, _, entry in entries):
        return
    data.replaces_generated = True
    takers = set()
    for part, place, entry in entries:
        with at(place), importer.scope():
            if next(stated_problems(entry, importer, part.folder)).problem.data_kind is not None:
                takers.add(str(entry.name))
    if len(takers) > 1 and "kind" not in data.options:
        raise InputError(
            "the suite has several problems: say what --data holds with --kind prices, "
            "returns, demand or features"
        )


def _placed_problems(suite: Suite) -> Iterator[tuple[str, ProblemEntry]]:
    """Each entry, after the words by which messages name it."""
    for position, entry in enumerate(suite.settings.problems, start=1):
        yield f"{suite.place}: problems #{position} ({_label_of(entry)})", entry


def _label_of(entry: ProblemEntry) -> str:
    named = entry.name
    return entry.label or (
        named if isinstance(named, str) else getattr(named, "name", type(named).__name__)
    )


def _methods_of(suite: Suite, importer: Importer) -> list[Variant]:
    found: list[Variant] = []
    for position, entry in enumerate(suite.settings.methods, start=1):
        with at(f"{suite.place}: methods #{position} ({getattr(entry.name, 'name', entry.name)})"):
            found += variants(entry, importer, suite.folder)
    return found


def _add_part(plan: Plan, suite: Suite, methods: list[Variant], given: Overrides) -> None:
    labels: set[str] = set()
    for place, entry in _placed_problems(suite):
        try:
            with at(place), plan.importer.scope():
                cases = list(_cases(plan, suite, entry, place, methods, given))
        except NoData as error:
            if not (entry.optional or plan.suite.settings.paper_claims):
                raise
            plan.not_run[_label_of(entry)] = str(error).removeprefix(f"{place}: ")
            labels.add(_label_of(entry))
            continue
        taken = {*labels, *(other.label for other in plan.cases)}
        for case in cases:
            if case.label in taken:
                raise InputError(
                    f"{place}: another problem is called '{case.label}'; give one a label"
                )
            labels |= {case.label, case.family}
            with at(suite.place):
                groups = _by_label([v for v in methods if _is_for(v, case.label, case.family)])
            for group in groups:
                plan.series += _series(plan, suite, entry, case, group, given)
    for method in suite.settings.methods:
        for label in set(method.problems or ()) - labels:
            raise InputError(
                f"{suite.place}: method {method.name}: {unknown('problem', label, sorted(labels))}"
            )


def _is_for(variant: Variant, *labels: str) -> bool:
    return variant.entry.problems is None or not set(labels).isdisjoint(variant.entry.problems)


def _cases(
    plan: Plan,
    suite: Suite,
    entry: ProblemEntry,
    place: str,
    methods: list[Variant],
    given: Overrides,
) -> Iterator[Case]:
    sizes = sorted(given.sizes or entry.n or suite.settings.n)
    seeds = given.seeds or entry.seeds or suite.settings.seeds
    for stated in stated_problems(entry, plan.importer, suite.folder):
        own = [variant for variant in methods if _is_for(variant, stated.label, stated.family)]
        stress, notes = any(variant.parcel.names_stress for variant in own), list[str]()
        maker = DataMaker(
            stated.problem, given.data, plan.importer, suite.folder, sizes, stress, notes
        )
        case = make_case(stated, maker, place, seeds)
        if given.data.replaces_generated and case.generator.sampling == "independent":
            notes.append(f"warning: {case.label} does not use --data, and runs on generated data")
        if given.sizes and list(case.sizes) != sizes:
            notes.append(f"warning: {case.label} does not use --n, since its data sets the size")
        plan.notes += [note for note in notes if note not in plan.notes]
        yield case


def _by_label(methods: list[Variant]) -> list[list[Variant]]:
    """Each method's variants: one, or those among which it is tuned. A repeat counts once."""
    entries: dict[tuple[str, int], list[Variant]] = {}
    for variant in methods:
        together = id(variant.entry if variant.tuned else variant)
        entries.setdefault((variant.label, together), []).append(variant)
    found: dict[str, list[Variant]] = {}
    for (label, _), group in entries.items():
        first, again = (
            [(v.parcel.digest, v.entry.eps) for v in own]
            for own in (found.setdefault(label, group), group)
        )
        if first != again:
            raise InputError(f"two methods are called '{label}'; give one a name or a label")
    return list(found.values())


def _series(
    plan: Plan,
    suite: Suite,
    entry: ProblemEntry,
    case: Case,
    group: list[Variant],
    given: Overrides,
) -> Iterator[Series]:
    settings, grid = suite.settings, group[0].entry.eps or entry.eps or suite.settings.eps
    if grid == AUTO:
        with at(f"{case.place}: method {group[0].label}"):
            grids = [auto_grid(case, v, plan.importer) for v in group if v.method.takes_eps]
        grid = sorted({0.0}.union(*grids))
    selections = settings.selections
    selections = plan.suite.settings.selections if selections is None else selections
    for variant in group:
        chooses = variant.method.takes_eps or len(group) > 1
        asked = [DEFAULT_RULE.name] if selections is None else selections
        rules = [k for k in asked if chooses and (settings.folds or not RULES[k].needs_folds)]
        folds = settings.folds if any(RULES[k].needs_folds for k in rules) else 0
        dated = case.generator.sampling in ("history", "rolling")
        work = Work(
            case.parcel.digest,
            variant.parcel.digest,
            tuple(grid) if variant.method.takes_eps else (0.0,),
            entry.tail or settings.tail,
            folds,
            given.time_limit or plan.suite.settings.time_limit or settings.time_limit,
            used_by(variant.method, (*case.parcel.packages, *variant.parcel.packages)),
            tuple(sorted(rules)),
            bool(folds) and dated and settings.dated_folds == "chained",
        )
        yield Series(case, variant, work, selections)
