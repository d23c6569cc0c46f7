"""A loss, a feasible set and a support, and all that follows from them."""

from __future__ import annotations

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...scenarios import Array, InputError
from ...scenarios.checks import as_array, as_sample, refuse_cells
from .affine import AffineForm
from .block import Block
from .errors import Unsupported
from .probing import read_form
from .region import Region

if TYPE_CHECKING:
    import cvxpy as cp

# About so many numbers of a sample stay in the processor's cache.
_PART = 100_000


class Statement(ABC):
    """The mathematics of a `Problem`. d is the number of columns of ξ."""

    def __init_subclass__(cls) -> None:
        if cls.blocks is Statement.blocks and cls.losses is not Statement.losses:
            cls.blocks = _no_blocks  # type: ignore[method-assign]
        shortcuts = ["project", "search_box"]
        stated_by_losses = cls.blocks is _no_blocks or getattr(cls.blocks, "follows_losses", False)
        if not stated_by_losses:
            shortcuts.append("losses")
        # A parent's shortcuts are wrong where a subclass, or a mixin, states another problem.
        stating = stating_class(cls, {"blocks", "feasible_set"})
        for shortcut in shortcuts:
            owner = defining_class(cls, shortcut)
            restated_since = cls.__mro__.index(stating) < cls.__mro__.index(owner)
            if restated_since and _is_complete_problem(owner):
                setattr(cls, shortcut, getattr(Statement, shortcut))

    @abstractmethod
    def blocks(self, x: Array) -> list[Block]:
        """The loss at the decision `x`, as a sum of blocks. It is called at infeasible x too.

        A loss that is convex in x may be stated by `losses` and `cvxpy_loss` instead.
        """

    @abstractmethod
    def feasible_set(self, d: int) -> Region:
        """The decisions that are allowed, where ξ has `d` columns."""

    def support(self, d: int) -> Region:
        """A box that holds every ξ of `d` columns. It is unbounded by default."""
        return Region(np.full(d, -np.inf), np.inf)

    def unmoved_columns(self, d: int) -> Sequence[int]:
        """Those of ξ's `d` columns that no adversary moves, such as a class label.

        They are no part of SBR's penalty either, and no shift or outlier changes them.
        """
        return ()

    def search_box(self, rows: Array) -> tuple[Array, Array]:
        """Bounds on x that keep an optimum of SAA and SBR-SAA, given sample and scenario `rows`.

        They size the big-M constants: the tighter, the faster the mixed-integer model.
        """
        region = self.feasible_set(rows.shape[1])
        axes = np.eye(region.size)
        return -region.maxima(-axes), region.maxima(axes)

    def check(self, sample: ArrayLike, what: str = "the sample") -> Array:
        """`sample` as a read-only array, once its shape and values suit the problem."""
        rows = as_sample(sample, what)
        d = rows.shape[1]
        expected = self._column_count(d)
        if expected != d:
            raise InputError(
                f"{what} has {d} columns, but the problem has {expected}{self._mend(d)}"
            )
        movable(self, d)
        support = self.support(d)
        if support.size != d or not support.is_box:
            raise InputError(f"the support must be a box with bounds for {d} columns")
        if rows.min() < support.lower.max():
            low = "below the support's lower bound" if support.lower.any() else "negative"
            refuse_cells(rows < support.lower, rows, what, f"values must not be {low}")
        if support.upper.min() < np.inf:
            refuse_cells(rows > support.upper, rows, what, "values must not be above the support")
        return rows

    def _mend(self, d: int) -> str:
        """How to make the problem one of d columns."""
        return ""

    def _column_count(self, d: int) -> int:
        """The columns of ξ that the loss reads, when it is offered d."""
        if not has_blocks(self):
            return d
        origin = np.zeros(self.feasible_set(d).size)
        columns = [column for block in self.blocks(origin) for column in block.columns]
        if len(set(columns)) != len(columns):
            raise InputError("two blocks share a column of ξ: merge them into one")
        if not columns:
            raise InputError("no block has a column of ξ")
        return max(columns) + 1

    def loss(self, x: ArrayLike, sample: ArrayLike) -> Array:
        """F(x, ξ) for the decision `x` at each row of `sample`, as an array of shape (n,)."""
        rows = self.check(sample)
        return np.asarray(self.losses(self.check_decision(x, rows), rows))

    def losses(self, x: Array, rows: Array) -> Array:
        """`loss` for an `x` and `rows` that are already checked. Override it to score faster."""
        return np.asarray(sum(block.values(rows).max(axis=0) for block in self.blocks(x)))

    def losses_on(self, rows: Array) -> Callable[[Array], Array]:
        """`losses` as a function of x, for many rows that are used again and again."""
        count = min(math.ceil(rows.size / _PART), len(rows))
        # In Fortran's order, the losses run down whole columns.
        parts = [np.asfortranarray(part) for part in np.array_split(rows, count)]
        return lambda x: np.concatenate([self.losses(x, part) for part in parts])

    def subgradient(self, x: ArrayLike, sample: ArrayLike) -> Array:
        """The steepest subgradient of F in ξ, at `x` and each row of `sample`: shape (n, d).

        It is zero in the `unmoved_columns`.
        """
        rows = self.check(sample)
        return self.subgradients(self.check_decision(x, rows), rows)

    def subgradients(self, x: Array, rows: Array) -> Array:
        """`subgradient` for arrays that are already checked."""
        slopes = np.zeros(rows.shape)
        moves = movable(self, rows.shape[1])
        for block in self.blocks(x):
            slopes[:, block.columns] = block.steepest(rows, moves[block.columns])
        return slopes

    def project(self, x: ArrayLike) -> Array:
        """The feasible decision nearest to x."""
        x = as_array(x, "the decision")
        if has_blocks(self):
            d = 1 + max(k for block in self.blocks(x) for k in block.columns)
            return self.feasible_set(d).project(x)
        # Nothing tells d, so try those nearest to the size of x first.
        candidates = range(1, 2 * len(x) + 2)
        for d in sorted(candidates, key=lambda d: abs(d - len(x))):
            region = self.feasible_set(d)
            if region.size == len(x):
                return region.project(x)
        raise InputError(f"no feasible set of this problem has {len(x)} entries")

    def affine_form(self, d: int) -> AffineForm:
        """The pieces as matrices. It raises `Unsupported` unless they are affine in x."""
        return read_form(self.blocks, self.feasible_set(d), self.support(d))

    def cvxpy_loss(self, x: cp.Expression, sample: ArrayLike, unit: float = 1.0) -> cp.Expression:
        """F(x, ξ)/`unit` for each row of `sample`, as a cvxpy expression that is convex in `x`.

        Dividing here, rather than afterwards, scales the solver's own variables too.
        """
        rows = self.check(sample)
        form = self.affine_form(rows.shape[1])
        scaled = form.scaled(x_unit=np.ones(form.feasible.size), row_unit=1.0, loss_unit=unit)
        return scaled.loss(x, rows)

    def check_decision(self, x: ArrayLike, rows: Array) -> Array:
        """`x` as a read-only array, once its shape suits the problem on these checked rows."""
        decision = np.atleast_1d(as_array(x, "the decision"))
        size = self.feasible_set(rows.shape[1]).size
        if decision.shape != (size,):
            raise InputError(f"the decision must have shape ({size},), but has {decision.shape}")
        return decision


def movable(problem: Statement, d: int) -> NDArray[np.bool_]:
    """For each column of ξ, whether it is a measurement that may be moved."""
    mask = np.ones(d, dtype=bool)
    unmoved = problem.unmoved_columns(d)
    try:
        mask[list(unmoved)] = False
    except (IndexError, TypeError):
        raise InputError(
            f"unmoved_columns must list columns of ξ, from 0 to {d - 1}, but gave {unmoved!r}"
        ) from None
    return mask


def has_blocks(problem: Statement) -> bool:
    return is_blocks(type(problem).blocks)


def is_blocks(member: object) -> bool:
    """Whether a class's attribute `blocks` states a loss. It may be a parameter of that name."""
    return callable(member) and member not in (_no_blocks, Statement.blocks)


def _no_blocks(self: Statement, x: Array) -> list[Block]:
    raise Unsupported("the loss is not stated by blocks, whose slopes in ξ this method needs")


def stating_class(cls: type, names: set[str]) -> type:
    """The first of `cls` and its bases to define one of `names`, or change a base's property."""
    bases = cls.__mro__
    for place, base in enumerate(bases):
        inherited_properties = _properties(bases[place + 1 :])
        if vars(base).keys() & (names | inherited_properties):
            return base
    return Statement


def _properties(classes: tuple[type, ...]) -> set[str]:
    return {
        name for cls in classes for name, value in vars(cls).items() if isinstance(value, property)
    }


def defining_class(cls: type, name: str) -> type:
    """The first of `cls` and its bases that defines `name`."""
    return next(base for base in cls.__mro__ if name in vars(base))


def _is_complete_problem(cls: type) -> bool:
    """Whether `cls` is a whole problem, and not a mixin that only brings a shortcut."""
    return issubclass(cls, Statement) and not inspect.isabstract(cls)


def is_built_in(value: type | FunctionType) -> bool:
    return (value.__module__ or "").startswith("drobench.")
