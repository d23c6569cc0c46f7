"""Which balls the interior-point method takes, and its run over a grid."""

import math
from collections.abc import Callable

import numpy as np

from ....problems.forms.affine import multiplied_out
from ....scenarios import Array
from ...definitions.ball import Ball
from ...definitions.divergence import DivergenceBall
from ...definitions.instance import Instance
from ...definitions.moves import cost_splits
from ...definitions.wasserstein import WassersteinBall
from .first_order import FirstOrderGame
from .infinite_order import InfiniteOrderGame
from .mehrotra import Game, Proposal, follow_central_path
from .reweighting import ReweightingGame
from .sample_alone import SampleGame
from .second_order import SecondOrderGame

_GAMES: dict[float, Callable[..., Game]] = {
    1: FirstOrderGame,
    2: SecondOrderGame,
    math.inf: InfiniteOrderGame,
}
# Its time goes by every piece, and that of cutting planes only by those that matter.
_MOST_PIECES = 64
# SAA is linear, and so nearly are orders 1 and ∞ on fixed slopes. They take only a few cuts.
_MOST_PIECES_IF_LINEAR = 8
# The radii of one batch have so many numbers in their largest array, which the cache can hold.
_BATCH = 200_000


def game_of(ball: Ball, start: Array) -> Game | None:
    if not ball.instance.has_form:
        return None
    if isinstance(ball, WassersteinBall):
        return _transport_game(ball, start)
    blocks = ball.instance.form.blocks
    if isinstance(ball, DivergenceBall):
        return ReweightingGame(ball, start) if max(map(len, blocks)) <= _MOST_PIECES else None
    return SampleGame(ball.instance, blocks, start) if has_sample_game(ball.instance) else None


def has_sample_game(instance: Instance) -> bool:
    return max(map(len, instance.form.blocks)) <= _MOST_PIECES_IF_LINEAR


def _transport_game(ball: WassersteinBall, start: Array) -> Game | None:
    blocks = ball.instance.form.blocks
    apart = cost_splits(ball.order, ball.norm)
    counts = [len(block) for block in blocks]
    widths = [len(block.columns) for block in blocks]
    count = max(counts) if apart else math.prod(counts)
    width = max(widths) if apart else sum(widths)
    is_euclidean = ball.norm == 2 or width == 1
    is_nearly_linear = ball.has_fixed_slopes and ball.order != 2
    most = _MOST_PIECES_IF_LINEAR if is_nearly_linear else _MOST_PIECES
    # With no walls, order 1 only adds a norm to SAA's objective, and needs no combinations.
    combines_in_vain = ball.order == 1 and count > max(counts) and not ball.instance.has_walls
    if count > most or combines_in_vain or not is_euclidean:
        return None
    return _GAMES[ball.order](ball.instance, blocks if apart else [multiplied_out(blocks)], start)


def play(game: Game, radii: Array, accept: Callable[[float, Proposal], bool]) -> None:
    """Make proposals for these radii. `accept` says whether one proves its radius."""
    batches = math.ceil(len(radii) / max(_BATCH // game.footprint, 1))
    for batch in np.array_split(radii, batches):
        follow_central_path(game, batch, accept)
