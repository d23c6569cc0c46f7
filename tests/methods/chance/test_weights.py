"""Unequal weights under a chance constraint."""

from itertools import compress, product

import numpy as np
import pytest

from chances import METHODS, ROWS, random_case, stocking, with_loss
from drobench.methods import SAA, WDRO


def test_the_weights_set_the_quantile():
    found = SAA().solve(stocking([1], 0.2), ROWS[:, :1], weights=[0.3, 0.3, 0.1, 0.2, 0.1])
    assert (found.status, found.objective) == ("optimal", pytest.approx(6))


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("seed", range(12))
def test_weights_act_as_repeated_rows(name, seed):
    problem, rows, norm, eps = random_case(seed)
    problem = with_loss(problem) if seed % 3 == 0 else problem
    counts = np.random.default_rng(seed).multinomial(12, np.full(len(rows), 1 / len(rows)))
    method = METHODS[name](norm)
    weighted = method.solve(problem, rows, eps, weights=counts / 12)
    repeated = method.solve(problem, rows.repeat(counts, axis=0), eps)
    assert weighted.status == repeated.status != "feasible"
    if repeated.x is not None:
        assert weighted.objective == pytest.approx(repeated.objective, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_saa_agrees_with_enumeration_under_weights_of_many_sizes(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(0, 6, (8, 2)) + 1e-13 * rng.random((8, 2))
    weights = np.exp(-12 * rng.random(8) ** 2)
    weights /= weights.sum()
    costs = [
        np.max(list(compress(rows, is_kept)), axis=0) @ [1, 2]
        for is_kept in product([False, True], repeat=8)
        if weights @ is_kept >= 0.7
    ]
    found = SAA().solve(stocking([1, 2], 0.3), rows, weights=weights)
    assert (found.status, found.objective) == ("optimal", pytest.approx(min(costs)))


@pytest.mark.parametrize(("eps", "stock"), [(0.01, 8.1), (0.1, 9), (0.5, 11)])
def test_the_wasserstein_stock_keeps_the_nearest_fifth_far_enough(eps, stock):
    """The rows 9 and 8 weigh 0.1 each: 0.1 (x − 9)₊ + 0.1 (x − 8)₊ must reach ε."""
    found = WDRO(1).solve(stocking([1], 0.2), ROWS[:, :1], eps, weights=[0.3, 0.3, 0.1, 0.2, 0.1])
    assert (found.status, found.objective) == ("optimal", pytest.approx(stock))


@pytest.mark.parametrize("seed", [12, 106])
def test_an_unbounded_model_with_indicators_gets_no_proof(seed):
    """SCIP alone calls the first of these optimal, and the second infeasible."""
    problem, rows, norm, eps = random_case(seed)
    problem = with_loss(problem, drift=0.2) if seed == 12 else problem
    counts = np.random.default_rng(seed).multinomial(12, np.full(len(rows), 1 / len(rows)))
    assert "unbounded" in WDRO(1, norm).solve(problem, rows, eps, weights=counts / 12).message
