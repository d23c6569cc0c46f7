"""The cheapest decisions along a grid of ε."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...problems import Region, Unsupported
from ...scenarios import Array
from ..interface.clock import Stopwatch, limited, share, time_left
from ..interface.solution import Solution, taking
from ..solvers.proof import bound_of, judged
from .constraint import Chance
from .discarding import SampleApproximation, WassersteinChance
from .requirement import NO_ROWS, Requirement
from .search import Search
from .separate import RequirementOn


def solve_path(requirement_on: RequirementOn, chance: Chance, grid: Array) -> list[Solution]:
    """Solve at each ε. A bound also holds at every larger ε, and a decision at every smaller."""
    radii = np.unique(grid).tolist()
    searches = [Search(requirement_on, chance, eps) for eps in radii]
    watches = {search: Stopwatch() for search in searches}
    _sweep(searches, watches)
    if time_left() < math.inf:  # the easy radii may have left time for the hard ones
        _sweep([search for search in searches if search.is_open and time_left()], watches)
    for smaller, larger in pairwise(searches):
        larger.bound = max(larger.bound, smaller.bound)
    for larger, smaller in pairwise(reversed(searches)):
        if smaller.is_open:
            smaller.offer(larger.x, larger.discarded)
    found = [taking(watches[search].seconds, search.solution()) for search in searches]
    solutions = dict(zip(radii, found, strict=True))
    return [solutions[eps] for eps in grid]


def _sweep(searches: list[Search], watches: dict[Search, Stopwatch]) -> None:
    """Run the searches from the smallest ε up, each within its part of the time left."""
    for done, search in enumerate(searches):
        hint = NO_ROWS
        if done:
            before = searches[done - 1]
            search.bound = max(search.bound, before.bound)
            search.offer(before.x, before.discarded)
            hint = before.discarded
        with limited(share(len(searches) - done)), watches[search]:
            search.run(hint)


def sample_path(chance: Chance, grid: Array) -> list[Solution]:
    """SAA's solution, for each ε."""
    return solve_path(SampleApproximation, chance, np.zeros(len(grid)))


def wasserstein_path(chance: Chance, grid: Array, dual_norm: float) -> list[Solution]:
    if not _is_exposed(chance):
        return sample_path(chance, grid)

    def requirement_on(constraint: Chance, eps: float) -> Requirement:
        if eps and _is_exposed(constraint):
            return WassersteinChance(constraint, eps, dual_norm)
        return SampleApproximation(constraint, eps)

    unexposed = _best_unexposed(chance) if grid.any() else None
    solutions = solve_path(requirement_on, chance, grid)
    if unexposed is None:
        return solutions
    return [_better(requirement_on(chance, 0), own, unexposed) for own in solutions]


def _is_exposed(chance: Chance) -> bool:
    exposed = chance.excess.exposed
    return bool(exposed.slope_x.any() or exposed.slope.any())


def _may_be_unexposed(chance: Chance) -> bool:
    exposed = chance.excess.exposed
    may_fill_the_tail = chance.is_weighted or not chance.tail % 1
    return exposed is not chance.excess and not exposed.has_fixed_slopes and may_fill_the_tail


def _best_unexposed(chance: Chance) -> Solution | None:
    """Solve SAA among the decisions at which no piece has a slope in the movable columns.

    No move matters at those, so αn rows may be unsafe, which is one more than the Wasserstein model
    discards. It gives None where that model misses no decision. Only unmoved columns can make some
    rows unsafe at such a decision, and not all.
    """
    if not any(map(_may_be_unexposed, chance.constraints)):
        return None
    if len(chance.constraints) > 1:
        raise Unsupported(
            "1-wdro has no exact model for separate constraints with unmoved columns and a slope "
            "that depends on the decision: use wdro-cvar"
        )
    exposed = chance.excess.exposed
    region = chance.region
    matrix = np.vstack([region.equal[0], exposed.slope_x.reshape(-1, region.size)])
    right = np.append(region.equal[1], -exposed.slope)
    flat = Region(region.lower, region.upper, (matrix, right), region.at_most, region.integer)
    with limited(share(2)):
        return sample_path(replace(chance, region=flat), np.zeros(1))[0]


def _better(requirement: Requirement, first: Solution, second: Solution) -> Solution:
    """The solution over the union of two parts of the feasible set, from that over each part."""
    parts = [own for own in (first, second) if own.status != "infeasible"]
    if not parts:
        return first
    for own in parts:
        if own.status == "error":
            return own
    best = min(parts, key=lambda own: math.inf if own.objective is None else own.objective)
    if best.x is None or best.objective is None:
        return best
    bound = min(map(bound_of, parts))
    return judged(best.x, best.objective, bound, requirement.floor(best.x), best.nodes)
