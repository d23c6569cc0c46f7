"""Each radius that is solved alone has its own time. The clock here is a made-up one."""

import time

import cvxpy as cp
import numpy as np
import pytest

from drobench.methods import WDRO, ConvexMethod, Solution
from drobench.methods.interface.solution import apportioned
from drobench.methods.solvers.cvxpy_solving import Solving
from drobench.problems import Newsvendor


class Tail(ConvexMethod):
    name = "tail"

    def model(self, problem, sample, x, eps):
        losses = problem.cvxpy_loss(x, sample)
        return cp.mean(losses) + eps * cp.max(losses)


@pytest.mark.parametrize(("method", "call"), [(Tail(), "solve"), (WDRO(1, solver="highs"), "run")])
def test_a_slow_radius_keeps_its_time(method, call, monkeypatch):
    now, durations, solve = [0.0], iter([30, 1, 2]), getattr(Solving, call)

    def slowly(*arguments):
        now[0] += next(durations)
        return solve(*arguments)

    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(Solving, call, slowly)
    path = method.path(Newsvendor(), Newsvendor().generator().train(0, 5), [2, 0, 1])
    assert [found.seconds for found in path] == [2, 30, 1]


@pytest.mark.parametrize(
    ("own", "expected"),
    [([0, 0], [3, 3]), ([4, 0], [5, 1]), ([8, 4], [4, 2]), ([np.nan, -1], [3, 3])],
)
def test_times_sum_to_the_whole(own, expected):
    solutions = apportioned(6, [Solution([1], seconds=seconds) for seconds in own])
    assert [found.seconds for found in solutions] == expected
