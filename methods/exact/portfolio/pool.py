"""What the solves of V have taught so far. All of it holds at every node and for every ε."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ....scenarios import Array
from .cone import Cone, dual_bound

Mask = NDArray[np.bool_]

# In the cone's unit: how far τ goes past a scenario, and the solver's noise in a loss.
_NUDGE = 1e-10
_NOISE = 1e-8
# The solves remembered; the oldest make room for new ones.
_MEMORY = 4096


class Pool:
    def __init__(
        self,
        cone: Cone,
        losses: Array,
        weights: Array,
        growth: Callable[[Array], Array],
        radii: Array,
    ) -> None:
        self.cone, self.losses, self.weights = cone, losses, weights
        self.growth, self.radii = growth, radii
        m, d = losses.shape
        # The incumbent of each ε.
        self.best = np.full(len(radii), np.inf)
        self.decisions = np.zeros((len(radii), d + 1))
        # Each solve's lower bound: its costs, and the scenarios that must be held for it.
        self._solves = 0
        self._costs = np.empty((_MEMORY, d))
        self._binding = np.empty((_MEMORY, m), dtype=np.float32)
        self._limits: tuple[float, Array] = (np.nan, np.empty(_MEMORY))
        # Each solve's point: its weights, mean of F and norm, and each scenario's excess over τ.
        self._w = np.empty((_MEMORY, d))
        self._line = np.empty((_MEMORY, 2))
        self._excess = np.empty((_MEMORY, m))
        self._in_tail = np.empty((_MEMORY, m), dtype=np.float32)

    @property
    def _known(self) -> slice:
        return slice(min(self._solves, _MEMORY))

    def solve(self, kappa: float, held: Mask, near: Array | None) -> Array:
        """Solve V(κ, held), learn from it, and return the costs of its bound."""
        answer = self.cone.solve(kappa, self.losses[held], near)
        slot, w = self._solves % _MEMORY, answer.w
        self._solves += 1
        self._costs[slot], self._binding[slot] = answer.costs, 0
        self._binding[slot, held] = answer.binding
        self._limits[1][slot] = np.linalg.norm(np.maximum(self._limits[0] - answer.costs, 0))

        losses, lowest = self.losses @ w, self.cone.best_tau(w)
        tau = losses[held].max(initial=lowest)
        self._w[slot], self._line[slot] = w, (self.cone.value(w, tau), np.linalg.norm(w))
        self._excess[slot], self._in_tail[slot] = losses - tau, losses - tau > _NOISE
        self._offer(w, losses, lowest)
        return answer.costs

    def _offer(self, w: Array, losses: Array, lowest: float) -> None:
        """Improve the incumbents: with w fixed, τ is the value at risk or just past a scenario."""
        cone = self.cone
        taus = np.append(lowest, losses[losses > lowest])
        taus += _NUDGE * (1 + np.abs(taus))
        rows = cone.losses @ w
        excess = np.maximum(rows[rows > lowest] - taus[:, None], 0) @ cone.cap[rows > lowest]
        means = cone.mean @ w + cone.rho * taus + excess
        in_tail = (losses > taus[:, None] - _NUDGE / 2) @ self.weights
        values = means + np.outer(self.radii, self.growth(in_tail) * np.linalg.norm(w))
        better = values.min(axis=1) < self.best
        self.best[better] = values[better].min(axis=1)
        self.decisions[better, :-1] = w
        self.decisions[better, -1] = taus[values[better].argmin(axis=1)]

    def propagate(
        self, cutoff: float, eps: float, held: Mask, paid: Mask
    ) -> tuple[Mask, Mask, float] | None:
        """The node with every choice that the known bounds force, and its bound; None if ruled out.

        A bound reaches `cutoff` once κ is at its limit ‖(cutoff − costs)₊‖. From there on, one of
        its binding scenarios must be paid for.
        """
        known = self._known
        if self._limits[0] != cutoff:
            self._limits = cutoff, self._limits[1]
            self._limits[1][known] = np.linalg.norm(
                np.maximum(cutoff - self._costs[known], 0), axis=1
            )
        binding, limits = self._binding[known], self._limits[1][known]
        while True:
            p = self.weights @ paid
            kappa = eps * self.growth(p)
            # A paid scenario counts double, so that its bound is never one choice from applying.
            missing = binding @ np.add(~held, paid, dtype=np.float32)
            applying = np.where(missing == 0, limits, np.inf)
            ceiling = applying.min()
            if kappa >= ceiling:
                return None
            free = ~(held | paid)
            must_pay = free & binding[(missing == 1) & (limits <= kappa)].any(axis=0)
            if must_pay.any():
                paid = paid | must_pay
                continue
            must_hold = free & (eps * self.growth(p + self.weights) >= ceiling)
            if not must_hold.any():
                tightest = self._costs[applying.argmin()]
                return (
                    held,
                    paid,
                    dual_bound(tightest, float(kappa)) if ceiling < np.inf else -np.inf,
                )
            held = held | must_hold

    def witness(
        self, cutoff: float, kappa: float, held: Mask, paid: Mask
    ) -> tuple[int, Array] | None:
        """A scenario to branch on, from a known point that keeps the node's V below `cutoff`."""
        known = self._known
        values = self._line[known] @ [1, kappa]
        values[self._in_tail[known] @ held.astype(np.float32) > 0] = np.inf
        slot = values.argmin()
        excess = np.where(held | paid, -np.inf, self._excess[slot])
        if values[slot] >= cutoff or excess.max() <= _NOISE:
            return None
        return int(excess.argmax()), self._w[slot].copy()
