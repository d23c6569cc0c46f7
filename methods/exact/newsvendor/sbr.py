"""The newsvendor's SBR-SAA and SBR-SAA-L, as a choice of one rung on each product's ladder."""

import numpy as np

from ....problems import Newsvendor
from ....scenarios import Array
from ...bases.path import exact
from ...interface.solution import Solution
from ...paper.sbr import SBRSAA
from ...solvers.proof import floor_of, judged
from .ladder import Ladder
from .submodular import LinearPenalty


@exact(SBRSAA, Newsvendor, when=lambda m, p: m.aggregation == "quadratic")
def quadratic(
    method: SBRSAA, problem: Newsvendor, sample: Array, weights: Array, grid: Array
) -> list[Solution]:
    """Σf + ε√(Σh) is concave in the sums, so a corner of their lower hull is optimal at any ε."""
    penalty = method.regularizer(problem, sample, weights)
    ladder = Ladder.of(problem, sample, penalty.points, weights)
    mean_squares = ladder.squares @ penalty.weights
    edges = sorted(
        (slope, rung, k)
        for k, height in enumerate(ladder.heights + 1)
        for slope, rung in _hull(mean_squares[k, :height].tolist(), ladder.costs[k].tolist())
    )
    corners = np.zeros((len(edges) + 1, len(ladder.heights)), dtype=np.intp)
    for corner, (_, rung, k) in enumerate(edges, start=1):
        corners[corner:, k] = rung
    at = np.arange(len(ladder.heights)), corners
    values = ladder.costs[at].sum(axis=1) + np.outer(grid, np.sqrt(mean_squares[at].sum(axis=1)))
    rungs = corners[np.where(grid > 0, values.argmin(axis=1), 0)]
    xs, objectives = ladder.decisions(rungs), ladder.objectives(rungs, penalty, grid).tolist()
    return [Solution.proved(x, value) for x, value in zip(xs, objectives, strict=True)]


def _hull(h: list[float], f: list[float]) -> list[tuple[float, int]]:
    """The lower hull of the points (h, f) as h falls: each edge's cost per unit of h, and end."""
    edges: list[tuple[float, int]] = []
    for rung in range(1, len(h)):
        while True:
            last = edges[-1][1] if edges else 0
            slope = (f[rung] - f[last]) / (h[last] - h[rung]) if h[last] > h[rung] else np.inf
            if not edges or slope > edges[-1][0]:
                break
            edges.pop()
        edges.append((slope, rung))
    return edges


@exact(SBRSAA, Newsvendor, when=lambda m, p: m.aggregation == "linear")
def linear(
    method: SBRSAA, problem: Newsvendor, sample: Array, weights: Array, grid: Array
) -> list[Solution]:
    penalty = method.regularizer(problem, sample, weights)
    ladder = Ladder.of(problem, sample, penalty.points, weights)
    losses = problem.losses(ladder.orders[:, 0], sample)
    floor = floor_of(losses, weights)
    rungs, shortfalls = LinearPenalty(ladder, penalty.weights).minimize(grid)
    xs, objectives = ladder.decisions(rungs), ladder.objectives(rungs, penalty, grid).tolist()
    return [
        judged(x, value, value - shortfall, floor)
        for x, value, shortfall in zip(xs, objectives, shortfalls.tolist(), strict=True)
    ]
