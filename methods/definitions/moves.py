"""How an adversary moves each row, when a move δ costs it λ‖δ‖ᵖ."""

import math
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ...problems import Region, Unsupported
from ...scenarios import Array
from .instance import Exposure

DUAL_NORM = {1: math.inf, 2: 2, math.inf: 1}
# Combinations of pieces × rows × columns.
_LARGEST = 5_000_000


def cost_splits(order: float, norm: float) -> bool:
    """Whether ‖δ‖ᵖ is a sum or a maximum over the columns, so that each block stands alone."""
    return order == norm


@dataclass(frozen=True, eq=False)
class Response:
    """The best moves at one λ."""

    losses: Array  # (n,), at the moved rows
    costs: Array  # (n,): ‖δ‖ᵖ
    moves: Array  # (n, d)


class Adversary:
    """Chooses among options, each a linear loss on some columns. Its arrays have the shape
    (groups, options, n, columns): a row takes one option of each group."""

    def __init__(
        self, blocks: list[Exposure], sample: Array, support: Region, order: float, norm: float
    ) -> None:
        self.order, self.norm, self._shape = order, norm, sample.shape
        if cost_splits(order, norm) or len(blocks) == 1:
            groups = [(b.columns, b.slopes[:, None], b.values) for b in blocks]
        else:
            groups = [_combined(blocks, sample, support, (order, norm) == (1, 2))]
        options = max(len(values) for _, _, values in groups)
        width = max(len(columns) for columns, _, _ in groups)
        # Shorter groups are padded with options that nobody takes, and with a spare column.
        self._columns = np.full((len(groups), width), sample.shape[1])
        self._values = np.full((len(groups), options, len(sample)), -np.inf)
        slopes, self._room = np.zeros((2, len(groups), options, len(sample), width))
        for k, (columns, own, values) in enumerate(groups):
            at = k, slice(len(values)), slice(None), slice(len(columns))
            self._columns[k, : len(columns)], self._values[k, : len(values)] = columns, values
            slopes[at], self._room[at] = own, room(own, sample, support, columns)
        self._signs, self._slopes = np.sign(slopes), np.abs(slopes)

    def respond(self, price: float) -> Response:
        moves = best_moves(self._slopes, self._room, price, self.order, self.norm)
        return self._chosen(moves, self._costs(moves), price)

    def reach(self, eps: float) -> Response:
        """For order ∞: the worst move of each row within ε, which costs nothing."""
        moves = farthest_moves(self._slopes, self._room, eps, self.norm)
        return self._chosen(moves, np.zeros(self._values.shape), 0.0)

    def _chosen(self, moves: Array, costs: Array, price: float) -> Response:
        losses = self._values + (self._slopes * moves).sum(axis=3)
        rows = np.arange(self._shape[0])
        best = np.arange(len(losses))[:, None], (losses - price * costs).argmax(axis=1), rows
        signed = np.zeros((self._shape[0], self._shape[1] + 1))
        signed[rows[:, None], self._columns[:, None]] = self._signs[best] * moves[best]
        return Response(losses[best].sum(axis=0), costs[best].sum(axis=0), signed[:, :-1])

    def _costs(self, moves: Array) -> Array:
        if cost_splits(self.order, self.norm):
            return np.asarray((moves * moves if self.order == 2 else moves).sum(axis=3))
        return np.asarray(np.linalg.norm(moves, self.norm, axis=3) ** self.order)


def room(slopes: Array, sample: Array, support: Region, columns: list[int]) -> Array:
    """How far each row can go in each column, in the direction in which a piece rises."""
    up, down = (support.upper - sample)[:, columns], (sample - support.lower)[:, columns]
    return np.where(slopes > 0, up, np.where(slopes < 0, down, 0))


def best_moves(slopes: Array, room: Array, price: float, order: float, norm: float) -> Array:
    """The 0 ≤ δ ≤ room that maximizes slopes · δ − price ‖δ‖ᵖ, along the last axis."""
    if slopes.shape[-1] == 1 or cost_splits(order, norm):
        if order == 1:
            return np.where(slopes > price, room, 0)
        return np.minimum(room, slopes / (2 * price))
    if norm == 1:  # the steepest columns fill first
        order_of = np.argsort(-slopes, axis=-1)
        ranked, ranked_room = (np.take_along_axis(a, order_of, -1) for a in (slopes, room))
        moves = np.zeros(slopes.shape)
        filled = np.clip(ranked / (2 * price) - _before(ranked_room), 0, ranked_room)
        np.put_along_axis(moves, order_of, filled, -1)
        return moves
    # Otherwise all columns move together, and each stops at its bound.
    speed = slopes if norm == 2 else np.ones(slopes.shape)
    stops = np.divide(room, speed, out=np.zeros(room.shape), where=speed > 0)
    order_of = np.argsort(stops, axis=-1)
    ranked, ranked_room = (np.take_along_axis(a, order_of, -1) for a in (slopes, room))
    if norm == 2:  # δ = min(room, θ slopes), where ‖δ‖ = price θ
        moving = np.cumsum(ranked[..., ::-1] ** 2, axis=-1)[..., ::-1]
        spare = price**2 - np.concatenate([moving, 0 * moving[..., :1]], axis=-1)
        stopped = _before(np.concatenate([ranked_room**2, 0 * moving[..., :1]], axis=-1))
        squares = np.divide(stopped, spare, out=np.full(spare.shape, np.inf), where=spare > 0)
        return np.asarray(np.minimum(room, slopes * np.sqrt(squares.min(axis=-1, keepdims=True))))
    rate = np.cumsum(ranked[..., ::-1], axis=-1)[..., ::-1]
    reach = np.where(rate > price, np.inf, 0) if order == 1 else rate / (2 * price)
    return np.asarray(np.minimum(room, np.minimum(ranked_room, reach).max(axis=-1, keepdims=True)))


def farthest_moves(slopes: Array, room: Array, eps: float, norm: float) -> Array:
    """The 0 ≤ δ ≤ room with ‖δ‖ ≤ ε that maximizes slopes · δ, along the last axis."""
    if norm == math.inf or slopes.shape[-1] == 1:
        return np.minimum(room, eps)
    stops = np.divide(room, slopes, out=np.zeros(room.shape), where=slopes > 0)
    order_of = np.argsort(-slopes if norm == 1 else stops, axis=-1)
    ranked, ranked_room = (np.take_along_axis(a, order_of, -1) for a in (slopes, room))
    if norm == 1:  # the steepest columns fill first
        moves = np.zeros(slopes.shape)
        np.put_along_axis(moves, order_of, np.clip(eps - _before(ranked_room), 0, ranked_room), -1)
        return moves
    # δ = min(room, θ slopes), for the largest θ that any set of stopped columns allows.
    moving = np.cumsum(ranked[..., ::-1] ** 2, axis=-1)[..., ::-1]
    spare = np.maximum(eps**2 - _before(ranked_room**2), 0)
    squares = np.divide(spare, moving, out=np.zeros(spare.shape), where=moving > 0)
    return np.asarray(np.minimum(room, slopes * np.sqrt(squares.max(axis=-1, keepdims=True))))


def _before(values: Array) -> Array:
    """The sum of the entries before each, along the last axis."""
    total = np.zeros(values.shape)
    np.cumsum(values[..., :-1], axis=-1, out=total[..., 1:])
    return total


def _combined(
    blocks: list[Exposure], sample: Array, support: Region, euclidean: bool
) -> tuple[list[int], Array, Array]:
    """The loss as one group, whose options take a piece from every block."""
    count = math.prod(len(block.slopes) for block in blocks)
    if euclidean and count > 64:
        choices = _choices_along_theta(blocks, sample, support)
    elif count * sample.size <= _LARGEST:
        every = np.array(list(product(*(range(len(block.slopes)) for block in blocks))))
        choices = [np.repeat(own[:, None], len(sample), axis=1) for own in every.T]
    else:
        raise Unsupported(
            f"with this ground norm the worst case needs all {count:,} combinations of pieces"
        )
    pairs = list(zip(blocks, choices, strict=True))
    values = np.sum([np.take_along_axis(b.values, own, 0) for b, own in pairs], axis=0)
    slopes = np.concatenate([block.slopes[own] for block, own in pairs], axis=-1)
    return [k for block in blocks for k in block.columns], slopes, values


def _choices_along_theta(
    blocks: list[Exposure], sample: Array, support: Region
) -> list[np.ndarray]:
    """For each block its pieces, shape (options, n), in the few combinations that can be best.

    λ‖δ‖₂ is the least of ‖δ‖²/2θ + λ²θ/2 over θ, and at each θ the blocks choose alone. So the
    best combination only changes where two pieces of a block cross.
    """
    parts = [
        (
            b.values,
            np.abs(b.slopes[:, None]),
            room(b.slopes[:, None], sample, support, b.columns),
        )
        for b in blocks
    ]
    crossings = np.sort(np.hstack([_crossings(*part) for part in parts]), axis=1)
    crossings = crossings[:, crossings.any(axis=0)]
    theta = np.pad(crossings, ((0, 0), (1, 0))).T
    theta = np.vstack([(theta[:-1] + theta[1:]) / 2, 2 * theta[-1:] + 1])[:, None, :, None]
    theta = np.maximum(theta, 1e-300)
    choices = []
    for values, slopes, reach in parts:
        moves = np.minimum(reach, slopes * theta)
        gains = (moves * (slopes - moves / (2 * theta))).sum(axis=3)
        choices.append((values + gains).argmax(axis=1))
    return choices


def _crossings(values: Array, slopes: Array, reach: Array) -> Array:
    """Each row's θ at which two pieces cross, padded with zeros.

    Between the θ at which columns reach their bounds, a piece is worth a + bθ − c/θ.
    """
    stops = np.divide(reach, slopes, out=np.full(reach.shape, np.inf), where=slopes > 0)
    starts = np.sort(np.hstack([np.zeros((values.shape[1], 1)), *stops]), axis=1).T
    ends = np.vstack([starts[1:], np.full(values.shape[1], np.inf)])
    stopped = (stops <= starts[:, None, :, None]) & np.isfinite(stops)
    far = np.where(stopped, reach, 0)
    a, c = values + (slopes * far).sum(axis=3), (far**2).sum(axis=3) / 2
    b = (~stopped * slopes**2).sum(axis=3) / 2
    found = [np.zeros(starts.shape)]
    for j, k in combinations(range(len(values)), 2):
        da, db, dc = (part[:, j] - part[:, k] for part in (a, b, c))
        with np.errstate(all="ignore"):  # pieces that never cross give no finite root
            half = -(da + np.copysign(np.sqrt(da**2 + 4 * db * dc), da)) / 2
            for root in (half / db, -dc / half):
                inside = (root >= starts * (1 - 1e-9)) & (root <= ends * (1 + 1e-9))
                found.append(np.where(inside & np.isfinite(root), root, 0))
    return np.vstack(found).T
