"""Read a problem's matrices off its `blocks`, and check that they state the same loss."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from ...scenarios import Array
from .affine import AffineBlock, AffineForm
from .block import Block
from .errors import EmptyRegion, Unsupported
from .region import Region

BlocksAt = Callable[[Array], list[Block]]
# Each block's columns, and its number of pieces.
Layout = list[tuple[list[int], int]]

NOT_AFFINE = "the loss's slopes and intercepts are not affine in the decision"
# A long step, and a power of two, so that large constants cost the differences no digits.
_STEP = 2.0**80
# The sizes of the decisions at which a form is checked.
_SIZES = (1e-4, 1.0, 30.0, 1e4, 1e13)
# A form may miss a stated number by these shares of its own terms, and of its block's constants.
_TOLERANCE = 1e-11
_CANCELLED = 1e-14
_INNER_POINTS = 8


def read_form(blocks_at: BlocksAt, feasible: Region, support: Region) -> AffineForm:
    """The form that agrees with `blocks_at` on the feasible set, or else `Unsupported`."""
    size = feasible.size
    corner = np.clip(0.0, feasible.lower, feasible.upper)
    up = feasible.upper - corner
    down = feasible.lower - corner
    longer_way = np.where(up >= -down, up, down)
    from_zero = np.zeros(size), np.full(size, _STEP)
    from_corner = corner, np.clip(longer_way, -_STEP, _STEP)
    # Reading from zero is exact. A loss with a kink outside the bounds must be read inside them.
    for start, steps in (from_zero, from_corner):
        blocks = _along_axes(blocks_at, start, steps)
        if blocks is None:
            continue
        form = AffineForm(blocks, feasible, support)
        if agrees(form, blocks_at, _within_bounds(feasible)):
            return form
        if not feasible.is_box and agrees(form, blocks_at, _feasible_points(feasible)):
            return form
    raise Unsupported(NOT_AFFINE)


def agrees(form: AffineForm, blocks_at: BlocksAt, points: Iterable[Array]) -> bool:
    """Whether the form has the stated slopes and intercepts at each of the decisions."""
    layout = [(block.columns, len(block)) for block in form.blocks]
    decisions = np.array(list(points))
    with np.errstate(all="ignore"):  # a loss that overflows does not agree
        stated = [blocks_at(x) for x in decisions]
    if any(_layout(blocks) != layout for blocks in stated):
        return False
    linear, constant = form.terms
    error = np.abs(decisions @ linear.T + constant - [_numbers(blocks) for blocks in stated])
    allowed = _TOLERANCE * (np.abs(decisions) @ np.abs(linear.T) + np.abs(constant))
    return bool((error <= allowed + _CANCELLED * form.largest_constants).all())


def _layout(blocks: list[Block]) -> Layout:
    return [(block.columns, len(block.intercepts)) for block in blocks]


def _numbers(blocks: list[Block]) -> Array:
    """Each piece's slope and then its intercept, all in one row."""
    return np.concatenate([block.terms for block in blocks], axis=None)


def _along_axes(blocks_at: BlocksAt, start: Array, steps: Array) -> list[AffineBlock] | None:
    """The blocks whose slopes in x are the differences over one step along each axis."""
    try:
        with np.errstate(all="ignore"):
            stepped = start + np.diag(steps)
            first, *others = map(blocks_at, [start, *stepped])
    except ArithmeticError:  # such as math.exp of a long step
        return None
    layout = _layout(first)
    if any(_layout(other) != layout for other in others):
        return None
    at_start = _numbers(first)
    further = np.column_stack([_numbers(other) for other in others])
    if not (np.isfinite(at_start).all() and np.isfinite(further).all()):
        return None
    linear = (further - at_start[:, None]) / np.where(steps == 0, 1, steps)
    constant = at_start - linear @ start
    return _as_blocks(layout, linear, constant)


def _as_blocks(layout: Layout, linear: Array, constant: Array) -> list[AffineBlock]:
    """The blocks whose `_numbers` at x are linear · x + constant."""
    blocks = []
    start = 0
    for columns, pieces in layout:
        end = start + pieces * (len(columns) + 1)
        on_x = linear[start:end].reshape(pieces, -1, linear.shape[1])
        fixed = constant[start:end].reshape(pieces, -1)
        block = AffineBlock(
            columns=columns,
            slope_x=on_x[:, :-1],
            slope=fixed[:, :-1],
            intercept_x=on_x[:, -1],
            intercept=fixed[:, -1],
        )
        blocks.append(block)
        start = end
    return blocks


@cache
def _directions(size: int) -> Array:
    """Rows in [−1, 1], a pair of opposite ones for each of `_SIZES`. The last has one sign."""
    rows = np.random.default_rng(0).uniform(-1, 1, (len(_SIZES), size))
    rows = np.sign(rows) * (0.1 + 0.9 * np.abs(rows))
    rows[-1] = np.abs(rows[-1])
    return np.stack([rows, -rows], axis=1)


def _within_bounds(region: Region) -> Array:
    """Decisions of many sizes on both sides of zero, reflected or clipped into the bounds."""
    lower, upper = region.lower, region.upper
    directions = _directions(region.size)
    moves = (directions * np.array(_SIZES)[:, None, None]).reshape(-1, region.size)
    corner = np.clip(0.0, lower, upper)
    # From a corner that is a bound, one of each pair goes inwards with a part of the entries only.
    points = np.clip(corner + moves, lower, upper)
    bounded = np.isfinite(lower) & np.isfinite(upper)
    if not bounded.any():
        return np.asarray(points)
    inside = corner + directions[1]
    shares = 0.5 + 0.5 * directions[0][:, bounded]
    inside[:, bounded] = lower[bounded] + (upper - lower)[bounded] * shares
    return np.vstack([points, np.clip(inside, lower, upper)])


def _feasible_points(region: Region) -> Iterator[Array]:
    """The feasible set's extreme points along each axis, and points between them."""
    ends = []
    for direction in np.vstack([np.eye(region.size), -np.eye(region.size)]):
        end = region.farthest(direction)
        if end is not None:
            ends.append(end)
            yield end
    if not ends:
        raise EmptyRegion("the feasible set is empty")
    mixtures = np.random.default_rng(0).dirichlet(np.ones(len(ends)), _INNER_POINTS)
    yield from mixtures @ ends
