"""The scenario-based regularizer, as its definition reads."""

from dataclasses import dataclass

import numpy as np

from ...problems import Problem
from ...scenarios import Array
from .instance import Instance


@dataclass(frozen=True, eq=False)
class Regularizer:
    points: Array  # ζ, shape (m, d)
    weights: Array  # r, shape (m,), all positive
    linear: bool

    def value(self, problem: Problem, x: Array) -> float:
        """R(x), with the subgradient of largest norm at a kink."""
        squares = (problem.subgradients(x, self.points) ** 2).sum(axis=1)
        return float(self.of_squares(squares))

    def of_squares(self, squares: Array) -> Array:
        """R for the scenarios' squared norms, which lie along the last axis."""
        if self.linear:
            return np.asarray(np.sqrt(squares) @ self.weights)
        return np.asarray(np.sqrt(squares @ self.weights))

    def objectives(self, instance: Instance, xs: Array, grid: Array) -> Array:
        """The sample mean plus ε R at each decision of `xs` and its ε."""
        parts: dict[bytes, tuple[float, float]] = {}
        for x in xs:
            if x.tobytes() not in parts:
                parts[x.tobytes()] = instance.mean(x), self.value(instance.problem, x)
        mean, penalty = np.array([parts[x.tobytes()] for x in xs]).T
        return np.asarray(mean + grid * penalty)
