"""The instances that the benchmarks solve."""

from typing import Any

import numpy as np

from drobench.methods import SAA, SBRSAA, WDRO, Method
from drobench.problems import FactorMarket, LognormalDemand, MeanCVaR, Newsvendor, Problem
from drobench.scenarios import AdverseDays, Array, KMedoids, Selector

METHODS = ["saa", "1-wdro", "2-wdro", "sbr-saa", "sbr-saa-l"]
PROBLEMS = ["newsvendor", "portfolio"]
# The paper's n, m and d.
SIZES = {"newsvendor": (50, 15, 5), "portfolio": (250, 25, 23)}


def method_of(name: str, scenarios: Selector, solver: str = "auto") -> Method:
    if name.startswith("sbr"):
        return SBRSAA(scenarios, "linear" if name.endswith("-l") else "quadratic", solver=solver)
    return SAA(solver=solver) if name == "saa" else WDRO(int(name[0]), solver=solver)


def instance(problem: str, n: int, m: int, d: int) -> tuple[Problem, Array, Selector, list[float]]:
    """A problem, a sample, a selector and the whole ε grid. The paper's products repeat up to d."""
    powers = range(-2, 3) if problem == "newsvendor" else range(-3, 1)
    grid = [i * 10.0**j for j in powers for i in range(1, 10)]
    if problem == "newsvendor":
        prices, demand = vars(Newsvendor()), LognormalDemand()
        products: dict[str, Any] = {name: np.resize(value, d) for name, value in prices.items()}
        sample = LognormalDemand(np.resize(demand.mean, d), np.resize(demand.cv, d)).train(0, n)
        return Newsvendor(**products), sample, KMedoids(m), grid
    market = FactorMarket(d, stress_size=10 * m)
    stress = market.stress(0, n)
    days = AdverseDays(m=m, returns=stress.returns, index=stress.index)
    return MeanCVaR(), market.train(0, n), days, grid
