"""V(κ, S): the least sample mean-CVaR + κ‖w‖ with the scenarios S held out of the tail.

Every portfolio model is this one small cone program. Its answers are not taken on trust: the
weights are valued directly, and the multipliers give a lower bound in closed form.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....problems import MeanCVaR
from ....problems.risk import value_at_risk
from ....scenarios import Array
from ....scenarios.checks import as_weights


@dataclass(frozen=True, eq=False)
class Answer:
    """Weights, and costs c such that V(κ′, S′) ≥ min over w of c·w + κ′‖w‖.

    That holds for any κ′, and any S′ that contains the scenarios marked `binding`.
    """

    w: Array
    costs: Array  # (d,)
    binding: NDArray[np.bool_]  # (|S|,)


def dual_bound(costs: Array, kappa: float, norm: float = 2) -> float:
    """min over the simplex of costs·w + κ‖w‖."""
    ranked = np.sort(costs)
    if norm == 1:
        return float(ranked[0] + kappa)
    excess, count = ranked - ranked[0], np.arange(1, len(costs) + 1)
    mean = np.cumsum(excess) / count
    if norm == math.inf:
        return float(ranked[0] + (mean + kappa / count).min())
    # The value ν solves ‖(ν − costs)₊‖ = κ, on the assets that cost less than ν.
    spread = np.cumsum(excess**2) - count * mean**2
    k = np.count_nonzero(spread + count * (excess - mean) ** 2 <= kappa**2) - 1
    return float(ranked[0] + mean[k] + math.sqrt(max(kappa**2 - spread[k], 0) / count[k]))


class Cone:
    """V for one sample. Everything is measured in `unit`, the size of a typical return."""

    def __init__(
        self,
        problem: MeanCVaR,
        sample: Array,
        scale: float,
        norm: float = 2,
        weights: Array | None = None,
    ) -> None:
        """`scale` stands in for the unit where the sample is all zeros."""
        import clarabel

        self.alpha, self.rho, self.norm = problem.alpha, problem.rho, norm
        self.unit = float(np.sqrt((sample**2).mean())) or scale or 1.0
        self.losses = sample / -self.unit
        self.weights = as_weights(weights, len(sample), "rows")
        self.mean = self.weights @ self.losses
        self.cap = self.rho / self.alpha * self.weights  # on each row's multiplier
        self._settings = settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
        settings.equilibrate_enable = settings.presolve_enable = False

    def value(self, w: Array, tau: float) -> float:
        """The sample mean of F."""
        return float(
            self.mean @ w + self.rho * tau + self.cap @ np.maximum(self.losses @ w - tau, 0)
        )

    def floor(self, w: Array) -> float:
        """The size below which an objective at w counts as zero, when a gap is made relative."""
        return 0.05 * (1 + self.rho) * float(self.weights @ np.abs(self.losses) @ w)

    def best_tau(self, w: Array) -> float:
        return value_at_risk(self.losses @ w, self.alpha, self.weights)

    def solve(self, kappa: float, held: Array | None = None, near: Array | None = None) -> Answer:
        """Solve V, where `held` has the assets' losses in each scenario of S.

        Only rows near the edge of the tail need a variable. They are guessed from the weights
        `near`; rows far inside count in full, and any row on the wrong side joins the next try.
        """
        n, d = self.losses.shape
        held = np.empty((0, d)) if held is None else held
        guess = np.full(d, 1 / d) if near is None else near
        losses = self.losses @ guess
        ranked = np.argsort(-losses)
        tail = 1 + int(np.searchsorted(self.weights[ranked].cumsum(), self.alpha * (1 - 1e-9)))
        edge = min(tail, int((losses > (held @ guess).max(initial=-np.inf)).sum()))
        reach = 8 + math.ceil(math.sqrt(edge * d) / (1 if near is not None else 0.5))
        inside, modelled = np.zeros(n, dtype=bool), np.zeros(n, dtype=bool)
        inside[ranked[: max(edge - 2 * reach, 0)]] = True
        modelled[ranked[max(edge - 2 * reach, 0) : edge + reach]] = True
        while True:
            w, tau, duals = self._restricted(kappa, held, modelled, inside)
            excess = self.losses @ w - tau
            misplaced = np.where(inside, -excess, excess)
            misplaced[modelled] = -np.inf
            if misplaced.max() <= 1e-9:
                return self._answer(w, tau, duals, held, modelled, inside)
            worst = np.argsort(-misplaced)[: min(int((misplaced > 0).sum()) + 3, 2 * reach)]
            modelled[worst], inside[worst] = True, False

    def _restricted(
        self, kappa: float, held: Array, modelled: NDArray[np.bool_], inside: NDArray[np.bool_]
    ) -> tuple[Array, float, Array]:
        """Solve over z = (w, τ, each modelled row's excess, t ≥ ‖w‖), as b − A z in the cones."""
        import clarabel
        from scipy import sparse

        rows = np.vstack([self.losses[modelled], held])
        count, d = rows.shape
        free = count - len(held)
        signs, size = d + free, d + free + 2
        norm_rows = 0 if kappa == 0 or self.norm == 1 else d + 1
        matrix = _Columns(1 + count + signs + norm_rows)
        assets, excesses = np.arange(d), np.arange(free)
        top = 1 + count + signs

        # Rows: Σw = 1; loss − τ ≤ excess; w, excess ≥ 0; then the norm.
        shared = np.broadcast_to(np.arange(count + 1), (d, count + 1))
        own = [1 + count + assets] + [top + 1 + assets] * bool(norm_rows)
        lift = [-1.0, -1.0 if self.norm == 2 else 1.0][: len(own)]
        matrix.add(
            np.column_stack([shared, *own]),
            np.column_stack([np.ones(d), rows.T, np.broadcast_to(lift, (d, len(own)))]),
        )
        matrix.add(1 + np.arange(count)[None], -1.0)
        matrix.add(np.column_stack([1 + excesses, 1 + count + d + excesses]), -1.0)
        if norm_rows:
            matrix.add(top + np.arange(1 if self.norm == 2 else d + 1)[None], -1.0)
        size -= not norm_rows

        cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(count + signs)]
        if norm_rows:
            kind = clarabel.SecondOrderConeT if self.norm == 2 else clarabel.NonnegativeConeT
            cones.append(kind(norm_rows))
        weight = 1 + self.rho + kappa
        costs = np.concatenate(
            [
                self.mean + self.cap[inside] @ self.losses[inside],
                [self.rho - self.cap[inside].sum()],
                self.cap[modelled],
                [kappa],
            ]
        )
        right = np.zeros(matrix.height)
        right[0] = 1
        found = clarabel.DefaultSolver(
            sparse.csc_matrix((size, size)),
            costs[:size] / weight,
            matrix.sparse(),
            right,
            cones,
            self._settings,
        ).solve()
        z = np.array(found.x)
        w = np.maximum(z[:d], 0)
        if not (np.isfinite(z).all() and w.any()):
            raise RuntimeError(f"Clarabel ended in: {found.status}")
        return w / w.sum(), float(z[d]), weight * np.array(found.z[1 : 1 + count])

    def _answer(
        self,
        w: Array,
        tau: float,
        duals: Array,
        held: Array,
        modelled: NDArray[np.bool_],
        inside: NDArray[np.bool_],
    ) -> Answer:
        """Make the multipliers exactly feasible: each row's in [0, cap], and their sum ρ."""
        free = len(duals) - len(held)
        on_rows = np.where(inside, self.cap, 0.0)
        on_rows[modelled] = np.clip(duals[:free], 0, self.cap[modelled])
        binding = duals[free:] > np.maximum(1e-4 * (tau - held @ w), 0)
        on_held = np.where(binding, duals[free:], 0)
        total = on_rows.sum() + on_held.sum()
        if total > self.rho:
            on_rows, on_held = on_rows * (self.rho / total), on_held * (self.rho / total)
        else:
            room = self.cap - on_rows
            on_rows += room * ((self.rho - total) / room.sum())
        return Answer(w, self.mean + on_rows @ self.losses + on_held @ held, binding)


class _Columns:
    """A sparse matrix built a run of equally full columns at a time."""

    def __init__(self, height: int) -> None:
        self.height = height
        self._runs: list[tuple[Any, Any]] = []

    def add(self, rows: Any, values: Any) -> None:
        """Add a column for each row of `rows`, which lists where its `values` go."""
        self._runs.append((rows, np.broadcast_to(values, rows.shape)))

    def sparse(self) -> Any:
        from scipy import sparse

        lengths = np.concatenate([[0], *([rows.shape[1]] * len(rows) for rows, _ in self._runs)])
        rows, values = (np.concatenate(part, axis=None) for part in zip(*self._runs, strict=True))
        starts = np.cumsum(lengths, dtype=np.int64)
        return sparse.csc_matrix((values, rows, starts), shape=(self.height, len(starts) - 1))
