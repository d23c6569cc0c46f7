"""The KKT system of the Wasserstein ball of order 1, on the Euclidean norm.

The budget is ε. Each column has up to two bounds of the support, each with a sign j (`signs`: +1
for an upper one), a distance d from the row (`distances`), and a multiplier γ ≥ 0. Σⱼ runs over
those bounds. The dual of the best move (Mohajerin Esfahani and Kuhn, 2018) is, in the package's
symbols,

    h = v + Σⱼ d·γ,   such that (λ, a − Σⱼ jγ) lies in the second-order cone.

The cone's multiplier (z₀, z₁) is what the piece spends of the budget, and minus its mass times its
move. That of γ ≥ 0 is ζ. In (1), Σ p∇h becomes Σ p∇v − Σ(Sᵀz₁, z₀). Stationarity in γ is

    ζ = p d + j z₁.

The cone has the scaling matrix ϱ(2ωωᵀ − J) of `ConePair`, and the right-hand side (r₀, r₁). Its
slack changes by Δλ and Δs₁ = Δa − Σⱼ jΔγ. One more unknown τ for each cone takes out the rank-one
term, so that the columns separate:

    τ = 2ϱ (ω₀ Δλ + ω₁·Δs₁)
    Δz₀ = r₀ − τ ω₀ + ϱ Δλ
    Δz₁ = r₁ − τ ω₁ − ϱ Δs₁
    Δγ = Y (r̃ − d Δp − j Δz₁)      from Δζ = r_γ − Δγ/Y and stationarity in γ

Here and below,

    Y = γ/ζ                        _inverse_scaling   (E, bounds, B, K, D, n)
    r̃ = r_γ − (p d + j z₁ − ζ)     support_rhs        (E, bounds, B, K, D, n)
    Ȳ = Σⱼ Y                       _column_inverse    (E, B, K, D, n)
    k = Σⱼ j d Y                   _coupling          (E, B, K, D, n)
    γ⁰ = Σⱼ j Y r̃                  net_gamma_offset   (E, B, K, D, n)
    ψ = 1/(1 + ϱ Ȳ)                column_factor      (E, B, K, D, n)
    ψω₁                            reduced_tail       (E, B, K, D, n)
    β = 1/2ϱ + ψω₁·Ȳω₁             tau_pivot          (E, B, K, 1, n)
    τ_p = ψω₁·k / β                _tau_per_mass      (E, B, K, 1, n)

Eliminating Δγ, and then Δz₁, gives

    Δz₁ = ψ (r₁ + ϱγ⁰ − τ ω₁ − ϱ (Δa + k Δp))
    τ = (ψω₁·(Ȳr₁ − γ⁰) + ω₀ Δλ + ψω₁·Δa) / β + τ_p Δp.

Write τ⁰, Δz₀⁰ and Δz₁⁰ (`_Offsets`) for the values at Δu = 0 and Δp = 0. Then Δh = ∇v·Δu + Σⱼ d·Δγ
has the package's form ℓ + ∇h·Δu − CΔp, with

    ∇h = (∇v + Sᵀδ, τ_p ω₀),   where δ = ϱψk + τ_p ψω₁ is `moves`, and −τ_p ω₀ is `costs`
    ℓ = Σⱼ d·Yr̃ − k·Δz₁⁰
    C = Σⱼ d·Yd − ϱψk·k − τ_p² β.

The same ∇h multiplies Δp in (1), where the rest of Δz adds

    H_ball = Σ (e eᵀ/β + diag(Sᵀ ϱψ S, −ϱ)),   where e = (Sᵀψω₁, ω₀) is `tau_gradients`
    q = c + Σ p∇v + Σ Δp⁰ ∇h − Σ (Sᵀ(z₁ + Δz₁⁰), z₀ + Δz₀⁰).
"""

from dataclasses import dataclass

import numpy as np

from ....problems.forms.affine import AffineBlock
from ....scenarios import Array
from ...definitions.instance import Instance
from .complementarity import ConePair, Pair, dot, head, joined, per_radius, tail, total
from .elimination import Epigraph, SchurSystem
from .kkt import WassersteinKKT
from .mehrotra import NewtonSystem, Point, RightSides

# Where a column has no such bound, ζ and γ keep this value.
_ABSENT = 1e-100


@dataclass(eq=False)
class _Point(Point):
    cones: ConePair  # (z₀, z₁) and (λ, a − Σⱼ jγ), both (E, B, K, 1 + D, n)
    support: Pair  # ζ and γ, both (E, bounds, B, K, D, n)


class Wasserstein1KKT(WassersteinKKT):
    per_sample = (*WassersteinKKT.per_sample, "distances")

    def __init__(self, instance: Instance, blocks: list[AffineBlock], start: Array) -> None:
        super().__init__(instance, blocks, start)
        # +1 for an upper bound, −1 for a lower one, and 0 where a piece cannot rise towards one.
        self.signs = self._signs()
        self.layout = self.layout, self.signs.tobytes()
        self.distances = np.where(self.signs > 0, self.highest, 0)
        self.distances -= np.where(self.signs < 0, self.lowest, 0)

    def _signs(self) -> Array:
        least, most = self.pieces.slope_ranges(self.region.lower, self.region.upper)
        up = np.isfinite(self.highest[..., :1]) & (most > 0)
        down = np.isfinite(self.lowest[..., :1]) & (least < 0)
        first = np.select([up, down], [1.0, -1.0])
        second = np.where(up & down, -1.0, 0.0)
        layers = np.array([first, second])
        return np.asarray(layers[layers.any(axis=(1, 2, 3, 4))])

    def start(self, radii: Array) -> Point:
        loss_increase = self.loss_increase(radii)
        price = 2 * loss_increase / radii
        values = self.pieces.values(self.initial).repeat(len(radii), axis=0)
        parts = self.initial_parts(values, 1 + loss_increase, price)
        pieces = parts["pieces"]
        product = pieces.gap() / pieces.degree
        support = self._initial_support(pieces.multiplier, radii, price, product)

        rest = self.pieces.slopes(self.initial) - (self.signs * support.slack).sum(axis=1)
        prices = np.broadcast_to(per_radius(price, rest), pieces.slack[..., None, :].shape)
        inverse = joined(prices, -rest) / (prices**2 - dot(rest, rest))
        row_weights = self.row_weights(inverse)
        multipliers = per_radius(product, inverse) * row_weights * inverse
        cones = ConePair(multipliers, joined(prices, rest), row_weights)
        return _Point(**parts, cones=cones, support=support)

    def _initial_support(self, masses: Array, radii: Array, price: Array, product: Array) -> Pair:
        """(ζ, γ) at the start, with γ small enough to leave (λ, a − Σⱼ jγ) inside its cone."""
        distances = self.distances + per_radius(radii, self.distances[None])
        zeta = masses[:, None, :, :, None] * distances
        most = per_radius(price, zeta) / (4 * self.pieces.width)
        row_weights = self.row_weights(zeta)
        products = per_radius(product, zeta) * row_weights
        gamma = np.minimum(products / zeta, most)
        zeta = products / gamma
        is_absent = self.signs == 0
        zeta, gamma = np.where(is_absent, _ABSENT, [zeta, gamma])
        return Pair(zeta, gamma, row_weights)

    def linearized(self, point: Point, radii: Array) -> NewtonSystem:
        assert isinstance(point, _Point)
        return _NewtonSystem(self, point, radii)


class _ConeElimination:
    """Eliminates each piece's γ, ζ and cone multiplier, as the module's docstring derives."""

    def __init__(self, kkt: Wasserstein1KKT, point: _Point) -> None:
        self._point = point
        self._signs = signs = kkt.signs
        self._distances = distances = kkt.distances
        self.scaling_factor = scaling_factor = point.cones.scaling_factor
        self.omega_head = head(point.cones.omega)
        self._omega_tail = tail(point.cones.omega)

        self._inverse_scaling = inverse_scaling = np.abs(signs) / point.support.scaling
        self._column_inverse = inverse_scaling.sum(axis=1)
        self.column_factor = 1 / (1 + scaling_factor * self._column_inverse)
        self.reduced_tail = self.column_factor * self._omega_tail
        self.tau_pivot = 1 / (2 * scaling_factor)
        self.tau_pivot += dot(self.reduced_tail, self._column_inverse * self._omega_tail)

        self._coupling = (signs * distances * inverse_scaling).sum(axis=1)
        self._tau_per_mass = dot(self.reduced_tail, self._coupling) / self.tau_pivot
        self.moves = (
            scaling_factor * self.column_factor * self._coupling
            + self._tau_per_mass * self.reduced_tail
        )
        self.costs = -(self._tau_per_mass * self.omega_head)[..., 0, :]

        masses = point.pieces.multiplier[:, None, :, :, None]
        zeta = masses * distances + signs * tail(point.cones.multiplier)[:, None]
        self._zeta_residual = zeta - point.support.multiplier

    def schur_complement(self) -> Array:
        """C, of shape (E, B, K, n). Its first two terms are combined, to avoid cancellation."""
        by_column = (self._inverse_scaling * self._distances**2).sum(axis=1)
        if len(self._signs) == 2:
            widths = self._distances.sum(axis=-5)
            by_column += self.scaling_factor * self._inverse_scaling.prod(axis=1) * widths**2
        schur_complement = (
            dot(self.column_factor, by_column) - self._tau_per_mass**2 * self.tau_pivot
        )
        return np.maximum(schur_complement[..., 0, :], 0)

    def offsets(self, rhs: RightSides) -> "_Offsets":
        """The parts of the step that do not depend on Δu or Δp."""
        support_rhs = rhs["support"] - self._zeta_residual
        gamma_offset = self._inverse_scaling * support_rhs
        net_gamma_offset = (self._signs * gamma_offset).sum(axis=1)
        on_tail = tail(rhs["cones"])
        tau = (
            dot(self.reduced_tail, self._column_inverse * on_tail - net_gamma_offset)
            / self.tau_pivot
        )
        tails = (
            self.column_factor * (on_tail + self.scaling_factor * net_gamma_offset)
            - self.reduced_tail * tau
        )
        heads = head(rhs["cones"]) - self.omega_head * tau
        from_gamma = (self._distances * gamma_offset).sum(axis=(1, 4))
        value_offset = from_gamma - dot(self._coupling, tails)[..., 0, :]
        return _Offsets(support_rhs, tau, heads, tails, value_offset)

    def step(
        self,
        rhs: RightSides,
        offsets: "_Offsets",
        slope_step: Array,
        price_step: Array,
        mass_step: Array,
    ) -> tuple[ConePair, Pair]:
        """The steps of the cones' pair and of (ζ, γ), from Δa, Δλ and Δp."""
        along_omega = self.omega_head * price_step + slope_step.mT @ self.reduced_tail
        tau_change = along_omega / self.tau_pivot + self._tau_per_mass * mass_step
        heads = offsets.heads + self.scaling_factor * price_step - self.omega_head * tau_change
        tails = offsets.tails - self.reduced_tail * tau_change
        tails -= (
            self.scaling_factor * self.column_factor * (slope_step + self._coupling * mass_step)
        )

        # Δγ = Y (r̃ − d Δp − j Δz₁), in a form in which nothing cancels.
        support_rhs = offsets.support_rhs - self._distances * mass_step[:, None]
        rank_one = self._omega_tail * (offsets.tau + tau_change)
        tail_rhs = tail(rhs["cones"]) - self.scaling_factor * slope_step - rank_one
        net_rhs = support_rhs - self._signs * tail_rhs[:, None]
        if len(self._signs) == 2:
            opposite = self.scaling_factor[:, None] * self._inverse_scaling[:, ::-1]
            net_rhs += opposite * support_rhs.sum(axis=1, keepdims=True)
        gamma_step = self._inverse_scaling * self.column_factor[:, None] * net_rhs

        support = self._point.support.step(np.abs(self._signs) * rhs["support"], gamma_step)
        rest = slope_step - (self._signs * gamma_step).sum(axis=1)
        price_steps = np.broadcast_to(price_step, heads.shape)
        return ConePair(joined(heads, tails), joined(price_steps, rest)), support


@dataclass(frozen=True, eq=False)
class _Offsets:
    support_rhs: Array  # r̃
    tau: Array  # τ⁰
    heads: Array  # Δz₀⁰
    tails: Array  # Δz₁⁰
    value_offset: Array  # ℓ


class _NewtonSystem(NewtonSystem):
    def __init__(self, kkt: Wasserstein1KKT, point: _Point, budgets: Array) -> None:
        self._kkt = kkt
        self._point = point
        self._budgets = budgets
        self._cones = cones = _ConeElimination(kkt, point)
        pieces = kkt.pieces
        masses = point.pieces.multiplier

        support_terms = (kkt.distances * point.support.slack).sum(axis=(1, 4))
        piece_values = pieces.values(point.variables) + support_terms
        gradients = pieces.gradients_at_moves(cones.moves, -cones.costs)
        self._epigraph = Epigraph(
            pieces, point.pieces, piece_values, gradients, cones.schur_complement()
        )
        self._schur = SchurSystem(kkt.region, point, self._hessian())
        costs = kkt.costs(budgets)
        self._gradient = costs + pieces.weighted(pieces.gradients, masses)
        self.objective = total(masses * piece_values) + total(costs * point.variables)

    def _hessian(self) -> Array:
        """H_t + H_ball."""
        pieces = self._kkt.pieces
        cones = self._cones
        tau_gradients = pieces.slope_x.mT @ cones.reduced_tail
        tau_gradients[..., -1:, :] = cones.omega_head
        local = self._epigraph.hessian()
        local += ((tau_gradients / cones.tau_pivot) @ tau_gradients.mT).sum(axis=2)
        local += pieces.slope_hessian(cones.scaling_factor * cones.column_factor)
        local[..., -1, -1] -= cones.scaling_factor.sum(axis=(2, 3, 4))
        return pieces.gathered_hessian(local)

    def step(self, rhs: RightSides) -> Point:
        pieces = self._kkt.pieces
        offsets = self._cones.offsets(rhs)
        mass_steps, _ = self._epigraph.offsets(rhs["pieces"], value_offset=offsets.value_offset)
        multipliers = self._point.cones.multiplier
        from_cones = -pieces.slope_adjoint(tail(multipliers) + offsets.tails)
        from_cones[:, -1] = -total(head(multipliers) + offsets.heads)
        gradient = self._gradient + from_cones + self._epigraph.gradient_change(mass_steps)
        change, parts = self._schur.solve(gradient, rhs)

        pieces_step = self._epigraph.step(rhs["pieces"], mass_steps, change)
        cone_mass_step = pieces_step.multiplier[..., None, :]
        price_step = per_radius(change[:, -1], cone_mass_step)
        cones, support = self._cones.step(
            rhs, offsets, pieces.slope_changes(change), price_step, cone_mass_step
        )
        return _Point(**parts, pieces=pieces_step, cones=cones, support=support)

    def bounds(self) -> Array:
        kkt = self._kkt
        point = self._point
        masses = kkt.masses(point)
        moves = kkt.into_support(-tail(point.cones.multiplier) / masses[..., None, :])
        spent = total(masses * np.sqrt(dot(moves, moves))[..., 0, :])
        return np.where(spent <= self._budgets, kkt.lower_bound(point, masses, moves), -np.inf)
