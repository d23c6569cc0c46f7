"""Downloads, against stand-ins that give what yfinance and pip give."""

import hashlib
import sys
import zipfile
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from drobench.scenarios import InputError, downloads, read_table

YEAR = pd.Timestamp("2020-01-01"), pd.Timestamp("2020-12-31")


def yahoo_frame():
    days = pd.DatetimeIndex(["2019-12-31", "2020-12-31"], name="Date")
    columns = pd.MultiIndex.from_product(
        [["Close", "Volume"], ["A", "B", "^GSPC"]], names=["Price", "Ticker"]
    )
    return pd.DataFrame(10.0 + np.arange(12).reshape(2, 6), days, columns)


def install_yfinance(monkeypatch, answer):
    calls = []

    def download(tickers, **options):
        calls.append(options)
        if isinstance(answer, Exception):
            raise answer
        return answer

    monkeypatch.setitem(sys.modules, "yfinance", SimpleNamespace(download=download))
    return calls


def test_yahoo_is_asked_once_and_explicitly(monkeypatch):
    calls = install_yfinance(monkeypatch, yahoo_frame())
    downloads.yahoo_prices(["B", "A"], *YEAR)
    table = read_table(downloads.yahoo_prices(["B", "A"], *YEAR), "prices")
    assert table.values.to_dict("list") == {"B": [11, 17], "A": [10, 16], "^GSPC": [12, 18]}
    assert table.index == "^GSPC"
    (call,) = calls
    assert (call["auto_adjust"], call["group_by"], call["multi_level_index"]) == (
        True,
        "column",
        True,
    )
    assert call["start"] < "2019-12-31"
    assert call["end"] == "2021-01-01"


@pytest.mark.parametrize(
    "answer",
    [
        None,
        pd.DataFrame(),
        yahoo_frame().iloc[:0],
        yahoo_frame().replace({11: np.nan, 17: np.nan}),
        OSError("down"),
    ],
)
def test_a_throttled_or_failed_download_is_refused_and_not_cached(monkeypatch, answer):
    install_yfinance(monkeypatch, answer)
    with pytest.raises(InputError, match="--data"):
        downloads.yahoo_prices(["A", "B"], *YEAR)
    assert not list(downloads.cache_folder().iterdir())


def test_without_the_extra_the_message_names_it():
    with pytest.raises(InputError, match=r"market extra.*--data"):
        downloads.yahoo_prices(["A"], *YEAR)


def test_skfolios_files_are_verified_cached_and_fetched_again_if_damaged(tmp_path, monkeypatch):
    wheel, fetches = tmp_path / "skfolio.whl", []
    with zipfile.ZipFile(wheel, "w") as archive:
        for name in downloads._SKFOLIO_FILES:
            archive.writestr(f"skfolio/datasets/data/{name}", name)
    monkeypatch.setattr(downloads, "_wheel", lambda folder: fetches.append(folder) or wheel)
    with pytest.raises(InputError, match="wrong checksum"):
        downloads.skfolio_prices()
    sums = {name: hashlib.sha256(name.encode()).hexdigest() for name in downloads._SKFOLIO_FILES}
    monkeypatch.setattr(downloads, "_SKFOLIO_FILES", sums)
    downloads.skfolio_prices()
    prices, _ = downloads.skfolio_prices()
    assert len(fetches) == 2
    prices.write_text("damaged")
    assert downloads.skfolio_prices()[0].read_text() == prices.name


@pytest.mark.parametrize("short", [yahoo_frame().iloc[:1], yahoo_frame().replace({17: np.nan})])
def test_a_download_that_ends_early_is_asked_for_again(monkeypatch, short):
    install_yfinance(monkeypatch, short)
    downloads.yahoo_prices(["A", "B"], *YEAR)
    calls = install_yfinance(monkeypatch, yahoo_frame())
    paths = [downloads.yahoo_prices(["A", "B"], *YEAR) for _ in range(2)]
    assert (len(calls), len(read_table(paths[1], "prices").values)) == (1, 2)
