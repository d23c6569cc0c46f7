"""From a resolved suite to the series of cells that a run consists of."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...problems.forms.risk_averse import underlying
from ...problems.replications.derived import is_real
from ...reports.run_setup import Settling
from ...scenarios import InputError
from ...scenarios.errors import NoData, unknown
from ..plugins.importer import Importer, as_bad_input
from ..plugins.parcel import Parcel
from .cases import Case, build_problems, make_case
from .comparison import (
    default_baseline,
    require_baseline,
    require_comparisons,
    require_generated,
    warnings_of_seeds,
)
from .contexts import require_contexts, warnings_of_contexts
from .generators import GeneratorFactory, reads_files
from .overrides import Overrides
from .papers import NamedPaper, papers_of, warnings_of_papers
from .paths import Name
from .resolution import ResolvedSuite, resolve
from .series import Series, series_of, with_rules_of
from .suite import MAX_CELLS, MethodEntry, ProblemEntry, Settings, Suite, at
from .suite_warnings import suite_warnings
from .user_data import UserData
from .variants import Variant, by_label, variants


@dataclass
class Plan:
    resolved: ResolvedSuite
    importer: Importer = field(default_factory=Importer)
    search_path: list[str] = field(default_factory=lambda: list(sys.path))  # before any import
    series: list[Series] = field(default_factory=list)
    papers: list[NamedPaper] = field(default_factory=list)
    labels: set[str] = field(default_factory=set)  # of every problem and sweep, run or not
    notes: list[str] = field(default_factory=list)
    not_run: dict[str, str] = field(default_factory=dict)
    description: str = ""
    settling: Settling | None = None  # if so, each case has the most seeds that it may come to
    baseline: str | None = None

    @property
    def suite(self) -> Suite:
        """The run's own, which may include others."""
        return self.resolved.parts[0]

    @property
    def papers_run(self) -> list[NamedPaper]:
        """The papers with a claim about a problem that is run."""
        labels = {label for case in self.cases for label in (case.label, case.family)}
        return [named for named in self.papers if labels.intersection(named.setup.problems)]

    @property
    def cases(self) -> list[Case]:
        return list(dict.fromkeys(series.case for series in self.series))

    def series_on(self, case: Case) -> list[Series]:
        return [series for series in self.series if series.case is case]

    @property
    def cells(self) -> int:
        return sum(len(series.case.seeds) * len(series.case.sizes) for series in self.series)

    @property
    def software(self) -> set[str]:
        return {name for series in self.series for name in series.work.software}

    @property
    def parcels(self) -> dict[str, Parcel]:
        parcels = [case.parcel for case in self.cases]
        parcels += [series.variant.parcel for series in self.series]
        return {parcel.name: parcel for parcel in parcels}


def make_plan(suite: Suite, given: Overrides) -> Plan:
    return _plan_of(resolve(suite, given))


def _plan_of(resolved: ResolvedSuite) -> Plan:
    plan = Plan(resolved, notes=list(resolved.notes))
    suite = plan.suite
    if suite.settings.settle is not None:
        plan.settling = Settling(**suite.settings.settle)
    plan.baseline = suite.settings.baseline
    data = _user_data(resolved, plan.importer)
    plan.papers = papers_of(resolved.claims, plan.importer)

    added = _added_methods(resolved.added, plan.importer)
    methods = [_methods_of(part, plan.importer) for part in resolved.parts]
    every_method = [variant for listed in [*methods, added] for variant in listed]
    _require_known_methods(resolved, every_method)
    for part, listed in zip(resolved.parts, methods, strict=True):
        kept = [variant for variant in listed if _is_kept(variant, resolved.only, plan.baseline)]
        _add_part(plan, part, [*kept, *added], data)

    _require_all_data_used(data, suite)
    if not plan.series:
        reasons = "; ".join(plan.not_run.values()) or "add a [[methods]] entry"
        raise InputError(f"{suite.place}: has nothing to run: {reasons}")
    require_contexts(plan.series)
    if plan.baseline is not None:
        require_baseline(plan.baseline, plan.series)
    if plan.settling:
        plan.baseline = plan.baseline or default_baseline(plan.series)
        require_comparisons(plan.baseline, plan.series)
    if plan.cells > MAX_CELLS:
        raise InputError(
            f"{suite.place}: has {plan.cells:,} cells, above the limit of "
            f"{MAX_CELLS:,}: lower {'most' if plan.settling else 'seeds'}"
        )
    warnings = dict.fromkeys(text for series in plan.series for text in suite_warnings(series))
    plan.notes += [f"warning: {text}" for text in warnings]
    plan.notes += warnings_of_contexts(plan.series)
    plan.notes += warnings_of_papers(plan.papers, plan.labels)
    _set_description(plan, data)
    return plan


def _set_description(plan: Plan, data: UserData) -> None:
    """Set the description. It names the files of --data, unless a paper asked for them."""
    plan.description = plan.suite.settings.description
    files = "; and ".join(data.used.values())
    if files and plan.papers:
        plan.notes.append(f"Run on {files}.")
    elif files:
        plan.description = f"Run on {files}"


def _is_kept(variant: Variant, only: Sequence[str], baseline: str | None) -> bool:
    return not only or variant.is_among(only) or variant.label == baseline


def _user_data(resolved: ResolvedSuite, importer: Importer) -> UserData:
    """The files of --data. They replace generated data only where the suite reads no file."""
    entries = [entry for part in resolved.parts for entry in part.settings.problems]
    reads_a_file = any(reads_files(entry.data) for entry in entries)
    replaces_generated = bool(resolved.data) and not reads_a_file
    if replaces_generated and "kind" not in resolved.data_options:
        _require_one_problem_for_data(resolved.parts, importer)
    if resolved.split is not None and not (resolved.data or reads_a_file):
        raise InputError("--split divides a file, but the suite has none: pass one with --data")
    return UserData(resolved.data, resolved.data_options, replaces_generated, resolved.split)


def _require_one_problem_for_data(parts: list[Suite], importer: Importer) -> None:
    candidates = set()
    for part in parts:
        for place, entry in _problems_with_places(part):
            with at(place), importer.scope():
                first = next(build_problems(entry, importer))
            if first.problem.data_kind is not None:
                candidates.add(str(entry.name))
    if len(candidates) > 1:
        raise InputError(
            "the suite has several problems: say what --data holds with --kind prices, "
            "returns, demand, features or numbers"
        )


def _require_all_data_used(data: UserData, suite: Suite) -> None:
    for position in range(len(data.sources)):
        if position not in data.used:
            reason = data.why_unused(position)
            raise InputError(f"--data #{position + 1} is of no use to {suite.place}: {reason}")


def _problems_with_places(suite: Suite) -> Iterator[tuple[str, ProblemEntry]]:
    """Each entry, after the words by which messages name it."""
    for position, entry in enumerate(suite.settings.problems, start=1):
        yield f"{suite.place}: problems #{position} ({_label_of(entry)})", entry


def _label_of(entry: ProblemEntry) -> str:
    if entry.label:
        return entry.label
    if isinstance(entry.name, Name):
        return str(entry.name)
    return str(getattr(entry.name, "name", type(entry.name).__name__))


def _methods_of(suite: Suite, importer: Importer) -> list[Variant]:
    methods: list[Variant] = []
    for position, entry in enumerate(suite.settings.methods, start=1):
        name = getattr(entry.name, "name", entry.name)
        with at(f"{suite.place}: methods #{position} ({name})"):
            methods += variants(entry, importer)
    return methods


def _added_methods(entries: list[MethodEntry], importer: Importer) -> list[Variant]:
    methods: list[Variant] = []
    for entry in entries:
        name = entry.name if isinstance(entry.name, Name) else type(entry.name).__name__
        with at(f"--add {name}"):
            methods += variants(entry, importer)
    return methods


def _require_known_methods(resolved: ResolvedSuite, methods: list[Variant]) -> None:
    """Refuse a name of --only that no method has."""
    known = [name for variant in methods for name in variant.names]
    known += [str(entry.name) for entry in resolved.added if isinstance(entry.name, Name)]
    for name in resolved.only:
        if name not in known:
            raise InputError(f"--only: {unknown('method of this suite', name, known)}")


def _add_part(plan: Plan, part: Suite, methods: list[Variant], data: UserData) -> None:
    """Add the series of one suite: the run's own, or one that it includes."""
    labels: set[str] = set()
    for place, entry in _problems_with_places(part):
        settings = _settings_of(entry, part.settings, plan.suite.settings)
        try:
            with at(place), plan.importer.scope():
                cases = list(_cases(plan, part, entry, place=place, methods=methods, data=data))
        except NoData as error:
            if not (entry.optional or plan.papers or plan.suite.settings.paper_claims):
                raise
            plan.not_run[_label_of(entry)] = error.request or str(error).removeprefix(f"{place}: ")
            labels.add(_label_of(entry))
            continue
        taken = labels | {case.label for case in plan.cases}
        for case in cases:
            if case.label in taken:
                raise InputError(
                    f"{place}: another problem is called '{case.label}'; give one a label"
                )
            labels |= {case.label, case.family}
            with at(part.place):
                groups = by_label([v for v in methods if v.is_for(case.label, case.family)])
            with at(place), plan.importer.scope(case.parcel.modules), as_bad_input("its data"):
                its_settings = with_rules_of(case, settings, plan.notes)
            for group in groups:
                plan.series += series_of(case, group, its_settings, plan.importer)
    _require_named_problems(part, labels)
    plan.labels |= labels


def _settings_of(entry: ProblemEntry, part: Settings, whole: Settings) -> Settings:
    """A part's settings, with those of the problem and of the run's own suite put in."""
    selections = whole.selections if part.selections is None else part.selections
    replaced = {
        "eps": entry.eps or part.eps,
        "tail": entry.tail or part.tail,
        "selections": selections,
        "time_limit": whole.time_limit or part.time_limit,
    }
    return part.model_copy(update=replaced)


def _require_named_problems(suite: Suite, labels: set[str]) -> None:
    for method in suite.settings.methods:
        for label in method.problems or ():
            if label not in labels:
                reason = unknown("problem", label, sorted(labels))
                raise InputError(f"{suite.place}: method {method.name}: {reason}")


def _cases(
    plan: Plan,
    part: Suite,
    entry: ProblemEntry,
    *,
    place: str,
    methods: list[Variant],
    data: UserData,
) -> Iterator[Case]:
    sizes = sorted(entry.n or part.settings.n)
    seeds = entry.seeds or part.settings.seeds
    if plan.settling:
        seeds = range(plan.settling.most)
    for built in build_problems(entry, plan.importer):
        its_methods = [v for v in methods if v.is_for(built.label, built.family)]
        generators = GeneratorFactory(
            problem=underlying(built.problem),
            user=data,
            importer=plan.importer,
            sizes=sizes,
            is_offline=plan.suite.settings.offline or part.settings.offline,
            needs_stress=any(variant.parcel.asks_for_stress for variant in its_methods),
        )
        case = make_case(built, generators, place, seeds, plan.resolved.grid_n)
        if plan.settling:
            require_generated(case)
        notes = generators.notes
        if data.replaces_generated and not is_real(case.generator):
            notes.append(f"warning: {case.label} does not use --data, and runs on generated data")
        if plan.resolved.has_n_flag and list(case.sizes) != sizes:
            notes.append(f"warning: {case.label} does not use --n, since its data sets the size")
        notes += warnings_of_seeds(case)
        plan.notes += [note for note in notes if note not in plan.notes]
        yield case
