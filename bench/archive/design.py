"""The suite `league`, and the parts of it that a command asks for."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from ...reports.standings.tables import Instance
from ...scenarios import InputError
from ...scenarios.checks import require_count
from ...scenarios.errors import unknown
from ..planning.overrides import Overrides, as_list
from ..planning.plan import Plan, make_plan
from ..planning.suite import MethodEntry, ProblemEntry, Settings, Suite, as_sizes, load_suite

BASELINE = "saa"
# Raise it whenever a cell of the archive would come out otherwise, or the design changes.
EDITION = 2


@cache
def whole_suite() -> Suite:
    return load_suite("league")


def label_of(entry: ProblemEntry | MethodEntry) -> str:
    return str(entry.label or entry.name)


def _seed_counts() -> dict[str, int]:
    """How many seeds each instance has, in the suite's order."""
    settings = whole_suite().settings
    return {label_of(entry): len(entry.seeds or settings.seeds) for entry in settings.problems}


def rivals() -> list[str]:
    """The labels of the archive's methods, with the baseline first."""
    return list(dict.fromkeys(map(label_of, whole_suite().settings.methods)))


@cache
def instances() -> dict[str, Instance]:
    described = tomllib.loads(Path(__file__).with_name("instances.toml").read_text("utf-8"))
    return {label: Instance(**words) for label, words in described.items()}


@dataclass(frozen=True)
class Part:
    """Some instances and sample sizes of the league."""

    seeds: dict[str, Sequence[int]]  # by instance
    sizes: Sequence[int]

    @classmethod
    def of(
        cls,
        problems: str | Sequence[str] | None = None,
        n: int | Sequence[int] | None = None,
        seeds: int | None = None,
    ) -> "Part":
        """The part asked for. `seeds` is the most per instance, and None selects everything."""
        counts = _seed_counts()
        labels = as_list(problems) or list(counts)
        require_instances(labels, "--problem")
        if seeds is not None:
            require_count(seeds, "--seeds")
            counts = {label: min(count, seeds) for label, count in counts.items()}
        kept = [label for label in counts if label in labels]
        return cls({label: range(counts[label]) for label in kept}, _sizes(n))

    @property
    def seed_counts(self) -> list[int]:
        return [len(seeds) for seeds in self.seeds.values()]

    @property
    def archived_seed_counts(self) -> list[int]:
        return [_seed_counts()[instance] for instance in self.seeds]

    def suite(self, methods: Sequence[MethodEntry]) -> Suite:
        """The league's own settings on this part. The methods' files are found from here."""
        whole = whole_suite()
        problems = [
            entry.written | {"seeds": _seeds_key(self.seeds[label_of(entry)])}
            for entry in whole.settings.problems
            if label_of(entry) in self.seeds
        ]
        entries = {"problems": problems, "methods": [entry.written for entry in methods]}
        settings = Settings.of(whole.settings.written | entries | {"n": list(self.sizes)})
        return replace(whole, folder=Path(), settings=settings)

    def rival_entries(self, labels: Sequence[str]) -> list[MethodEntry]:
        return self.here([own for own in whole_suite().settings.methods if label_of(own) in labels])

    def here(self, entries: Sequence[MethodEntry]) -> list[MethodEntry]:
        """The entries, each on those of its instances that this part has, if any."""
        narrowed = []
        for entry in entries:
            require_instances(entry.problems or [], f"the problems of {label_of(entry)}")
            labels = [label for label in entry.problems or self.seeds if label in self.seeds]
            if labels:
                narrowed.append(MethodEntry.of(entry.written | {"problems": labels}))
        return narrowed


def require_instances(labels: Sequence[object], place: str) -> None:
    for label in labels:
        if label not in instances():
            raise InputError(f"{place}: {unknown('instance', str(label), instances())}")


def with_league_grids(given: Overrides) -> Overrides:
    """Overrides that give a method one grid on an instance, whichever sample sizes are run."""
    return replace(given, grid_n=min(whole_suite().settings.n))


def plan_of(part: Part, methods: Sequence[str]) -> Plan:
    return make_plan(part.suite(part.rival_entries(methods)), with_league_grids(Overrides()))


def _seeds_key(seeds: Sequence[int]) -> int | Sequence[int]:
    """The seeds as a suite states them, which is by their count if they run from 0."""
    return len(seeds) if seeds == range(len(seeds)) else seeds


def _sizes(n: int | Sequence[int] | None) -> list[int]:
    archived = whole_suite().settings.n
    if not as_list(n):
        return archived
    assert n is not None
    sizes = as_sizes(n)
    for size in sizes:
        if size not in archived:
            raise InputError(
                f"--n: the archive has n = {' and '.join(map(str, archived))}, but not {size}. "
                f"`drobench run league --n {size}` computes every method at that size, in "
                "an hour or more"
            )
    return sizes
