"""From a suite and its flags to one plain value. No class is imported, and no object built."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...reports.run_setup import Settling
from ...reports.statistics.inference import LEAST_BLOCKS
from ...scenarios import InputError
from ...scenarios.checks import require_between
from ...scenarios.files.sources import Source
from .checksums import require_checksums
from .overrides import Overrides, as_list
from .paths import Name, class_path, data_path, existing_path, method_with_paths, problem_with_paths
from .suite import (
    Keys,
    MethodEntry,
    Settings,
    Suite,
    as_seeds,
    as_settling,
    as_sizes,
    at,
    load_suite,
    without,
)

# Resolving acts on these keys, or moves them from the parts to the whole run.
_CONSUMED = ("include", "checksums", "claims", "settle", "baseline")


@dataclass(frozen=True)
class ResolvedSuite:
    """All that a run is planned from. Each value that names a file is a `SuitePath`."""

    parts: list[Suite]  # the run's own suite and then those that it includes, with the flags put in
    claims: list[tuple[str, Name]]  # each paper, after the place of the suite that names it
    added: list[MethodEntry]  # the methods that join every part
    # Only the built methods know their labels, and only a built problem which file suits it.
    only: list[str]
    data: list[Source]
    data_options: Keys
    split: str | None
    has_n_flag: bool
    grid_n: int | None
    notes: list[str]


def resolve(suite: Suite, given: Overrides) -> ResolvedSuite:
    of_problems = _keys_of_every_problem(given)
    of_run = _keys_of_the_run(suite.settings, given)
    included = list(_included(suite))
    parts = [suite, *included]
    data = [data_path(source) for source in as_list(given.data)]
    if not data:  # --data asks for other files
        for part in parts:
            require_checksums(part)
    data_options = dict(given.data_options or {})
    if "index" in data_options:
        data_options["index"] = existing_path(data_options["index"])
    return ResolvedSuite(
        parts=[
            _resolved(suite, of_problems, of_run),
            *(_resolved(part, of_problems, {}) for part in included),
        ],
        claims=[
            (part.place, class_path(name, part.folder))
            for part in parts
            for name in part.settings.claims
        ],
        added=[MethodEntry(name=class_path(source)) for source in as_list(given.add)],
        only=as_list(given.only),
        data=data,
        data_options=data_options,
        split=given.split,
        has_n_flag=given.n is not None,
        grid_n=given.grid_n,
        notes=[*(note for part in parts for note in part.notes), *_unused_key_warnings(included)],
    )


def _keys_of_every_problem(given: Overrides) -> Keys:
    """The keys that flags set in every part, and that replace a problem's own."""
    keys: Keys = {}
    if given.seeds is not None:
        as_seeds(given.seeds)  # so that the error does not blame the suite
        keys["seeds"] = given.seeds
    if given.n is not None and (sizes := as_sizes(given.n)):
        keys["n"] = sizes
    return keys


def _keys_of_the_run(settings: Settings, given: Overrides) -> Keys:
    """The keys that hold for the whole run, and that its own suite carries."""
    keys: Keys = {"baseline": settings.baseline if given.baseline is None else given.baseline}
    if given.time_limit is not None:
        require_between(given.time_limit, "--time-limit", 0)
        keys["time_limit"] = float(given.time_limit)
    if settling := _settling(settings, given):
        keys["settle"] = settling.model_dump()
    return keys


def _settling(settings: Settings, given: Overrides) -> Settling | None:
    """With --settle, --seeds gives the most seeds. Alone, it makes a fixed run of any suite."""
    is_left_to_suite = given.settle is None and given.seeds is None
    asked = settings.settle if is_left_to_suite else None
    if given.settle is not None:
        asked = as_settling(given.settle)
    if asked is None:
        return None
    keys = (settings.settle or {}) | asked
    if given.seeds is not None:
        seeds = as_seeds(given.seeds)
        if not isinstance(seeds, range):
            raise InputError("settle counts its seeds from 0, so it takes no list of seeds")
        if "most" in asked:
            raise InputError("seeds and settle's most both give the most seeds: leave one out")
        keys["most"] = len(seeds)
    settling = Settling(**keys)
    if settling.most < LEAST_BLOCKS:
        raise InputError(
            f"settling takes at least {LEAST_BLOCKS} seeds, but the most allowed is {settling.most}"
        )
    return settling


def _included(suite: Suite, within: tuple[Suite, ...] = ()) -> Iterator[Suite]:
    """Each included suite, followed by its own. `within` holds the suites that include this one."""
    chain = (*within, suite)
    for name in suite.settings.include:
        with at(f"{suite.place}: include"):
            part = load_suite(name, suite.folder)
            if any(part.is_same_file(outer) for outer in chain):
                raise InputError(f"{name} would include itself")
        yield part
        yield from _included(part, chain)


def _resolved(part: Suite, of_problems: Keys, of_run: Keys) -> Suite:
    """One suite, with the flags' keys put in and its paths typed."""
    problems = [without(entry.written, *of_problems) for entry in part.settings.problems]
    entries = {
        "problems": [problem_with_paths(keys, part.folder) for keys in problems],
        "methods": [method_with_paths(one.written, part.folder) for one in part.settings.methods],
    }
    keys = without(part.settings.written, *_CONSUMED) | of_problems | of_run | entries
    with at(part.place):
        return replace(part, settings=Settings.of(keys))


def _unused_key_warnings(included: list[Suite]) -> list[str]:
    return [
        f"warning: settle and baseline hold for a whole run, so those of {part.name} are not used"
        for part in included
        if part.settings.settle is not None or part.settings.baseline
    ]
