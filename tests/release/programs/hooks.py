"""Classes that use every hook and helper of the first release's manual."""

import cvxpy as cp
import numpy as np

from drobench.methods import Method, Solution, solve_cvxpy, time_left
from drobench.problems import Generator, Unsupported
from drobench.scenarios import AdverseDays, Fixed, InputError, KMedoids, Selector, Stress


class Minimax(Method):
    """The least largest loss, for any ε."""

    name = "minimax"
    takes_eps = False

    def supports(self, problem):
        return problem.name == "newsvendor"

    def validate(self, problem, sample):
        if len(sample) < 2:
            raise InputError("minimax needs two rows")

    def warm_up(self, problem):
        cp.Variable()

    def scenario_count(self, sample):
        return len(sample)

    def decide(self, problem, sample, eps):
        region = problem.feasible_set(sample.shape[1])
        x = cp.Variable(region.size)
        worst = cp.max(problem.cvxpy_loss(x, sample, unit=1))
        return solve_cvxpy(cp.Problem(cp.Minimize(worst), region.constraints(x)), x)


class WholePath(Method):
    """Orders the first medoid plus ε."""

    name = "whole-path"

    def decide(self, problem, sample, eps):
        assert time_left() > 0
        assert self.rng.random() < 1
        assert len(AdverseDays(m=1).select(sample).points) == 1
        x = problem.project(KMedoids(1).select(sample).points[0] + eps)
        assert problem.subgradient(x, sample).shape == sample.shape
        return Solution(x, problem.loss(x, sample).mean(), "feasible", None)

    def path(self, problem, sample, grid):
        return [self.decide(problem, sample, eps) for eps in grid]


class Refuses(Method):
    name = "refuses"

    def decide(self, problem, sample, eps):
        raise Unsupported("on purpose")


class Steady(Generator):
    """A demand that is always `level`."""

    test_size = 10

    def __init__(self, level):
        self.level = level

    def draw(self, rng, size):
        return np.full((size, 1), float(self.level))

    def stress(self, seed, n):
        return Stress(np.array([[1.0], [9.0]]), np.array([-0.1, 0.1]))

    def true_mean(self, problem, x):
        return float(problem.loss(x, [[self.level]])[0])

    def true_optimum(self, problem):
        return self.true_mean(problem, [self.level])


class Largest(Selector):
    def __init__(self, times):
        self.times = times

    def select(self, sample):
        return Fixed(self.times * sample.max(axis=0, keepdims=True), [1])
