"""Contexts from a file's columns, its calendar and its own past."""

import numpy as np
import pandas as pd
import pytest
from histories import sales

from drobench.scenarios import History, InputError, read_table

SALES = sales(30)
PROMOTED = SALES.assign(promotion=[0, 1, 0] * 10, sky=["sun", "rain", "fog"] * 10)


def contexts_of(source, kind="demand", **options):
    table = read_table(source, kind, **options)
    return table.contexts.of(History.of(table).returns)


def ahead(frame, at=None, **options):
    table = read_table(frame, "demand", **options)
    return table.contexts.ahead(table.values, pd.DataFrame(index=at or [0]))


def test_context_columns_are_no_series_and_text_becomes_categories():
    options = {"contexts": ["Promotion", "sky"], "calendar": "weekday"}
    assert list(read_table(PROMOTED, "demand", **options).values) == ["rye", "bun"]
    second = contexts_of(PROMOTED, **options).iloc[1]
    assert len(second) == 1 + 3 + 7
    assert list(second.index[second == 1]) == ["Promotion", "sky=rain", "weekday=Tuesday"]


@pytest.mark.parametrize("words", [["no", "yes"], [False, True], ["0,0", "1,0"]])
def test_a_flag_may_be_spelled_in_any_way(tmp_path, words):
    spelled = PROMOTED.assign(promotion=PROMOTED["promotion"].map(dict(enumerate(words))))
    spelled[::-1].to_csv(tmp_path / "a.csv", sep=";")
    found = contexts_of(tmp_path / "a.csv", contexts="promotion")
    assert found.iloc[:, 0].tolist() == PROMOTED["promotion"].tolist()


def test_in_a_long_table_a_context_is_shared_or_has_a_column_for_each_series():
    long = SALES.stack().rename_axis(["date", "item"]).rename("sales").reset_index()
    long = long.assign(heat=np.arange(30).repeat(2) / 2, offer=np.arange(60) % 3)
    found = contexts_of(long, contexts=["heat", "offer"])
    assert found.iloc[1].to_dict() == {"heat": 0.5, "offer bun": 0, "offer rye": 2}


def test_lags_go_by_date_across_a_gap():
    found = contexts_of(SALES.drop(SALES.index[10]), lags=[1, 7])
    expected = pd.concat(
        [
            SALES.shift(lag).mask(SALES.index.to_series().shift(lag) == SALES.index[10], axis=0)
            for lag in (1, 7)
        ],
        axis=1,
    )
    assert np.array_equal(found, expected.drop(SALES.index[10]), equal_nan=True)
    assert list(found)[-1] == "bun, lag 7"


@pytest.mark.parametrize(
    ("frequency", "following", "lag", "rows_back"),
    [
        ("D", "2023-02-01", 7, 7),
        ("B", "2023-02-13", 1, 1),
        ("B", "2023-02-13", 7, 5),
        ("h", "2023-01-03 06:00", 24, 24),
        ("W-MON", "2023-07-31", 4, 4),
        ("MS", "2025-08-01", 12, 12),
        ("ME", "2025-07-31", 12, 12),
        ("QS", "2030-10-01", 4, 4),
    ],
)
def test_the_next_periods_lags_need_no_file(frequency, following, lag, rows_back):
    history = sales(30, frequency)
    found = ahead(history, lags=lag)
    assert found.index[0] == pd.Timestamp(following)
    assert found.iloc[0].tolist() == history.iloc[-rows_back].tolist()


def test_with_no_dates_lags_go_by_row_and_prices_give_past_returns():
    assert ahead(SALES.reset_index(drop=True), lags=2).iloc[0].tolist() == SALES.iloc[-2].tolist()
    prices = 100 + SALES
    found = contexts_of(prices, "prices", lags=1)
    assert found.iloc[-1].tolist() == pytest.approx(prices.pct_change().iloc[-2].tolist())


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (PROMOTED, {"contexts": "promo"}, "no column 'promo'.*promotion"),
        (PROMOTED, {"contexts": "rye", "columns": ["rye"]}, "both a series and a context"),
        (SALES, {"lags": 0}, "a lag must be a whole number, 1 or more"),
        (SALES, {"lags": "week"}, "lags = 'week'"),
        (SALES, {"calendar": "season"}, "calendar = 'season'.*weekday"),
        (SALES.reset_index(drop=True), {"calendar": "month"}, "calendar needs a column of dates"),
        (SALES, {"kind": "features", "lags": 1}, "features takes no contexts"),
    ],
)
def test_what_is_no_context_is_refused_with_its_cause(frame, options, message):
    with pytest.raises(InputError, match=message):
        contexts_of(frame, **options)
