"""No part of a user's class is left out of the model in silence."""

import cvxpy as cp
import numpy as np
import pytest

from drobench.bench import run
from drobench.bench.conformance.findings import Finding
from drobench.bench.conformance.inspection import Inspection
from drobench.bench.planning.user_data import UserData
from drobench.methods import SAA, WDRO, Bagging, ConvexMethod
from drobench.problems import Block, Lands, LotSizing, Newsvendor, Problem, Region
from drobench.scenarios import InputError
from stock import Always, Demand, Stock

ROWS = np.array([[0.1], [0.3], [0.8]])


class Distance(Problem):
    """The loss is |x − ξ|, so SAA takes the median."""

    def blocks(self, x):
        return [Block(0, [(1, -x[0]), (-1, x[0])])]

    def feasible_set(self, d):
        return Region([0], 1)

    def generator(self):
        return Demand()


class Mean(ConvexMethod):
    def model(self, problem, sample, x, eps):
        return cp.mean(problem.cvxpy_loss(x, sample))


class Squares:
    def losses(self, x, rows):
        return ((rows - x) ** 2).sum(axis=1)


class StockWithBlocks(Stock):
    blocks = Distance.blocks


class StockWithLosses(Squares, Stock):
    pass


class StockWithLaterBase(Stock, Distance):
    pass


class StockWithCvxpyLoss(Stock):
    def cvxpy_loss(self, x, sample):
        return cp.abs(x[0] - sample[:, 0])


class StrayConstraint(Distance):
    risk = 0.1
    excess = Stock.excess


class OtherLosses(Squares, Distance):
    pass


class OtherCvxpyLoss(Distance):
    def cvxpy_loss(self, x, sample):
        return cp.square(x[0] - sample[:, 0])


class OtherLoss(Distance):
    loss = Squares.losses


class SquaredNewsvendor(Squares, Newsvendor):
    pass


class LotsWithBlocks(LotSizing):
    def __init__(self):
        super().__init__(stores=10)  # too many for its pieces to be listed

    def blocks(self, x):
        return [Block(k, [(1, -x[k]), (0, 0)]) for k in range(len(x))]


class LandsWithTax(Lands):
    def losses(self, x, rows):
        return 1.2 * super().losses(x, rows)


WITH_LOSS = [StockWithBlocks, StockWithLosses, StockWithLaterBase]
UNSUPPORTED = {
    StrayConstraint: "subclass of ChanceConstrained",
    StockWithCvxpyLoss: "cvxpy_loss and its cost",
    OtherLosses: "losses and its blocks",
    OtherCvxpyLoss: "cvxpy_loss and its blocks",
    OtherLoss: "loss and its blocks",
    SquaredNewsvendor: "losses and its blocks",
    LotsWithBlocks: "blocks and its matrices",
    LandsWithTax: "losses and its matrices",
}


def small_run(problem, folder):
    return run({"seeds": 1, "n": 10, "problems": [problem], "methods": ["saa"]}, folder, jobs=1)


@pytest.mark.parametrize("kind", WITH_LOSS)
@pytest.mark.parametrize("method", [SAA(), Always(1.0)])
def test_a_chance_constraint_refuses_two_objectives(kind, method):
    with pytest.raises(InputError, match=r"defines cost and (blocks|losses), but only one"):
        method.solve(kind(), ROWS)


@pytest.mark.parametrize(("kind", "reason"), UNSUPPORTED.items())
def test_a_part_that_states_another_model_is_unsupported(kind, reason):
    problem = kind()
    rows = problem.generator().train(0, 10)
    for found in (SAA().solve(problem, rows), *SAA().path(problem, rows, [0, 1])):
        assert (found.status, found.x) == ("unsupported", None)
        assert reason in found.message


@pytest.mark.parametrize("method", [WDRO(), Bagging(3), Mean(), Always(0.5)])
def test_no_kind_of_method_answers_for_two_losses(method):
    assert method.solve(OtherCvxpyLoss(), ROWS, 0.1).status == "unsupported"


@pytest.mark.slow
def test_a_run_refuses_them(tmp_path):
    with pytest.raises(InputError, match="defines cost and blocks"):
        small_run(StockWithBlocks(), tmp_path / "chance")
    for kind in (StrayConstraint, OtherLosses):
        (row,) = small_run(kind(), tmp_path / kind.__name__).itertuples()
        assert (row.status, UNSUPPORTED[kind] in row.message) == ("unsupported", True)


@pytest.mark.parametrize("kind", [*WITH_LOSS, *UNSUPPORTED])
def test_the_check_fails_them(kind):
    found = Inspection(f"{__file__}:{kind.__name__}", UserData(), time_limit=60)
    (failure,) = [item.failure for item in found if isinstance(item, Finding) and item.failure]
    assert any(words in failure for words in ("ChanceConstrained", "same loss", "blocks", "losses"))


class Repeated(Distance):
    def losses(self, x, rows):
        return np.abs(rows[:, 0] - x[0])

    def cvxpy_loss(self, x, sample):
        return cp.abs(sample[:, 0] - x[0])

    def loss(self, order, demand, price):
        return price * abs(order - demand)


class OtherMeanings(Distance):
    risk = 0.1
    loss = 0.5

    def excess(self, x):
        return 1, -x[0]

    def blocks(self, x):
        return [Block(k, [self.excess(x), (-1, x[0])]) for k in range(1)]


@pytest.mark.parametrize("kind", [Repeated, OtherMeanings])
def test_harmless_parts_are_solved(kind):
    found = SAA().solve(kind(), ROWS)
    assert (found.status, found.objective) == ("optimal", pytest.approx(0.7 / 3))


def test_a_parameter_called_blocks_is_no_loss():
    class Mine(Stock):
        blocks = 3

    assert SAA().solve(Mine(), ROWS).objective == pytest.approx(0.8)


def test_a_users_method_may_enforce_a_constraint_of_its_own():
    assert Always(1.0).solve(StrayConstraint(), ROWS).status == "feasible"


def test_rounding_is_no_disagreement_where_the_losses_cancel():
    class Thirds(Distance):
        def losses(self, x, rows):
            return 3 * np.abs(rows[:, 0] / 3 - x[0] * (1 / 3))

        def feasible_set(self, d):
            return Region([0], 1e12)

    for value in 1e9 * np.random.default_rng(0).random(20):
        assert Always(value).solve(Thirds(), [[value]]).status == "feasible"
