"""The KKT system of a φ-divergence ball, whose adversary only reweights the rows.

A row's mass m is the sum Σⱼ of its tiers' masses mⱼ. Each tier has a cap and a convex φ of its own,
which is evaluated at mⱼ/w. In the package's symbols h = v, and the adversary solves

    max Σ m T   such that   Σ w φ ≤ ε,  Σ m = 1,  0 ≤ mⱼ ≤ cap,

where T is the sum of the row's t over the blocks. The multipliers are λ, η (`level`), and z_l and
z_u for the pairs `lower` and `upper`. η is appended to u. Beside the package's (2) to (5), the
conditions are

    T + z_l − z_u − λφ′ − η = 0                  stationarity in mⱼ
    c + Σ p∇v + Gᵀy + Aᵀν = 0                    (1), in x
    ε − Σ w φ − σ = 0                            (1), in λ
    1 − Σ m = 0                                  (1), in η

By (5′), Δz_l = r_l − Θ_l Δmⱼ and Δz_u = r_u + Θ_u Δmⱼ. So the first condition gives

    Δmⱼ = Y (T⁺ + χ − φ′ Δλ − Δη)

with these arrays, where a bar is the mean over a row's tiers under the weights Y/ΣⱼY
(`_averaging`):

    Y = 1/(Θ_l + Θ_u + λφ″/w)                    _inverse_curvature   (E, tiers, n)
    χ = z_l + r_l − z_u − r_u − λφ′ − η          reduced_cost         (E, tiers, n)
    Y_m = 1/(1/ΣⱼY + Σ_blocks 1/ΣₖΘ̃)             _row_inverse         (E, n)
    e = (Σ_blocks ḡ, −φ̄′, −1)                    _row_gradients       (E, N + 2, n)

Let T⁰ be T⁺ at Δu = 0 and Δm = 0. Summing over the tiers, with (6) for T⁺, gives

    Δm = Δm⁰ + Y_m e·Δu,   where Δm⁰ = Y_m (χ̄ + T⁰)
    Δmⱼ = (Y/ΣⱼY) Δm + Y (χ − χ̄ − (φ′ − φ̄′) Δλ).

The second term of Δmⱼ is `between_tiers`. In (1), Δm is multiplied by e, and the second term by
−(φ′ − φ̄′) in the row of λ. With i for the unit vector of λ,

    H = H_t + Σ Y_m e eᵀ + Σ Y (φ′ − φ̄′)² i iᵀ
    q = Σ Δm⁰ e + (c + Σ (p + Δp⁰) ∇v,  ε − Σ w φ − Σ (φ′ − φ̄′) Y (χ − χ̄),  1 − Σ m).
"""

from dataclasses import dataclass

import numpy as np

from ....scenarios import Array
from ...definitions.divergence import DivergenceBall
from ...solvers.proof import ROUNDING
from .complementarity import Pair, per_radius, total
from .elimination import Epigraph, SchurSystem
from .kkt import PiecewiseKKT, normalized
from .mehrotra import NewtonSystem, Point, RightSides

# No mass reaches this, so it caps the tiers that have no cap.
_FINITE_CAP = 2.0
# A tier starts no fuller than this.
_FIRST_FILL = 0.9


@dataclass(eq=False)
class _Point(Point):
    level: Array  # η
    lower: Pair  # z_l, and the tiers' masses mⱼ as its slack, (E, tiers, n)
    upper: Pair  # z_u, and cap − mⱼ


class DivergenceKKT(PiecewiseKKT):
    def __init__(self, ball: DivergenceBall, start: Array) -> None:
        super().__init__(ball.instance, ball.instance.form.blocks, start)
        self._ball = ball

    def start(self, radii: Array) -> Point:
        weights = self.pieces.weights
        values = np.tile(self.pieces.values(self.initial), (len(radii), 1, 1, 1))
        parts = self.initial_parts(values, np.ones(len(radii)), 1 / np.sqrt(radii))
        pieces = parts["pieces"]
        row_weights = self.row_weights(values[:, 0])
        product = per_radius(pieces.gap() / pieces.degree, row_weights) * row_weights

        ratios = np.array([[tier.cap for tier in self._ball.tiers(eps)] for eps in radii])
        caps = np.minimum(ratios[..., None] * weights, _FINITE_CAP)
        masses = np.minimum(_FIRST_FILL * caps, weights)
        masses[:, 1:] *= 1 - _FIRST_FILL
        losses = (values[:, :, 0] + pieces.slack[:, :, 0]).sum(axis=1)
        level = losses @ weights
        lower = Pair(product / masses, masses, row_weights)
        cap_slack = caps - masses
        upper = Pair(product / cap_slack, cap_slack, row_weights)
        return _Point(**parts, level=level, lower=lower, upper=upper)

    def divergence(self, masses: Array) -> tuple[Array, Array, Array]:
        """φ and its two derivatives at each tier's mass, each of the masses' shape."""
        ratios = masses / self.pieces.weights_like(masses)
        tiers = self._ball.tiers(1.0)
        parts = [tier.cost(ratios[:, place]) for place, tier in enumerate(tiers)]
        cost, slope, curvature = (np.stack(part, axis=1) for part in zip(*parts, strict=True))
        return cost, slope, curvature

    def linearized(self, point: Point, radii: Array) -> NewtonSystem:
        assert isinstance(point, _Point)
        return _NewtonSystem(self, point, radii)


class _NewtonSystem(NewtonSystem):
    def __init__(self, kkt: DivergenceKKT, point: _Point, budgets: Array) -> None:
        self._kkt = kkt
        self._point = point
        self._budgets = budgets
        pieces = kkt.pieces
        piece_values = pieces.values(point.variables)
        self._epigraph = epigraph = Epigraph(pieces, point.pieces, piece_values, pieces.gradients)
        self._row_masses = point.lower.slack.sum(axis=1)
        self.objective = total(point.pieces.multiplier * piece_values) + pieces.shared_cost(
            point.variables
        )

        cost, slope, curvature = kkt.divergence(point.lower.slack)
        price = point.budget.multiplier[..., None]
        weights = pieces.weights_like(cost)
        self._spent = total(cost * weights)
        bound_multipliers = point.lower.multiplier - point.upper.multiplier
        self._reduced_cost = bound_multipliers - price * slope - point.level[:, None, None]
        scaling = point.lower.scaling + point.upper.scaling
        self._inverse_curvature = 1 / (scaling + price * curvature / weights)
        total_inverse = self._inverse_curvature.sum(axis=1)
        self._averaging = self._inverse_curvature / total_inverse[:, None]
        mean_slope = (self._averaging * slope).sum(axis=1)
        self._centred_slope = slope - mean_slope[:, None]
        self._row_inverse = 1 / (1 / total_inverse + epigraph.inverse_pivot.sum(axis=1))

        in_x = pieces.gathered_columns(epigraph.mean_gradient)[:, :-1]
        in_price = -mean_slope[:, None]
        self._row_gradients = np.concatenate([in_x, in_price, -np.ones_like(in_price)], axis=1)
        hessian = (self._row_gradients * self._row_inverse[:, None]) @ self._row_gradients.mT
        hessian[:, :-1, :-1] += pieces.gathered_hessian(epigraph.hessian())
        hessian[:, -2, -2] += total(self._inverse_curvature * self._centred_slope**2)
        self._schur = SchurSystem(kkt.region, point, hessian)

    def step(self, rhs: RightSides) -> Point:
        point = self._point
        epigraph = self._epigraph
        mass_steps, t_offset = epigraph.offsets(rhs["pieces"], self._row_masses[:, None])
        reduced_cost = self._reduced_cost + rhs["lower"] - rhs["upper"]
        mean_reduced_cost = (self._averaging * reduced_cost).sum(axis=1)
        between_tiers = self._inverse_curvature * (reduced_cost - mean_reduced_cost[:, None])
        row_mass_step = self._row_inverse * (
            mean_reduced_cost + (epigraph.mean_t + t_offset).sum(axis=1)
        )

        gradient = (self._row_gradients @ row_mass_step[..., None])[..., 0]
        from_pieces = epigraph.gradient_change(point.pieces.multiplier + mass_steps)
        gradient[:, :-1] += self._kkt.pieces.cost + from_pieces
        gradient[:, -2] += self._budgets - self._spent - total(self._centred_slope * between_tiers)
        gradient[:, -1] += 1 - self._row_masses.sum(axis=1)
        change, parts = self._schur.solve(gradient, rhs)

        row_mass_step += self._row_inverse * (change[:, None] @ self._row_gradients)[:, 0]
        between_tiers -= self._inverse_curvature * self._centred_slope * change[:, -2, None, None]
        # These sum to zero over a row's tiers. With a slack budget, rounding leaves much of them.
        drift = between_tiers.sum(axis=1)
        tier_steps = self._averaging * (row_mass_step - drift)[:, None] + between_tiers
        return _Point(
            **parts,
            pieces=epigraph.step(
                rhs["pieces"], mass_steps, change[:, :-1], row_mass_step[:, None, None]
            ),
            level=change[:, -1],
            lower=point.lower.step(rhs["lower"], tier_steps),
            upper=point.upper.step(rhs["upper"], -tier_steps),
        )

    def bounds(self) -> Array:
        sums_to_one = np.abs(self._row_masses.sum(axis=1) - 1) <= ROUNDING
        is_in_ball = sums_to_one & (self._spent <= self._budgets)
        masses = normalized(self._point.pieces.multiplier, self._row_masses[:, None, None])
        return np.where(is_in_ball, self._kkt.lower_bound(self._point, masses), -np.inf)
