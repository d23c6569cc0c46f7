"""SAA on any problem, by the algorithm that suits its form and its size."""

from dataclasses import replace

import numpy as np

from ...problems import TwoStage
from ...scenarios import Array
from ..definitions.instance import Instance
from ..definitions.worst import Worst
from ..interface.solution import Solution
from ..solvers.linear_program import LinearProgram
from ..solvers.proof import judged
from ..solvers.units import Entries, Indices
from .cvxpy_model import sample_average_model
from .decision_program import no_decision, over
from .mean_program import MeanProgram
from .planes import Planes
from .scalar_blocks import Line
from .smallest_optimum import smallest_optimum

# With more rows than this for each entry of x, cutting planes beat one linear program.
_MANY_ROWS = 1000


def sample_average(instance: Instance) -> Solution:
    recourse = instance.problem.stages()[2] if isinstance(instance.problem, TwoStage) else None
    heights = [np.inf if recourse is None else 4 * len(recourse.matrix), np.inf]
    blocks = instance.form.blocks if instance.has_form else []
    lines = list(map(Line.of, blocks))
    if instance.has_form:  # the rows that each of the two programs would have for a row of ξ
        heights[1] = sum(len(own) - 1 for own, line in zip(blocks, lines, strict=True) if not line)
        large = min(heights) * len(instance.sample) > _MANY_ROWS * instance.region.size
        if (
            large
            and instance.region.size <= 12
            and (found := _by_planes(instance)).status == "optimal"
        ):
            return found
    elif recourse is None:
        return _by_cvxpy(instance)
    if heights[0] < heights[1]:
        return _extensive(instance)
    average = MeanProgram.of(instance, lines)
    return _solved(instance, average.program, average.x, average.offset)


def _solved(instance: Instance, program: LinearProgram, x: Indices, offset: float) -> Solution:
    """Where several decisions are optimal, it is the smallest."""
    answer = program.minimize()
    bound = answer.bound + offset
    found = None if answer.z is None else _judged(instance, answer.z[x], bound)
    if found is None:
        return no_decision(answer.ending)
    if found.status == "optimal" and (smallest := smallest_optimum(program, answer, x)) is not None:
        tied = _judged(instance, smallest, bound)
        if tied and tied.status == "optimal":
            return tied
    return found


def _judged(instance: Instance, point: Array, bound: float) -> Solution | None:
    x = instance.region.restored(point)
    if x is None:
        return None
    instance.confirm(x)
    value = instance.mean(x)
    return judged(x, value, bound, instance.floor_for(x, value, bound))


def _extensive(instance: Instance) -> Solution:
    """One linear program, with a copy of the second stage for each row."""
    assert isinstance(instance.problem, TwoStage)
    (cost, constant, recourse), n = instance.problem.stages(), len(instance.sample)
    program, x = over(instance.region)
    program.costs[x] = cost
    program.add_columns(
        np.outer(instance.weights, recourse.cost).ravel(), *np.tile(recourse.bounds, n)
    )
    matrix = recourse.side_by_side(n).tocoo()
    entries = Entries(matrix.row.astype(int), matrix.col.astype(int), matrix.data, matrix.shape)
    program.add_entries(entries, *recourse.sides_at(instance.sample))
    found = _solved(instance, program, x, constant)
    if found.status == "infeasible":
        return replace(found, message="no decision has a feasible recourse at every training row")
    return found


def _planes(instance: Instance) -> Planes:
    def itself(x: Array) -> Worst:
        return Worst(instance.mean(x), instance.sample, instance.weights)

    return Planes(instance, itself)


def _by_planes(instance: Instance) -> Solution:
    """The L-shaped method, from the optimum of a few of the rows."""
    planes, some = _planes(instance), np.linspace(0, len(instance.sample) - 1, 20).astype(int)
    if len(instance.sample) > len(some):
        few = replace(instance, sample=instance.sample[some], weights=np.full(len(some), 0.05))
        if (start := sample_average(few).x) is not None:
            planes.offer(start)
    planes.search()
    return planes.solution()


def _by_cvxpy(instance: Instance) -> Solution:
    planes, model = _planes(instance), sample_average_model(instance)
    if instance.region.is_empty():
        return no_decision("infeasible")
    for x, bound in model.attempts(0.0):
        planes.offer(x)
        planes.raise_bound(bound)
        if planes.is_proved:
            break
    return planes.solution()
