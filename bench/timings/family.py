"""A seeded family of stated problems, in the shapes that users bring."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from drobench.methods import KLDRO, WDRO, CVaRDRO, Method
from drobench.problems import Block, Farmer, Problem, Region
from drobench.scenarios import Array

from .clock import cpu_time

timer = cpu_time

# A block's pieces, from the decision.
_Pieces = Callable[[Array], Block]

_METHODS: dict[str, Method] = {own.name: own for own in (WDRO(1), WDRO(2), KLDRO(), CVaRDRO())}
_SEEDS = range(100, 103)


@dataclass(frozen=True, eq=False)
class Drawn(Problem):
    name = "drawn"
    terms: list[_Pieces]
    feasible: Region
    box: Region
    centre: Array  # of the data
    spread: Array  # a root of its covariance

    def blocks(self, x: Array) -> list[Block]:
        return [term(x) for term in self.terms]

    def feasible_set(self, d: int) -> Region:
        return self.feasible

    def support(self, d: int) -> Region:
        return self.box

    def sample(self, n: int) -> Array:
        noise = np.random.default_rng(n).standard_normal((n, len(self.centre)))
        rows = self.centre * np.exp(noise @ self.spread)
        return np.asarray(np.clip(rows, self.box.lower, self.box.upper))


def _stock(rng: np.random.Generator, columns: list[int], entry: int, mean: float) -> _Pieces:
    """One stock meets the sum of some demands. Each further shortage costs more."""
    cost = 10 ** rng.uniform(0, 1.5)
    count = rng.integers(2, 5)
    rates = cost * np.sort(np.append(-rng.uniform(0.2, 1), rng.uniform(1.5, 8, count - 1)))
    kinks = np.append(0, np.sort(rng.uniform(0, 0.5 * mean, count - 2)))
    heights = np.append(0, -np.cumsum(np.diff(rates) * kinks))
    shares = rng.uniform(0.7, 1.3, len(columns))
    slopes = np.outer(rates, shares)

    def block(x: Array) -> Block:
        intercepts = (0.1 * cost - rates) * x[entry] + heights
        return Block(columns, list(zip(slopes, intercepts, strict=True)))

    return block


def _harvest(
    rng: np.random.Generator, columns: list[int], entries: list[int], mean: Array
) -> _Pieces:
    """Each entry is planted at a random yield. The harvest is worth less beyond a quota."""
    price = 10 ** rng.uniform(0, 1.5)
    rates = price * np.array([rng.uniform(1.2, 2.5), rng.uniform(0.2, 0.9)])
    costs = price * mean * rng.uniform(0.92, 1.1, len(columns))
    quota = float(mean.sum() * rng.uniform(5, 15))

    def block(x: Array) -> Block:
        planted = x[entries]
        return Block(columns, [(-rate * planted, costs @ planted + rate * quota) for rate in rates])

    return block


def drawn(seed: int, *, slopes_in_x: bool, bounded: bool, coupled: bool) -> Drawn:
    """Two to five blocks, of one or two columns each.

    Args:
        seed: Sets every number.
        slopes_in_x: Whether the decision multiplies the data, or is only subtracted from it.
        bounded: Whether the data are positive, and for half of the seeds also capped.
        coupled: Whether the entries of the decision share some resources.
    """
    rng = np.random.default_rng([seed, slopes_in_x, bounded, coupled])
    widths = rng.choice([1, 1, 2], rng.integers(2, 6))
    d = int(widths.sum())
    centre = 10 ** rng.uniform(0.5, 2, d)
    groups = [part.tolist() for part in np.split(np.arange(d), widths.cumsum()[:-1])]
    if slopes_in_x:
        terms = [_harvest(rng, columns, columns, centre[columns]) for columns in groups]
        usual = np.full(d, 10.0)
    else:
        usual = np.array([centre[columns].sum() for columns in groups])
        terms = [_stock(rng, columns, k, usual[k]) for k, columns in enumerate(groups)]

    uses = rng.uniform(0.1, 1, (rng.integers(1, 4), len(usual))) / usual
    resources = (uses, rng.uniform(0.7, 1) * uses @ usual) if coupled else None
    feasible = Region(np.zeros(len(usual)), 4 * usual, at_most=resources)
    caps = 2.5 * centre if rng.random() < 0.5 else np.inf
    box = Region(np.zeros(d), caps) if bounded else Region(np.full(d, -np.inf), np.inf)
    spread = np.diag(rng.uniform(0.1, 0.4, d)) + rng.uniform(0, 0.1, (d, d))
    return Drawn(terms, feasible, box, centre, spread)


class Family:
    """Whole paths on the automatic grid, for three problems of each kind with 50 rows."""

    version = "2"
    params: ClassVar = [list(_METHODS), [False, True], [False, True], [False, True]]
    param_names: ClassVar = ["method", "slopes_in_x", "bounded", "coupled"]
    number, repeat, warmup_time, timeout = 1, (1, 5, 2.0), 0, 900

    def setup(self, name: str, slopes_in_x: bool, bounded: bool, coupled: bool) -> None:
        self.method = _METHODS[name]
        self.problems = [
            drawn(seed, slopes_in_x=slopes_in_x, bounded=bounded, coupled=coupled)
            for seed in _SEEDS
        ]
        self.method.warm_up(self.problems[0])

    def time_paths(self, *kind: object) -> None:
        for problem in self.problems:
            _solve_path(self.method, problem, problem.sample(50))


class Rows:
    """How one path grows with the sample."""

    version = "2"
    params: ClassVar = [list(_METHODS), [200, 1000, 5000]]
    param_names: ClassVar = ["method", "n"]
    number, repeat, warmup_time, timeout = 1, 1, 0, 1800

    def setup(self, name: str, n: int) -> None:
        self.method = _METHODS[name]
        self.problem = Farmer()
        self.sample = self.problem.generator().train(0, n)
        self.method.warm_up(self.problem)

    def time_path(self, name: str, n: int) -> None:
        _solve_path(self.method, self.problem, self.sample)

    def peakmem_path(self, name: str, n: int) -> None:
        _solve_path(self.method, self.problem, self.sample)


def _solve_path(method: Method, problem: Problem, sample: Array) -> None:
    """A path that is quick by leaving points unproved must not pass for an improvement."""
    grid = method.eps_grid(problem, sample)
    assert grid is not None
    statuses = {found.status for found in method.path(problem, sample, grid)}
    if statuses != {"optimal"}:
        raise ArithmeticError(f"{method.label} ended in {statuses}")
