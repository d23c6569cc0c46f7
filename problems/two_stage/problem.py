"""A two-stage linear program whose right-hand sides are random."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios import Array, Fixed, InputError
from ...scenarios.checks import as_array
from ..forms.affine import AffineBlock, AffineForm
from ..forms.block import Block
from ..forms.errors import Unsupported
from ..forms.interface import Generator, Problem
from ..forms.region import Region
from .bases import RecourseCosts
from .outcomes import Outcomes, Solvable
from .pieces import recourse_blocks
from .recourse import Recourse

if TYPE_CHECKING:
    import cvxpy as cp

_FEW_PIECES = 40
_AMPLE_TEST_SIZE = 20_000
_SIDES = {"<": (-1, 0), "=": (0, 0), ">": (0, 1)}


@dataclass
class _Known:
    """What has been worked out for a problem. It is kept apart, since a problem never changes."""

    blocks: list[AffineBlock] | str
    optima: dict[bytes, float | None] = field(default_factory=dict)


_KNOWN: dict[bytes, _Known] = {}


class TwoStage(Problem, Solvable):
    """A two-stage linear program whose right-hand sides are random.

    F(x, ξ) = c·x + min q·y, over the y for which each row of T x + W y is below, at or above h.

    Args:
        cost: c, the cost of the first decision x.
        feasible: The `Region` in which x lies.
        recourse_cost: q, the cost of the second decision y.
        technology: The matrix T.
        recourse: The matrix W.
        senses: "<", "=" or ">" for each row.
        right: The right-hand sides h.
        random: The rows in which ξ takes the place of h, in the order of its columns.
        bounds: The lower and upper bounds on y.
        ranges: For each row, the distance from h to a second limit on its other side.
        constant: A number that is added to the loss.
        support: A box that holds every ξ.
        outcomes: The distribution of ξ, which `read` takes from a file.
        names: A name for each entry of x.
    """

    name = "two-stage"
    data_kind = None
    infeasible_rows_lack = "feasible recourse"

    def __init__(
        self,
        cost: ArrayLike,
        feasible: Region,
        recourse_cost: ArrayLike,
        technology: ArrayLike,
        recourse: ArrayLike,
        senses: Sequence[str],
        right: ArrayLike,
        random: Sequence[int],
        *,
        bounds: tuple[ArrayLike, ArrayLike] = (0.0, np.inf),
        ranges: ArrayLike = np.inf,
        constant: float = 0.0,
        support: Region | None = None,
        outcomes: Outcomes | None = None,
        names: Sequence[str] = (),
    ) -> None:
        if not isinstance(feasible, Region) or not set(senses) <= _SIDES.keys():
            raise InputError(
                "feasible must be a Region, and senses must hold <, = or > for each row"
            )
        height, width = len(senses), np.size(recourse_cost)
        places = np.asarray(random)
        if places.dtype.kind not in "iu" or len(set(random) & set(range(height))) != places.size:
            raise InputError(
                f"random must list distinct rows of the recourse, from 0 to {height - 1}"
            )
        fixed = np.array(_shaped(right, "right", height))
        fixed[places] = 0
        reach, widths = (
            np.array([_SIDES[own] for own in senses]).T,
            _shaped(ranges, "ranges", height),
        )
        self._recourse = Recourse(
            _shaped(recourse_cost, "recourse_cost", width),
            _shaped(recourse, "recourse", height, width),
            _shaped(technology, "technology", height, feasible.size),
            np.array([_shaped(own, "bounds", width) for own in bounds]),
            fixed + np.copysign(np.where(reach == 0, 0, widths), reach),
            places.astype(np.intp),
        )
        self._cost, self._constant = _shaped(cost, "cost", feasible.size), float(constant)
        everywhere = Region(np.full(len(places), -np.inf), np.inf)
        self._feasible, self._support = (
            feasible,
            support or (outcomes.box() if outcomes else everywhere),
        )
        self._outcomes, self._names = outcomes, list(names)

    @staticmethod
    def read(path: str | os.PathLike[str], sto: str | os.PathLike[str] | None = None) -> TwoStage:
        """The problem in SMPS files, from the path of its core file.

        The time file and the stochastic file lie beside it, unless `sto` names the second.
        """
        from .smps import read_smps

        return TwoStage(**read_smps(Path(path).expanduser(), sto))

    def feasible_set(self, d: int) -> Region:
        return self._feasible

    def support(self, d: int) -> Region:
        return self._support

    def _column_count(self, d: int) -> int:
        return len(self._recourse.random)

    def project(self, x: ArrayLike) -> Array:
        return self.feasible_set(self._column_count(0)).project(as_array(x, "the decision"))

    def decision_names(self, columns: Sequence[str]) -> list[str]:
        return self._names or super().decision_names(columns)

    def generator(self) -> Generator:
        if self._outcomes is None:
            return super().generator()
        if not isinstance(self._known().blocks, str):
            return self._outcomes
        # Each test row may then cost a linear program, whose time goes by its entries.
        size = 2_000_000 // max(int(np.count_nonzero(self._recourse.matrix)), 100)
        return replace(self._outcomes, test_size=max(int(float(f"{size:.0e}")), 200))

    def notes_on_generator(self, generator: Generator) -> list[str]:
        if generator.test_size >= _AMPLE_TEST_SIZE:
            return []
        return [
            f"is tested on {generator.test_size:,} rows, since each needs a linear program. "
            "test_size under [problems.data] changes that."
        ]

    def stages(self) -> tuple[Array, float, Recourse]:
        """The first stage's costs and constant, and the second stage."""
        return self._cost, self._constant, self._recourse

    def _known(self) -> _Known:
        feasible, support = self.feasible_set(d := self._column_count(0)), self.support(d)
        numbers = (self._cost, self._constant, feasible.lower, feasible.upper, *feasible.rows)
        more = feasible.integer, support.lower, support.upper
        key = self._recourse.digest() + np.concatenate([*numbers, *more], None).tobytes()
        if key not in _KNOWN:
            if len(_KNOWN) >= 100:
                _KNOWN.clear()
            _KNOWN[key] = _Known(
                self._with_first_stage(recourse_blocks(self._recourse, feasible, support))
            )
        return _KNOWN[key]

    def _with_first_stage(self, blocks: list[AffineBlock] | str) -> list[AffineBlock] | str:
        if isinstance(blocks, str):
            return blocks
        first, *others = blocks
        on_x, constant = first.intercept_x + self._cost, first.intercept + self._constant
        return [replace(first, intercept_x=on_x, intercept=constant), *others]

    def affine_form(self, d: int) -> AffineForm:
        if isinstance(blocks := self._known().blocks, str):
            raise Unsupported(f"this method needs the loss's slopes in ξ, and {blocks}")
        return AffineForm(blocks, self.feasible_set(d), self.support(d))

    def blocks(self, x: Array) -> list[Block]:
        return [
            Block.of(own.columns, own.slope, own.intercept_x @ x + own.intercept)
            for own in self.affine_form(self._column_count(0)).blocks
        ]

    blocks.follows_losses = True  # type: ignore[attr-defined]

    def losses(self, x: Array, rows: Array) -> Array:
        return self.losses_on(rows)(x)

    def losses_on(self, rows: Array) -> Callable[[Array], Array]:
        blocks, region = self._known().blocks, self.feasible_set(rows.shape[1])
        hull, solved = region.relaxed(region.lower, region.upper), list[RecourseCosts]()

        def losses(x: Array) -> Array:
            # The pieces only hold where the recourse is known to be feasible.
            if not isinstance(blocks, str) and hull.violation(x) <= 1e-6:
                return np.asarray(sum(block.maxima(x, rows) for block in blocks))
            solved[:] = solved or [RecourseCosts(self._recourse, rows)]
            return np.asarray(self._cost @ x + self._constant + solved[0](x))

        return losses

    def cvxpy_loss(self, x: cp.Expression, sample: ArrayLike, unit: float = 1.0) -> cp.Expression:
        """With many pieces, each row gets a recourse of its own among the model's variables."""
        import cvxpy as cp

        blocks = self._known().blocks
        if not isinstance(blocks, str) and max(map(len, blocks)) <= _FEW_PIECES:
            return super().cvxpy_loss(x, sample, unit)
        rows, recourse = self.check(sample), self._recourse
        y = cp.Variable(len(rows) * len(recourse.cost))
        activity, rules = recourse.side_by_side(len(rows)) @ cp.hstack([x, y]), []
        for values, (low, high) in (
            (activity, recourse.sides_at(rows)),
            (y, np.tile(recourse.bounds, len(rows))),
        ):
            fixed = low == high
            above, below = np.isfinite(low) & ~fixed, np.isfinite(high) & ~fixed
            rules += [values[fixed] == low[fixed]] if fixed.any() else []
            rules += [values[above] >= low[above]] if above.any() else []
            rules += [values[below] <= high[below]] if below.any() else []
        second = cp.reshape(y, (len(rows), -1), order="C") @ recourse.cost
        return (self._cost @ x + self._constant + second) / unit + cp.transforms.indicator(rules)

    def adds_over(self, groups: list[list[int]]) -> bool:
        random = self._recourse.random
        read = [set(np.flatnonzero(np.isin(random, rows))) for rows, _ in self._recourse.parts()]
        return all(any(own <= set(group) for group in groups) for own in read)

    def least_mean(self, rows: Fixed) -> float | None:
        """By the extensive form, where that is small."""
        from scipy import optimize

        recourse, count, known = self._recourse, len(rows.weights), self._known().optima
        key = rows.points.tobytes() + rows.weights.tobytes()
        if key not in known and count * np.count_nonzero(recourse.matrix) <= 200_000:
            region, spare = self.feasible_set(rows.points.shape[1]), count * len(recourse.cost)
            (first, *limits), bounds = region.rows, np.tile(recourse.bounds, count)
            known[key] = optimize.milp(
                np.append(self._cost, np.outer(rows.weights, recourse.cost)),
                integrality=np.isin(np.arange(region.size + spare), region.integer),
                bounds=tuple(np.hstack([[region.lower, region.upper], bounds])),
                constraints=[
                    (np.pad(first, ((0, 0), (0, spare))), *limits),
                    (recourse.side_by_side(count), *recourse.sides_at(rows.points)),
                ],
                options={"mip_rel_gap": 1e-10},
            ).fun
        least = known.get(key)
        return None if least is None else least + self._constant


def _shaped(values: ArrayLike, name: str, *shape: int) -> Array:
    """A single number repeats."""
    array = as_array(values.toarray() if hasattr(values, "toarray") else values, name)
    if array.shape not in ((), shape):
        raise InputError(f"{name} must have the shape {shape}, but has {array.shape}")
    if np.isnan(array).any() or (name not in ("bounds", "ranges") and np.isinf(array).any()):
        raise InputError(f"{name} must be finite")
    return np.array(np.broadcast_to(array, shape))
