"""A weak sign warns and a strong one stops. Demand may be hourly, or a row for each arrival."""

import numpy as np
import pandas as pd
import pytest

from advice import CASES, advised, warnings_of
from drobench.scenarios import InputError, read_table

DAYS = pd.date_range("2023-03-13", periods=24)
SALES = pd.DataFrame(np.random.default_rng(0).integers(20, 90, (24, 2)), DAYS, ["rye", "bun"])
COUNTS = np.random.default_rng(1).integers(20, 90, 24)


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("slow-mover", "--columns"),
        ("by-weight", "--columns"),
        ("product-name", "--columns"),
        ("sales-in-name", "--columns"),
        ("numbered-sites", "--transpose"),
        ("series-in-rows", "--transpose"),
    ],
)
def test_every_column_is_read_despite_a_weak_sign(name, option):
    file = CASES / f"{name}.csv"
    table = read_table(file, "demand")
    assert table.values.to_dict("list") == pd.read_csv(file, index_col=0).to_dict("list")
    (warning,) = warnings_of(table)
    assert option in warning
    assert not warnings_of(read_table(file, "demand", columns="*", transpose=False))


@pytest.mark.parametrize(
    "columns",
    [
        {"x": [0, 1] * 12},
        {"x": 7},
        {"x": np.arange(24) * 3 + 5},
        {"Temperature": COUNTS},
        {"Holiday Ham": [0, 1] * 12},
        {"ID": COUNTS},
        {"Photo ID": COUNTS},
        {"visitor_number": COUNTS},
        {"tickets sold": COUNTS},
        {"both": SALES.sum(axis=1)},
        {"Rain Jacket": COUNTS, "cheese": COUNTS / 4, "cake": [0, 0, 1] * 8},
    ],
)
def test_one_sign_in_a_column_only_warns(columns):
    table = read_table(SALES.assign(**columns), "demand")
    assert list(table.values) == ["rye", "bun", *columns]
    (warning,) = warnings_of(table)
    assert all(name in warning for name in columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"x": range(1, 25)},
        {"x": np.linspace(3.3, -2.1, 24)},
        {"store_nbr": [3, 4, 4] * 8},
        {"id": range(501, 525)},
        {"Store": 7},
        {"is_holiday": [0, 1] * 12},
        {"Fuel_Price": COUNTS / 7},
        {"promo": [0, 1] * 12, "cnt": SALES.sum(axis=1), "mnth": 3 + COUNTS // 50},
    ],
)
def test_strong_evidence_stops_and_the_advice_leaves_the_products(columns):
    frame = SALES.assign(**columns)
    table, options = advised(frame, "demand")
    assert options == {"columns": ["rye", "bun"]}
    assert not warnings_of(table)
    assert list(read_table(frame, "demand", exclude=list(columns)).values) == ["rye", "bun"]


def test_the_advice_leaves_neither_a_month_nor_a_total():
    assert list(advised(CASES / "advice-leaves.csv", "demand")[0].values) == ["walk_in", "members"]


def test_the_advice_keeps_small_products_beside_a_large_one():
    frame = (SALES // 4).assign(water=10 * COUNTS, promo=[0, 1] * 12)
    assert advised(frame, "demand")[1] == {"columns": ["rye", "bun", "water"]}


@pytest.mark.parametrize(
    "names",
    [
        ["market", "marmalade", "sundae", "decaf"],
        ["M1", "M2", "M3", "M4"],
        ["x1", "x2", "x3", "x4"],
    ],
)
def test_products_that_only_sound_like_periods_give_no_warning(names):
    frame = pd.DataFrame(np.random.default_rng(2).integers(20, 90, (12, 4)), columns=names)
    assert not warnings_of(read_table(frame, "demand"))


def test_a_long_tables_only_numbers_are_its_demand_whatever_their_name():
    long = SALES.stack().rename_axis(["date", "item"]).rename("number").reset_index()
    table = read_table(long, "demand")
    assert table.values[["rye", "bun"]].to_dict("list") == SALES.to_dict("list")
    assert "--count" in warnings_of(table)[0]


def test_a_price_beside_one_named_as_the_value_only_warns():
    prices = pd.DataFrame({"Price": 100 + COUNTS / 50, "Gold": 900 + COUNTS / 9}, DAYS)
    table = read_table(prices, "prices")
    assert list(table.values) == ["Price", "Gold"]
    assert "--columns Price" in warnings_of(table)[0]


HOURS = pd.date_range("2024-03-12", periods=72, freq="h")
LOAD = np.random.default_rng(3).integers(900, 1700, 72)
SEASON = ["cold"] * 30 + ["mild"] * 42


@pytest.mark.parametrize(
    "stamps",
    [
        {"stamp": HOURS},
        {"stamp": HOURS.strftime("%m/%d/%Y %I:%M %p")},
        {"stamp": HOURS.strftime("%Y-%m-%dT%H:%M:%S+01:00")},
        {"timestamp": (HOURS - pd.Timestamp(0)) // pd.Timedelta(seconds=1)},
        {"stamp": (HOURS - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)},
        {"date": HOURS.strftime("%Y%m%d%H")},
        {"when": HOURS.strftime("%Y%m%d%H%M")},
        {"when": HOURS.strftime("%Y%m%d%H%M%S")},
        {"Date": HOURS.strftime("%d/%m/%Y"), "Time": HOURS.strftime("%H:%M")},
        {"dteday": HOURS.strftime("%Y-%m-%d"), "hr": HOURS.hour, "season": SEASON},
    ],
)
def test_hourly_demand_has_a_period_for_each_hour(read, stamps):
    newest_first = pd.DataFrame(stamps | {"load": LOAD})[::-1]
    table = read(newest_first.to_csv(index=False), "demand")
    assert table.values.to_dict("list") == {"load": LOAD.tolist()}
    assert list(table.values.index) == list(HOURS)


@pytest.mark.parametrize(
    ("name", "kind", "series"), [("hourly-prices", "numbers", 1), ("hour-stamps", "demand", 2)]
)
def test_two_days_of_hours(name, kind, series):
    values = read_table(CASES / f"{name}.csv", kind).values
    assert list(values.index) == list(pd.date_range("2022-05-09", periods=48, freq="h"))
    assert len(values.columns) == series


@pytest.mark.parametrize(
    "stamp",
    [
        "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}",
        "{0:%Y-%m-%d};{0:%H:%M} - {1:%H:%M}",
        "{0:%Y-%m-%d %H:%M}-{1:%H:%M}",
    ],
)
def test_power_prices_may_be_negative_stamped_by_an_interval_and_skip_an_hour(read, stamp):
    hours = pd.date_range("2024-03-30", periods=72, freq="h")
    prices = [str(price) for price in LOAD - 1000]
    prices[26] = ""  # the clocks went forward
    header = "Day;Slot;Spot" if ";" in stamp else "MTU;Spot"
    stamps = [stamp.format(hour, hour + pd.Timedelta(hours=1)) for hour in hours]
    lines = [header, *map(";".join, zip(stamps, prices, strict=True))]
    values = read("\n".join(lines), "numbers").values
    assert values.to_dict("list") == {"Spot": np.delete(LOAD - 1000, 26).tolist()}
    assert list(values.index) == list(hours.delete(26))


def test_hours_may_be_long_spaced_or_added_up_by_day(read):
    wide = pd.DataFrame({"east": LOAD, "west": LOAD + 1}, HOURS).rename_axis("time")
    long = wide.stack().rename_axis(["time", "zone"]).rename("demand").reset_index()
    assert read_table(long, "demand").values.to_dict("list") == wide.to_dict("list")
    assert read_table(long, "demand", columns="west").values["west"].tolist() == list(LOAD + 1)
    assert read(wide.to_string(index_names=False), "demand").values.shape == (72, 2)
    daily = read_table(wide, "demand", sum=True).values["east"]
    assert daily.tolist() == LOAD.reshape(3, 24).sum(axis=1).tolist()
    assert len(read_table(CASES / "hourly.csv", "demand").values) == 36


@pytest.mark.parametrize("name", ["hr", "hour_of_day", "HE"])
def test_a_column_of_hours_is_no_product_once_the_days_are_added_up(name):
    frame = pd.DataFrame({"date": HOURS.normalize(), name: HOURS.hour + 1, "load": LOAD})
    assert read_table(frame, "demand").values.shape == (72, 1)
    assert read_table(frame, "demand", sum=True).values.shape == (3, 1)
    assert (
        "slot"
        in warnings_of(read_table(frame.rename(columns={name: "slot"}), "demand", sum=True))[0]
    )


def test_a_night_is_no_gap_but_a_missing_day_is():
    moments = DAYS.delete(9).repeat(2) + pd.to_timedelta([12, 18] * 23, "h")
    notes = read_table(pd.DataFrame({"load": LOAD[:46]}, moments), "demand").notes
    assert notes[-1].endswith("no rows between 2023-03-21 18:00 and 2023-03-23 12:00")


def test_only_the_hour_at_which_the_clocks_go_back_may_come_twice():
    hours = pd.date_range("2023-11-04", periods=72, freq="h", tz="America/New_York")
    table = read_table(pd.DataFrame({"load": LOAD}, hours), "demand")
    assert table.values["load"].tolist() == np.delete(LOAD, 26).tolist()
    with pytest.raises(InputError, match="rows 5 and 6 are both for 2024-03-12 04:00"):
        read_table(pd.DataFrame({"load": LOAD}, HOURS.insert(5, HOURS[4])[:72]), "demand")


def test_the_times_of_single_sales_are_no_periods():
    minutes = np.random.default_rng(4).choice(600, (20, 30), replace=False)
    moments = DAYS[:20].repeat(30) + pd.to_timedelta(480 + minutes.ravel(), "min")
    with pytest.raises(InputError, match=r"--sum.*--count"):
        read_table(pd.DataFrame({"time": moments, "quantity": 2}), "demand")


def test_a_row_for_each_arrival_is_counted():
    table, options = advised(CASES / "one-row-each.csv", "demand")
    assert options == {"count": True}
    assert table.values.to_numpy().tolist() == [[5]] * 6
    by_ward = read_table(CASES / "one-row-each.csv", "demand", count=True, name="ward").values
    wards = pd.read_csv(CASES / "one-row-each.csv")
    assert by_ward.to_numpy().tolist() == pd.crosstab(wards.admitted, wards.ward).values.tolist()


@pytest.mark.parametrize(
    "content",
    [
        "arrival time\n2024-03-14 09:15:00\n2024-03-14 11:02:10\n2024-03-15 08:00:00\n"
        "2024-03-17 23:59:00\n",
        "name,date in,date out\nAda,3/14/2024,3/20/2024\nBo,3/14/2024,3/15/2024\n"
        "Cy,3/15/2024,3/16/2024\nDi,3/17/2024,3/19/2024\n",
    ],
)
def test_a_day_with_no_arrival_counts_as_zero(read, content):
    table = read(content, "demand", count=True)
    assert table.values.to_numpy().tolist() == [[2], [1], [0], [1]]
    assert any("2024-03-16" in note for note in table.notes)


def test_products_with_codes_are_counted_apart():
    sales = pd.DataFrame({"date": DAYS[[0, 0, 0, 1]], "product": [101, 102, 101, 102]})
    assert read_table(sales, "demand", count=True).values.to_dict("list") == {
        "101": [2, 0],
        "102": [1, 1],
    }


def test_counts_by_month_get_no_days_in_between():
    arrivals = pd.DataFrame({"month": ["2024-01", "2024-01", "2024-02"], "age": [31, 5, 77]})
    assert read_table(arrivals, "demand", count=True).values.to_numpy().tolist() == [[2], [1]]


def test_counting_is_for_dated_demand():
    with pytest.raises(InputError, match="--count is for demand"):
        read_table(SALES, "prices", count=True)
    with pytest.raises(InputError, match="--count needs dates"):
        read_table(SALES.reset_index(drop=True), "demand", count=True)


@pytest.mark.parametrize("title", ["", "Load by hour\n\n"])
def test_a_header_may_number_most_of_its_columns(read, title):
    text = (CASES / "numbered-header.csv").read_text()
    values = read(title + text, "demand").values
    assert list(values.index) == list(pd.date_range("2019-06-01", periods=12))
    written = pd.read_csv(CASES / "numbered-header.csv").iloc[:, 3:]
    assert values.to_dict("list") == written.to_dict("list")


@pytest.mark.parametrize("name", ["Week of the month", "day_of_year", "MonthInQuarter"])
def test_parts_of_the_calendar_are_left_out_unless_listed(name):
    frame = pd.read_csv(CASES / "calendar-columns.csv").rename(columns={"Week of the month": name})
    assert list(read_table(frame, "demand").values) == ["Parcels", "Pallets"]
    assert list(read_table(frame, "demand", columns=[name]).values) == [name]


def test_a_product_of_the_day_is_no_part_of_the_calendar():
    assert (
        "Soup of the day"
        in read_table(SALES.assign(**{"Soup of the day": COUNTS}), "demand").values
    )


def test_a_block_of_rows_for_each_day_is_named_as_such(read):
    with pytest.raises(InputError, match="block of rows under each date, as under rows 30 and 57"):
        read_table(CASES / "day-blocks.xlsx", "numbers")
    text = "".join(f"2024-05-0{day}\nhour,load\n1,50\n2,60\n3,55\n" for day in (1, 2, 3))
    with pytest.raises(InputError, match="block of rows under each date"):
        read(text, "demand")


@pytest.mark.parametrize("typo", ["2013-03-20", "2032-03-20", "2024-03-20"])
def test_a_mistyped_year_adds_no_days_of_zero_demand(read, typo):
    days = list(DAYS.repeat(2).strftime("%Y-%m-%d"))
    days[14] = typo
    with pytest.raises(InputError, match=f"{typo}.* row 16 is mistyped"):
        read("\n".join(["arrival", *days]), "demand", count=True)


def test_a_closed_season_counts_as_zero_with_a_warning():
    days = DAYS.append(DAYS + pd.DateOffset(years=1)).repeat(2)
    table = read_table(pd.DataFrame({"arrival": days}), "demand", count=True)
    assert len(table.values) == 366 + 24
    assert "342 days with no demand" in warnings_of(table)[0]
