"""Minimize the worst mean over a smooth divergence ball, for many radii side by side.

It is a primal-dual interior-point method (Mehrotra's) on the saddle point in x and the weights q.
Each row's variables are eliminated, so a step solves one system of the size of x. Its answers are
only proposals: the caller values x by its worst case, and bounds the optimum by SAA under q.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...scenarios import Array
from ..definitions.instance import Instance
from ..interface.clock import time_left

# From ratios q/w to φ and its first two derivatives. The ball is Σ w φ(q/w) ≤ ε.
Divergence = Callable[[Array], tuple[Array, Array, Array]]

_STEPS = 45
_ACCURACY = 1e-10
# Radii × pieces × entries of x that are held in memory at once.
_BATCH = 2_000_000


@dataclass(eq=False)
class _Point:
    """An iterate, or a step. Every array has a leading axis for the radii."""

    x: Array
    q: Array
    level: Array  # η, the multiplier of Σq = 1
    prices: Array  # of the equalities on x
    # Complementary pairs, in three runs: the pieces, the inequalities on x, and the ball.
    multipliers: Array
    slacks: Array

    def moved(self, step: "_Point", length: Array) -> "_Point":
        return _Point(
            *(
                now + length * by
                for now, by in zip(vars(self).values(), vars(step).values(), strict=True)
            )
        )

    def only(self, kept: np.ndarray) -> "_Point":
        return _Point(*(part[kept] for part in vars(self).values()))


class Saddle:
    def __init__(self, instance: Instance, start: Array, divergence: Divergence) -> None:
        """Everything is measured from the feasible `start`, in units of the losses' spread
        there."""
        form, sample = instance.form, instance.sample
        self._weights, self._divergence, self._start = instance.weights, divergence, start
        most = max(map(len, form.blocks))
        # A block with fewer pieces repeats some. The axes are piece, block, row.
        parts = [[part[np.arange(most) % len(b)] for part in b.at(sample)] for b in form.blocks]
        matrix, constant = (np.stack(part, axis=1) for part in zip(*parts, strict=True))
        values = matrix @ start + constant
        spread = float(values.max(axis=0).sum(axis=0).std()) or 1.0
        pull = np.abs(matrix).sum(axis=1).mean(axis=(0, 1))
        self._unit = spread / np.where(pull > 0, pull, pull.max() or 1.0)
        self._matrix, self._values = matrix * self._unit / spread, values / spread
        self._flat = self._matrix.reshape(-1, len(start))

        region, axes = form.feasible, np.eye(len(start))
        rows = np.vstack([-axes, axes, region.at_most[0]])
        room = np.concatenate([-region.lower, region.upper, region.at_most[1]]) - rows @ start
        size = np.abs(rows * self._unit).max(axis=1)
        kept = np.isfinite(room) & (size > 0)
        self._rows, self._room = (
            (rows * self._unit)[kept] / size[kept, None],
            room[kept] / size[kept],
        )
        equal = region.equal[0] * self._unit
        self._equal = equal / np.maximum(np.abs(equal).max(axis=1, keepdims=True), 1e-300)

    def solve(self, radii: Array) -> tuple[Array, Array]:
        """For each positive radius, a decision and weights in the ball."""
        batches = np.array_split(radii, -(-len(radii) // max(_BATCH // self._flat.size, 1)))
        with np.errstate(all="ignore"):  # a radius that diverges keeps its last finite iterate
            x, q = (np.vstack(part) for part in zip(*map(self._solve, batches), strict=True))
        q = q / q.sum(axis=1, keepdims=True)
        spent = self._divergence(q / self._weights)[0] @ self._weights
        towards = (radii / np.maximum(spent, radii))[:, None]
        return self._start + x * self._unit, towards * q + (1 - towards) * self._weights

    def _first(self, radii: Array) -> _Point:
        gaps = self._values.max(axis=0) + 1 / self._values.shape[1] - self._values
        shares = self._weights / gaps / (1 / gaps).sum(axis=0)
        room, typical = np.maximum(self._room, 1), float((shares * gaps).mean())
        multipliers, slacks = np.append(shares, typical / room), np.append(gaps, room)
        each = np.ones((len(radii), 1))
        return _Point(
            each * np.zeros(len(self._start)),
            each * self._weights,
            each * float((self._values[0] + gaps[0]).sum(axis=0) @ self._weights),
            each * np.zeros(len(self._equal)),
            np.column_stack([each * multipliers, 1 / np.sqrt(radii)]),
            np.column_stack([each * slacks, radii]),
        )

    def _solve(self, radii: Array) -> tuple[Array, Array]:
        point, active = self._first(radii), np.arange(len(radii))
        x, q = point.x.copy(), point.q.copy()
        for _ in range(_STEPS):
            try:
                newton = self._newton(point, radii[active])
                products = point.multipliers * point.slacks
                trial = newton(-products)
                reached = point.moved(trial, _longest(point, trial))
                gap = products.sum(axis=1, keepdims=True)
                cut = ((reached.multipliers * reached.slacks).sum(axis=1, keepdims=True) / gap) ** 3
                target = np.clip(cut, 1e-4, 1) * gap / products.shape[1]
                step = newton(target - products - trial.multipliers * trial.slacks)
            except np.linalg.LinAlgError:
                break
            point = point.moved(step, 0.99 * _longest(point, step))
            finite = np.isfinite(point.x.sum(axis=1) + point.q.sum(axis=1))
            x[active[finite]], q[active[finite]] = point.x[finite], point.q[finite]
            going = finite & ((point.multipliers * point.slacks).sum(axis=1) > _ACCURACY)
            if not (going.any() and time_left()):
                break
            if not going.all():
                point, active = point.only(going), active[going]
        return x, q

    def _newton(self, point: _Point, radii: Array) -> Callable[[Array], _Point]:
        """The function from wanted changes of the complementary products to the step."""
        weights, flat, size, count = self._weights, self._flat, len(self._start), len(self._flat)
        shape, x, q = (len(radii), *self._values.shape), point.x, point.q
        shares, gaps = (
            part[:, :count].reshape(shape) for part in (point.multipliers, point.slacks)
        )
        duals, room = point.multipliers[:, count:-1], point.slacks[:, count:-1]
        price, unspent = point.multipliers[:, -1:], point.slacks[:, -1:]
        spent, slope, curvature = self._divergence(q / weights)

        # How far each equation is from holding.
        tops = (
            gaps[:, 0]
            + self._values[0]
            + (x @ flat[: count // shape[1]].T).reshape(shape[0], *shape[2:])
        )
        off_x = (
            point.multipliers[:, :count] @ flat + duals @ self._rows + point.prices @ self._equal
        )
        off_shares = shares.sum(axis=1) - q[:, None]
        off_q = tops.sum(axis=1) - point.level - price * slope
        off_room = x @ self._rows.T + room - self._room
        off_ball = (spent @ weights - radii)[:, None] + unspent

        stiffness = shares / gaps
        total = stiffness.sum(axis=1)
        blend = stiffness / total[:, None]
        mean = np.einsum("ekbn,kbnp->ebnp", blend, self._matrix)
        apart = ((self._matrix - mean[:, None]) * np.sqrt(stiffness)[..., None]).reshape(
            shape[0], count, size
        )
        yielding = 1 / ((1 / total).sum(axis=1) + price * curvature / weights)
        rates = np.concatenate(
            [mean.sum(axis=1), -np.ones_like(q)[..., None], -slope[..., None]], axis=2
        )
        system = np.zeros((shape[0], size + 2 + len(self._equal), size + 2 + len(self._equal)))
        system[:, : size + 2, : size + 2] = rates.mT @ (rates * yielding[..., None])
        system[:, :size, :size] += (
            apart.mT @ apart + self._rows.T * (duals / room)[:, None] @ self._rows
        )
        system[:, size + 1, size + 1] += (unspent / price)[:, 0]
        system[:, size + 2 :, :size], system[:, :size, size + 2 :] = self._equal, self._equal.T
        system += 1e-13 * np.eye(system.shape[1])

        def step(wanted: Array) -> _Point:
            pushes = wanted[:, :count].reshape(shape) / gaps
            surplus = pushes.sum(axis=1) + off_shares
            drift = ((surplus / total).sum(axis=1) + off_q) * yielding
            walls = (wanted[:, count:-1] + duals * off_room) / room
            on_x = (
                off_x
                + (pushes - blend * surplus[:, None]).reshape(shape[0], -1) @ flat
                + walls @ self._rows
            )
            on_level = 1 - q.sum(axis=1, keepdims=True)
            right = np.hstack(
                [on_x, on_level, -off_ball - wanted[:, -1:] / price, x @ self._equal.T]
            )
            right[:, : size + 2] += (drift[:, None] @ rates)[:, 0]
            solved = np.linalg.solve(system, -right[..., None])
            dq = (rates @ solved[:, : size + 2])[..., 0] * yielding + drift
            dx, dprice = solved[:, :size, 0], solved[:, size + 1]
            pieces = (dx @ flat.T).reshape(shape)
            dtops = (blend * pieces).sum(axis=1) + (surplus - dq[:, None]) / total
            dunspent = (wanted[:, -1:] - unspent * dprice) / price
            dslacks = np.hstack(
                [
                    (dtops[:, None] - pieces).reshape(shape[0], -1),
                    -off_room - dx @ self._rows.T,
                    dunspent,
                ]
            )
            dmultipliers = (wanted - point.multipliers * dslacks) / point.slacks
            return _Point(dx, dq, solved[:, size], solved[:, size + 2 :, 0], dmultipliers, dslacks)

        return step


def _longest(point: _Point, step: _Point) -> Array:
    """The longest step, up to one, that keeps the multipliers, slacks and weights positive."""
    falls = [
        (by / now).min(axis=1)
        for now, by in (
            (point.multipliers, step.multipliers),
            (point.slacks, step.slacks),
            (point.q, step.q),
        )
    ]
    return np.asarray(-1 / np.minimum(np.min(falls, axis=0), -1)[:, None])
