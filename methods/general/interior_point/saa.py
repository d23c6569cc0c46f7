"""The KKT system of SAA, which has no adversary.

In the package's derivation, h = v, and H_ball and q_ball are zero. λ has no part in the problem. It
is given the cost 1, and so falls to zero.
"""

import numpy as np

from ....scenarios import Array
from .complementarity import total
from .elimination import Epigraph, SchurSystem
from .kkt import PiecewiseKKT
from .mehrotra import NewtonSystem, Point, RightSides


class SampleAverageKKT(PiecewiseKKT):
    def start(self, radii: Array) -> Point:
        values = self.pieces.values(self.initial).repeat(len(radii), axis=0)
        ones = np.ones(len(radii))
        return Point(**self.initial_parts(values, margin=ones, price=ones))

    def linearized(self, point: Point, radii: Array) -> NewtonSystem:
        return _NewtonSystem(self, point)


class _NewtonSystem(NewtonSystem):
    def __init__(self, kkt: SampleAverageKKT, point: Point) -> None:
        self._kkt = kkt
        self._point = point
        pieces = kkt.pieces
        piece_values = pieces.values(point.variables)
        self._epigraph = Epigraph(pieces, point.pieces, piece_values, pieces.gradients)
        hessian = pieces.gathered_hessian(self._epigraph.hessian())
        self._schur = SchurSystem(kkt.region, point, hessian)
        self.objective = total(point.pieces.multiplier * piece_values) + pieces.shared_cost(
            point.variables
        )

    def step(self, rhs: RightSides) -> Point:
        kkt = self._kkt
        point = self._point
        mass_steps, _ = self._epigraph.offsets(rhs["pieces"])
        costs = kkt.costs(budgets=np.ones(len(point.x)))
        gradient = costs + self._epigraph.gradient_change(point.pieces.multiplier + mass_steps)
        change, parts = self._schur.solve(gradient, rhs)
        return Point(**parts, pieces=self._epigraph.step(rhs["pieces"], mass_steps, change))

    def bounds(self) -> Array:
        return self._kkt.lower_bound(self._point, self._kkt.masses(self._point))
