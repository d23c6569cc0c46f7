"""The one description of a problem, and all that follows from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..scenarios import Array, InputError
from ..scenarios.checks import as_array, as_sample, refuse_cells
from .region import Region

if TYPE_CHECKING:
    from .generator import Generator

# Pieces this close, relative to their terms, meet in a kink. It only absorbs rounding.
KINK = 1e-13


class Unsupported(Exception):
    """A method has no exact model of a problem. The message says why."""


@dataclass(frozen=True, eq=False, init=False)
class Block:
    """maxₖ (slopeₖ · ξ[columns] + interceptₖ), from a list of (slope, intercept) pieces."""

    columns: list[int]
    slopes: Array  # (pieces, columns)
    intercepts: Array  # (pieces,)

    def __init__(self, columns: Any, pieces: Any) -> None:
        columns = [columns] if isinstance(columns, int | np.integer) else list(columns)
        slopes = np.empty((len(pieces), len(columns)))
        try:
            for row, (slope, _) in zip(slopes, pieces, strict=True):
                row[:] = slope
            intercepts = np.array([intercept for _, intercept in pieces], float).reshape(
                len(pieces)
            )
        except (TypeError, ValueError):
            raise InputError(
                f"each piece on columns {columns} must be (slope, intercept), with "
                f"{len(columns)} numbers in the slope and one in the intercept"
            ) from None
        object.__setattr__(self, "columns", columns)
        object.__setattr__(self, "slopes", slopes)
        object.__setattr__(self, "intercepts", intercepts)

    def values(self, sample: Array) -> Array:
        """Each piece at each row, shape (pieces, n)."""
        return self.slopes @ sample[:, self.columns].T + self.intercepts[:, None]

    def steepest(self, sample: Array) -> Array:
        """The slope of the highest piece at each row, the steepest at a kink: (n, columns)."""
        values = self.values(sample)
        size = (np.abs(values) + np.abs(self.intercepts)[:, None]).max(axis=0)
        highest = values >= values.max(axis=0) - KINK * size
        steepness = (self.slopes**2).sum(axis=1)[:, None]
        return np.asarray(self.slopes[np.where(highest, steepness, -1).argmax(axis=0)])


class Problem(ABC):
    """min over x in a polyhedron of E F(x, ξ), where F sums `blocks` on separate columns of ξ.

    A new problem needs `name`, `blocks` and `feasible_set`. Where the slopes and intercepts are
    affine in x, every method of the paper solves it. d is the number of columns of ξ.
    """

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        # A parent's shortcuts are wrong for a subclass that states another problem.
        if {"blocks", "feasible_set"} & vars(cls).keys():
            for shortcut in {"losses", "project", "search_box"} - vars(cls).keys():
                setattr(cls, shortcut, getattr(Problem, shortcut))

    @abstractmethod
    def blocks(self, x: Array) -> list[Block]:
        """F(x, ·). It is called at infeasible x too."""

    @abstractmethod
    def feasible_set(self, d: int) -> Region:
        """The decisions allowed."""

    def support(self, d: int) -> Region:
        """A box that holds every ξ."""
        return Region(np.full(d, -np.inf), np.inf)

    def generator(self) -> "Generator":
        """The data that a suite uses where it names none."""
        raise InputError("this problem has no data of its own: give it a [problems.data] table")

    def search_box(self, rows: Array) -> tuple[Array, Array]:
        """Bounds on x that keep an optimum of SAA and SBR-SAA, given sample and scenario `rows`.

        They size the big-M constants: the tighter, the faster the mixed-integer model.
        """
        region = self.feasible_set(rows.shape[1])
        axes = np.eye(region.size)
        return -region.maxima(-axes), region.maxima(axes)

    def check(self, sample: Any, what: str = "the sample") -> Array:
        """`sample` as a read-only array, once its shape and values suit the problem."""
        rows = as_sample(sample, what)
        d = rows.shape[1]
        columns = [k for b in self.blocks(np.zeros(self.feasible_set(d).size)) for k in b.columns]
        if len(set(columns)) != len(columns):
            raise InputError("two blocks share a column of ξ: merge them into one")
        if max(columns) + 1 != d:
            raise InputError(f"{what} has {d} columns, but the problem has {max(columns) + 1}")
        support = self.support(d)
        if support.size != d or not support.is_box:
            raise InputError(f"the support must be a box with bounds for {d} columns")
        low = "negative" if not support.lower.any() else "below the support's lower bound"
        refuse_cells(rows < support.lower, rows, what, f"values must not be {low}")
        refuse_cells(rows > support.upper, rows, what, "values must not be above the support")
        return rows

    def loss(self, x: Any, sample: Any) -> Array:
        """F(x, ξ) for each row of `sample`, shape (n,)."""
        rows = self.check(sample)
        return self.losses(self._decision(x, rows), rows)

    def losses(self, x: Array, rows: Array) -> Array:
        """`loss` for arrays that are already checked. Override it to score faster."""
        return np.asarray(sum(block.values(rows).max(axis=0) for block in self.blocks(x)))

    def subgradient(self, x: Any, sample: Any) -> Array:
        """The subgradient in ξ of largest norm at each row, shape (n, d)."""
        rows = self.check(sample)
        return self.subgradients(self._decision(x, rows), rows)

    def subgradients(self, x: Array, rows: Array) -> Array:
        """`subgradient` for arrays that are already checked."""
        slopes = np.zeros(rows.shape)
        for block in self.blocks(x):
            slopes[:, block.columns] = block.steepest(rows)
        return slopes

    def project(self, x: Any) -> Array:
        """The feasible decision nearest to x."""
        x = as_array(x, "the decision")
        d = 1 + max(k for block in self.blocks(x) for k in block.columns)
        return self.feasible_set(d).project(x)

    def cvxpy_loss(self, x: Any, sample: Any, unit: float = 1.0) -> Any:
        """F(x, ξ)/unit for each row, as an expression convex in the cvxpy expression `x`.

        Dividing here, rather than afterwards, scales the solver's own variables too.
        """
        from .affine import AffineForm

        rows = self.check(sample)
        form = AffineForm.of(self, rows.shape[1])
        return form.scaled(np.ones(form.feasible.size), 1.0, unit).loss(x, rows)

    def _decision(self, x: Any, rows: Array) -> Array:
        decision = np.atleast_1d(as_array(x, "the decision"))
        size = self.feasible_set(rows.shape[1]).size
        if decision.shape != (size,):
            raise InputError(f"the decision must have shape ({size},), but has {decision.shape}")
        return decision
