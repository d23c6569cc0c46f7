"""Refuse, before any work, what the samples show cannot work."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice

import numpy as np

from ...problems.replications.disturbed import Disturbed
from ...scenarios import Array, InputError, Replication
from ..plugins.importer import locate
from ..progress import say
from ..workers.metrics import metrics_of
from .cases import Case
from .memory import require_memory
from .plan import Plan, Series
from .suite import at

# So many replications of a problem are drawn in advance. A later one that fails is a failed row.
_LOOK_AHEAD = 250


def preflight(plan: Plan, groups: Iterable[tuple[Case, int, int, list[Series]]], jobs: int) -> None:
    """`groups` holds the seed, n and series of each replication that is still to run."""
    seen: Counter[Case] = Counter()
    validated: set[Series] = set()
    for case, seed, n, members in islice(groups, 100 * _LOOK_AHEAD):
        seen[case] += 1
        if seen[case] > _LOOK_AHEAD:
            continue
        with at(case.place), plan.importer.scope(case.parcel.modules):
            try:
                if seen[case] == 1:
                    require_memory(case, seed, jobs)
                    _warn_of_seeding(case, seed)
                sample = case.problem.check(case.generator.train(seed, n), "the training sample")
                if len(sample) != n:
                    raise InputError(
                        f"the generator gave {len(sample)} rows where {n} were asked for"
                    )
                if seen[case] == 1:
                    _try_metrics(case, sample)
                    _try_test_data(case, seed, sample)
                    _warn_of_data(case, sample)
                replication = Replication(seed, case.generator.stress(seed, n))
            except InputError:
                raise
            except Exception as error:  # a user's problem or generator
                raise InputError(
                    f"{locate(error, 'its data')}: {type(error).__name__}: {error}"
                ) from None
        for series in members:
            method = series.variant.method
            with (
                at(f"{case.place}, seed {seed}, n = {n}: method {series.variant.label}"),
                plan.importer.scope(case.parcel.modules, series.variant.parcel.modules),
                replication.active(),
            ):
                try:
                    if method.supports(case.problem):
                        method.scenario_count(sample)
                        if series not in validated:
                            validated.add(series)
                            method.validate(case.problem, sample)
                except InputError:
                    raise
                except Exception:
                    continue  # the worker meets it again, and it becomes a row with its reason


def _try_metrics(case: Case, sample: Array) -> None:
    region = case.problem.feasible_set(sample.shape[1])
    try:
        with np.errstate(all="ignore"):  # the decision is made up, and only the names count
            metrics_of(case.problem, np.clip(1.0, region.lower, region.upper), sample)
    except InputError:
        raise
    except Exception:
        return  # it may need a real decision, and a worker reports it if that fails too


def _try_test_data(case: Case, seed: int, sample: Array) -> None:
    generator = case.generator
    if isinstance(generator, Disturbed) and generator.tested is not generator.base:
        with at("test_data"):
            rows = case.problem.check(generator.tested.test(seed, len(sample)), "the test sample")
            if rows.shape[1] != sample.shape[1]:
                raise InputError(
                    f"has {rows.shape[1]} columns, but the training sample has {sample.shape[1]}"
                )


def _warn_of_data(case: Case, sample: Array) -> None:
    if case.generator.sampling != "independent":
        for warning in case.problem.data_warnings(sample):
            say(f"warning: {warning}")


def _warn_of_seeding(case: Case, seed: int) -> None:
    if case.generator.sampling == "independent":
        first, again, other = (case.generator.train(k, 64) for k in (seed, seed, seed + 1))
        if not np.array_equal(first, again):
            say(
                f"warning: {case.label}'s samples do not repeat, so methods are not paired: "
                "draw from rng alone"
            )
        elif np.array_equal(first, other):
            say(
                f"warning: {case.label}'s seeds all give one sample, so its intervals mean "
                "nothing: draw from rng"
            )
