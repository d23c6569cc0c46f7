"""A problem as a user states it, and the rivals: whole paths of 36 radii with their proofs."""

from typing import ClassVar

import numpy as np

from drobench.methods import KLDRO, Chi2DRO, Method
from drobench.problems import Block, Newsvendor, Problem, Region
from drobench.scenarios import Array, KMedoids

from .cases import METHODS, method_of
from .clock import cpu_time

timer = cpu_time

_GRID = np.array([i * 10.0**j for j in range(-2, 2) for i in range(1, 10)])
_RIVALS = {"kl-dro": (KLDRO(), _GRID / 100), "chi2-dro": (Chi2DRO(), _GRID / 10)}


class FiveShifts(Problem):
    """The manual's staffing problem."""

    def blocks(self, x: Array) -> list[Block]:
        return [Block([k], [(0, v), (2, -v), (5, -4 * v - 9)]) for k, v in enumerate(x)]

    def feasible_set(self, d: int) -> Region:
        return Region(np.zeros(d), np.inf, at_most=(np.ones(d), 15 * d))

    def support(self, d: int) -> Region:
        return Region(np.zeros(d), np.inf)


class Staffing:
    version = "2"
    params: ClassVar = [*METHODS, *_RIVALS]
    param_names: ClassVar = ["method"]
    number, repeat, warmup_time, timeout = 1, (1, 10, 2.0), 0, 900

    def setup(self, name: str) -> None:
        self.sample = np.random.default_rng(0).gamma(8, np.linspace(1.2, 2, 5), (50, 5))
        self.method: Method = _RIVALS[name][0] if name in _RIVALS else method_of(name, KMedoids(5))
        grid = _RIVALS[name][1] if name in _RIVALS else _GRID
        self.grid = [0.0] if name == "saa" else grid
        self.method.solve(FiveShifts(), self.sample[:8], grid[-1])

    def time_path(self, name: str) -> None:
        self.method.path(FiveShifts(), self.sample, self.grid)


class NewsvendorRivals:
    version = "2"
    params: ClassVar = list(_RIVALS)
    param_names: ClassVar = ["method"]
    number, repeat, warmup_time = 1, (2, 10, 2.0), 0

    def setup(self, name: str) -> None:
        self.sample, (self.method, self.grid) = Newsvendor().generator().train(0, 50), _RIVALS[name]
        self.method.solve(Newsvendor(), self.sample, self.grid[-1])

    def time_path(self, name: str) -> None:
        self.method.path(Newsvendor(), self.sample, self.grid)
