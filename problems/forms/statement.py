"""A loss, a feasible set and a support, and all that follows from them."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios import Array, InputError
from ...scenarios.checks import as_array, as_sample, refuse_cells
from .affine import AffineForm
from .block import Block
from .errors import Unsupported
from .probing import read_form
from .region import Region

if TYPE_CHECKING:
    import cvxpy as cp

_PART = 100_000


class Statement(ABC):
    """The mathematics of a `Problem`. d is the number of columns of ξ."""

    def __init_subclass__(cls) -> None:
        if cls.blocks is Statement.blocks and cls.losses is not Statement.losses:
            cls.blocks = _no_blocks  # type: ignore[method-assign]
        # A parent's shortcuts are wrong where a subclass, or a mixin, states another problem.
        restated = cls.__mro__.index(stating_class(cls, {"blocks", "feasible_set"}))
        by_losses = cls.blocks is _no_blocks or getattr(cls.blocks, "follows_losses", False)
        for shortcut in ("project", "search_box", *["losses"] * (not by_losses)):
            if restated < _owner(cls, shortcut) and _is_stated(cls.__mro__[_owner(cls, shortcut)]):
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
        if (own := self._column_count(d)) != d:
            raise InputError(f"{what} has {d} columns, but the problem has {own}{self._mend(d)}")
        support = self.support(d)
        if support.size != d or not support.is_box:
            raise InputError(f"the support must be a box with bounds for {d} columns")
        if rows.min() < support.lower.max():
            low = "negative" if not support.lower.any() else "below the support's lower bound"
            refuse_cells(rows < support.lower, rows, what, f"values must not be {low}")
        if support.upper.min() < np.inf:
            refuse_cells(rows > support.upper, rows, what, "values must not be above the support")
        return rows

    def _mend(self, d: int) -> str:
        """How to make the problem one of d columns."""
        return ""

    def _column_count(self, d: int) -> int:
        """The columns of ξ that the loss reads, when it is offered d."""
        if type(self).blocks is _no_blocks:
            return d
        columns = [k for b in self.blocks(np.zeros(self.feasible_set(d).size)) for k in b.columns]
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
        # Parts that stay in the processor's cache, and whose losses run down whole columns.
        count = min(-(-rows.size // _PART), len(rows))
        parts = [np.asfortranarray(part) for part in np.array_split(rows, count)]
        return lambda x: np.concatenate([self.losses(x, part) for part in parts])

    def subgradient(self, x: ArrayLike, sample: ArrayLike) -> Array:
        """The steepest subgradient of F in ξ, at `x` and each row of `sample`: shape (n, d)."""
        rows = self.check(sample)
        return self.subgradients(self.check_decision(x, rows), rows)

    def subgradients(self, x: Array, rows: Array) -> Array:
        """`subgradient` for arrays that are already checked."""
        slopes = np.zeros(rows.shape)
        for block in self.blocks(x):
            slopes[:, block.columns] = block.steepest(rows)
        return slopes

    def project(self, x: ArrayLike) -> Array:
        """The feasible decision nearest to x."""
        x = as_array(x, "the decision")
        if type(self).blocks is not _no_blocks:
            d = 1 + max(k for block in self.blocks(x) for k in block.columns)
            return self.feasible_set(d).project(x)
        for d in sorted(range(1, 2 * len(x) + 2), key=lambda d: abs(d - len(x))):
            if (region := self.feasible_set(d)).size == len(x):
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
        return form.scaled(np.ones(form.feasible.size), 1.0, unit).loss(x, rows)

    def check_decision(self, x: ArrayLike, rows: Array) -> Array:
        """`x` as a read-only array, once its shape suits the problem on these checked rows."""
        decision = np.atleast_1d(as_array(x, "the decision"))
        size = self.feasible_set(rows.shape[1]).size
        if decision.shape != (size,):
            raise InputError(f"the decision must have shape ({size},), but has {decision.shape}")
        return decision


def _no_blocks(self: Statement, x: Array) -> list[Block]:
    raise Unsupported("the loss is not stated by blocks, whose slopes in ξ this method needs")


def stating_class(cls: type, names: set[str]) -> type:
    """The first of `cls` and its bases that defines one of `names`, or changes a base's
    property."""
    bases = cls.__mro__
    for place, own in enumerate(bases):
        later = (item for base in bases[place + 1 :] for item in vars(base).items())
        if vars(own).keys() & (names | {k for k, value in later if isinstance(value, property)}):
            return own
    return Statement


def _owner(cls: type, name: str) -> int:
    """The place, among `cls` and its bases, of the first that defines `name`."""
    return next(place for place, base in enumerate(cls.__mro__) if name in vars(base))


def _is_stated(cls: type) -> bool:
    """Whether `cls` is a whole problem, and not a mixin that only brings a shortcut."""
    return issubclass(cls, Statement) and not inspect.isabstract(cls)
