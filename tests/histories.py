"""Made-up sales, and suites that run on them."""

import numpy as np
import pandas as pd

# A holding cost of 1 and a shortage cost of 9.
SHOP = {
    "name": "newsvendor",
    "cost": 1,
    "price": 1,
    "salvage": 0,
    "shortage": 9,
    "capacity": np.inf,
}


def sales(rows=200, frequency="D", seed=0):
    demand = np.random.default_rng(seed).poisson([30, 8], (rows, 2))
    dates = pd.date_range("2023-01-02", periods=rows, freq=frequency, name="date")
    return pd.DataFrame(demand, dates, ["rye", "bun"])


def shop(table, *methods, n=25, products=2, **data):
    problem = SHOP | {"cost": [1] * products, "data": {"path": table, **data}}
    return {"n": n, "eps": [0.5, 2], "problems": [problem], "methods": ["saa", *methods]}


def best_order(rows):
    return np.quantile(rows, 0.9, axis=0, method="inverted_cdf")


def shop_cost(order, rows):
    rows = np.asarray(rows)
    return np.maximum(order - rows, 9 * (rows - order)).sum(axis=1).mean()
