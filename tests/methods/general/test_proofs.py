"""`optimal` is never wrong on a stated problem, whatever the sizes of its numbers."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drobench.methods import KLDRO, SAA, SBRSAA, WDRO, Chi2DRO, EqualWeight, MomentDRO
from drobench.problems import MeanCVaR, Motivating, Newsvendor, Region
from drobench.scenarios import Fixed, KMedoids
from instances import SEEDS
from stated import (
    NAMES,
    Case,
    Stated,
    allowance,
    challengers,
    distance,
    dual_value,
    losses,
    random_case,
)
from support import CONE_SOLVER

BALLS = [name for name in NAMES if "dro" in name]


def at_least(case, name, x):
    """A value that the objective at x is known to reach."""
    if name not in BALLS:
        return dual_value(case, name, x, case.eps(name))
    worst = case.method(name).worst_case(case.problem, case.sample, x, case.eps(name))
    return worst.weights @ losses(case.problem, x, worst.points)


def assert_true_to_its_word(case, name, found):
    assert case.problem.feasible_set(case.sample.shape[1]).violation(found.x) < 1e-12
    allowed = allowance(case, found.x, found.objective)
    assert at_least(case, name, found.x) == pytest.approx(found.objective, abs=allowed, rel=0)
    if (value := dual_value(case, name, found.x, case.eps(name))) is not None:
        assert value == pytest.approx(found.objective, abs=allowed, rel=0)
    if found.gap is not None:
        bound = found.objective - found.gap * abs(found.objective)
        for x in challengers(case, found.x, np.random.default_rng(0)):
            value = at_least(case, name, x)
            assert value >= bound - max(allowed, allowance(case, x, value))


@pytest.mark.parametrize("name", NAMES)
@given(seed=SEEDS)
@pytest.mark.slow
def test_the_objective_is_the_definitions_and_no_decision_beats_the_bound(name, seed):
    case = random_case(seed)
    found = case.method(name).solve(case.problem, case.sample, case.eps(name))
    assert_true_to_its_word(case, name, found)


@pytest.mark.parametrize("name", BALLS)
@given(seed=SEEDS, decades=st.sampled_from([0, 6]))
@pytest.mark.slow
def test_the_worst_case_of_any_decision_is_in_the_ball_and_meets_the_dual(name, seed, decades):
    case = random_case(seed, decades)
    x, eps = SAA().solve(case.problem, case.sample).x, case.eps(name)
    worst = case.method(name).worst_case(case.problem, case.sample, x, eps)
    case.problem.check(worst.points)
    assert distance(case, name, worst) <= eps * (1 + 1e-6) + 1e-15 * np.abs(case.sample).max()
    if (value := dual_value(case, name, x, eps)) is not None:
        reached = worst.weights @ losses(case.problem, x, worst.points)
        assert reached == pytest.approx(value, abs=allowance(case, x, value), rel=0)


@pytest.mark.slow
def test_nearly_every_such_instance_is_proved():
    statuses = Counter(
        case.method(name).solve(case.problem, case.sample, case.eps(name)).status
        for case in map(random_case, range(15))
        for name in NAMES
    )
    assert statuses["optimal"] >= 0.97 * statuses.total()


@pytest.mark.parametrize("name", NAMES)
@given(seed=SEEDS)
@pytest.mark.slow
def test_other_units_for_each_entry_of_x_and_for_the_loss_and_data_change_nothing(name, seed):
    plain, rng = random_case(seed, 0), np.random.default_rng(seed)
    region, support = (
        getattr(plain.problem, k)(plain.sample.shape[1]) for k in ("feasible_set", "support")
    )
    unit, (money, size) = 10 ** rng.uniform(-6, 6, region.size), 10 ** rng.uniform(-6, 6, 2)

    def blocks(x):
        return [
            type(b)(
                b.columns, list(zip(money / size * b.slopes, money * b.intercepts, strict=True))
            )
            for b in plain.problem.blocks(x * unit)
        ]

    problem = Stated(
        blocks, region.scaled(unit), Region(size * support.lower, size * support.upper)
    )
    scenarios = Fixed(size * plain.scenarios.points, plain.scenarios.weights)
    scaled = Case(problem, size * plain.sample, scenarios, size * plain.radius, plain.divergence)
    first, second = (
        c.method(name).solve(c.problem, c.sample, c.eps(name)) for c in (plain, scaled)
    )
    assert (first.status, second.status) == ("optimal", "optimal")
    allowed = allowance(plain, first.x, first.objective)
    assert second.objective / money == pytest.approx(first.objective, abs=allowed, rel=0)


def built_in_case(seed):
    rng = np.random.default_rng(seed)

    def scale(count):
        return 10 ** rng.uniform(-6, 6, count)

    if rng.random() < 0.5:
        rows, problem = rng.normal(0.2, 1, (12, 3)) * scale(3), MeanCVaR(0.25, 2)
    else:
        size, money = scale(2), scale(2)
        rows = rng.gamma(4, 1, (12, 2)) * size
        shortage = money * rng.choice([0, 1, 30], 2)
        problem = Newsvendor(4 * money, 9 * money, money, shortage, 5 * size * scale(2))
    return Case(problem, rows[:10], Fixed(rows[8:]), scale(1)[0], 0.3)


@pytest.mark.parametrize("name", NAMES)
@given(seed=SEEDS)
@pytest.mark.slow
def test_the_built_in_problems_with_uneven_numbers_equal_their_stated_twins(name, seed):
    case = built_in_case(seed)
    problem, d = case.problem, case.sample.shape[1]
    twin = Stated(problem.blocks, problem.feasible_set(d), problem.support(d))
    found, other = (
        case.method(name).solve(p, case.sample, case.eps(name)) for p in (problem, twin)
    )
    allowed = allowance(case, found.x, found.objective, 2e-6)
    assert at_least(case, name, found.x) == pytest.approx(found.objective, abs=allowed, rel=0)
    assert "optimal" in (found.status, other.status)
    for first, second in ((found, other), (other, found)):
        assert first.status != "optimal" or first.objective <= second.objective + allowed


@pytest.mark.parametrize("name", NAMES)
@given(seed=SEEDS, built_in=st.booleans())
@pytest.mark.slow
def test_weights_equal_repeated_rows(name, seed, built_in):
    case = built_in_case(seed) if built_in else random_case(seed, 1)
    counts = (
        np.random.default_rng(seed).integers(0, 4, len(case.sample))
        + np.eye(len(case.sample), dtype=int)[0]
    )
    method, eps = case.method(name), case.eps(name)
    repeated = method.solve(case.problem, np.repeat(case.sample, counts, axis=0), eps)
    weighted = method.solve(case.problem, case.sample, eps, weights=counts / counts.sum())
    allowed = allowance(case, repeated.x, repeated.objective, 2e-6)
    assert weighted.objective == pytest.approx(repeated.objective, abs=allowed, rel=0)


@pytest.mark.parametrize(
    "problem", [Newsvendor(), Newsvendor(shortage=0), MeanCVaR(0.2), Motivating()]
)
@pytest.mark.parametrize(
    "method",
    [
        *(SAA(), SAA(solver="highs"), WDRO(1), WDRO(2), WDRO(2, solver=CONE_SOLVER)),
        *(SBRSAA(KMedoids(3)), SBRSAA(KMedoids(2), "linear", solver="scip")),
        *(KLDRO(), Chi2DRO(), MomentDRO(), EqualWeight()),
    ],
    ids=lambda method: method.label,
)
def test_every_built_in_path_takes_weights(problem, method):
    sample, counts = problem.generator().train(0, 8), np.array([3, 0, 1, 1, 5, 2, 1, 2])
    grid = np.abs(sample).mean() * np.array([0, 0.2])
    weighted = method.path(problem, sample, grid, weights=counts / counts.sum())
    repeated = method.path(problem, np.repeat(sample, counts, axis=0), grid)
    assert [s.status for s in weighted] == [s.status for s in repeated]
    if method.supports(problem) and not isinstance(problem, Motivating):
        assert [s.status for s in weighted] == ["optimal"] * 2
    values = [[s.objective or 0 for s in path] for path in (weighted, repeated)]
    assert values[0] == pytest.approx(values[1], rel=2e-6)


@pytest.mark.parametrize("order", [1, 2])
def test_the_worst_case_of_a_loss_that_is_not_affine_in_x(order):
    problem, sample = Motivating(), Motivating().generator().train(0, 20)
    found = WDRO(order).solve(problem, sample, 0.1)
    worst = WDRO(order).worst_case(problem, sample, found.x, 0.1)
    assert worst.weights @ problem.loss(found.x, worst.points) == pytest.approx(
        found.objective, rel=1e-6
    )


def test_the_worst_case_of_many_products_needs_no_list_of_their_combinations():
    problem = Newsvendor(np.full(12, 4), 11, 1, 2, np.inf)
    sample = np.random.default_rng(0).gamma(3, 3, (10, 12))
    found = WDRO(1).solve(problem, sample, 4)
    worst = WDRO(1).worst_case(problem, sample, found.x, 4)
    assert worst.weights @ problem.loss(found.x, worst.points) == pytest.approx(
        found.objective, rel=1e-6
    )
    assert distance(Case(problem, sample, None, 4, 0), "1-wdro", worst) <= 4 * (1 + 1e-6)
