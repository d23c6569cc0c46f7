"""What the names of columns say about their contents."""

import re

from .options import Kind

# The names of a value column, the most wanted first, as `key` writes them.
VALUES: dict[Kind, list[set[str]]] = {
    "prices": [
        {"adjclose", "adjustedclose", "closeadj", "adjusted"},
        {
            "close",
            "closelast",
            "closeprice",
            "closingprice",
            "schlusskurs",
            "schluss",
            "zamkniecie",
        },
        {"price", "last", "lastprice", "pxlast", "prc", "zuletzt", "kurs", "value"},
    ],
    "returns": [{"return", "returns", "ret"}, {"logreturn", "logreturns", "logret"}, {"value"}],
    "demand": [{"demand"}, {"quantity", "qty", "units", "unitssold"}, {"sales"}, {"value"}],
    "numbers": [{"value"}],
}
QUOTE_FIELDS = {
    *("open", "high", "low", "volume", "vol", "change", "dividends", "stocksplits", "capitalgains"),
    *("bid", "ask", "erster", "eröffnung", "hoch", "tief", "volumen", "openint"),
    *(
        "pxopen",
        "pxhigh",
        "pxlow",
        "pxvolume",
        "pxbid",
        "pxask",
        "openprice",
        "highprice",
        "lowprice",
    ),
    *(name for names in VALUES["prices"] for name in names),
}
# The names of a column that names series, the most lasting first.
GOODS = ("permno", "ticker", "symbol", "asset", "product", "item", "sku", "name")
SERIES = (*GOODS, "series", "id")
CALENDAR = {"year", "quarter", "month", "week", "day", "weekday", "dayofweek", "hour", "period"}
TOTALS = {"total", "sum"}
TARGETS = ("target", "label", "class", "y")
INDEX_NAMES = {"sp500", "gspc", "spx", "spxindex", "spcomp"}

_SOLD = {"demand", "quantity", "qty", "units", "sales", "sold", "orders"}
_PLACES = {
    "store",
    "shop",
    "dept",
    "department",
    "branch",
    "warehouse",
    "center",
    "gvkey",
    "permco",
}
_NUMBERING = {"id", "no", "nr", "nbr", "num", "number", "code"}
_RECEIPTS = {"transaction", "receipt", "invoice", "ticket", "order", "basket", "bill"}
_CIRCUMSTANCES = {
    *("flag", "is", "holiday", "promo", "promotion", "weekend", "closed", "discount", "markdown"),
    *("temperature", "temp", "rain", "precipitation", "humidity", "wind", "price", "cost", "cpi"),
}
_SUMMARY = re.compile(r"(grand )?total|sum(me)?\b|average|mean\b|highest|lowest", re.IGNORECASE)
_UNIT = re.compile(r"[-–%$€£¥]|\(.*\)|\[.*\]|USD|EUR|GBP|CHF|JPY|pcs|units?|kg|shares|percent")
_ROW_NUMBERS = {"", "index", "unnamed0", "row", "day", "rownames"}
_GLUED_IDS = {"userid", "customerid", "memberid", "patientid", "pid", "uid", "sno", "index"}
_TRENDS = {"t", "time", "trend", "age", *CALENDAR} - _ROW_NUMBERS


def key(name: object) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", str(name).lower())


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _last_word(name: str) -> str:
    return "".join(_words(name)[-1:])


def names_the_value(name: str, kind: Kind) -> bool:
    if kind == "demand":
        return key(name) == "value" or bool(
            _SOLD & set(_words(name)) and not tells_circumstances(name)
        )
    return any(key(name) in own for own in VALUES[kind])


def names_the_calendar(name: str) -> bool:
    """Whether the name is that of a part of a date, as Week and Day of the month (1 to 31) are."""
    words = _words(re.sub(r"\(.*\)", "", name))
    is_a_part = not {"of", "in"}.isdisjoint(words) and set(words) - {"of", "in", "the"} <= CALENDAR
    return key(name) in CALENDAR or (is_a_part and words[0] in CALENDAR)


def names_receipts(name: str) -> bool:
    return bool(words := set(_words(name)) - _NUMBERING) and words <= _RECEIPTS


def names_series(name: str) -> bool:
    """Whether the column labels series, as Store and item_id do. store_7 is a series itself."""
    words = _words(name)
    plain = key(name) in (*SERIES, *_PLACES)
    return plain or (bool(words) and words[-1] in _NUMBERING and not names_receipts(name))


def names_goods(name: str) -> bool:
    """Whether the column labels goods, as Item and product_id do. A bare name or ID does not."""
    return not {*GOODS, "article"}.difference({"name"}).isdisjoint(_words(name))


def names_goods_or_places(name: str) -> bool:
    return names_goods(name) or not _PLACES.isdisjoint(_words(name))


def tells_circumstances(name: str) -> bool:
    return bool(_CIRCUMSTANCES & set(_words(name)))


def names_a_circumstance(name: str) -> bool:
    """Whether the name ends in a covariate, as Fuel_Price does and Rain Jacket does not."""
    return _last_word(name) in _CIRCUMSTANCES or _words(name)[:1] == ["is"]


def names_a_volume(name: str) -> bool:
    return key(name) in QUOTE_FIELDS and "volume" in key(name)


def names_rows(name: str) -> bool:
    return key(name) in ("id", "unnamed0", "rowname", "rownames", "rownumber")


def names_identifiers(name: str) -> bool:
    """Whether the name is that of an identifier, as PassengerId and store_nbr are."""
    return _last_word(name) in ("id", "nbr")


def may_name_identifiers(name: str) -> bool:
    """Whether the name may be an identifier's, as Serial No is, and also education-num."""
    words = _words(name)
    return bool(words) and (words[-1] in _NUMBERING or words[0] == "id" or key(name) in _GLUED_IDS)


def names_row_numbers(name: str) -> bool:
    return key(name) in _ROW_NUMBERS


def names_a_trend(name: str) -> bool:
    """Whether the name is that of a time trend, under which 1, 2, 3 is a feature."""
    return key(name) in _TRENDS


def names_dates(name: str) -> bool:
    return not {"date", "datum", "fecha", "datetime", "timestamp"}.isdisjoint(_words(name))


def may_name_dates(name: str) -> bool:
    return key(name) in ("time", "day", "month", "period", "data")


def names_a_total(text: str) -> bool:
    return bool(_SUMMARY.match(text))


def is_unit(cell: object) -> bool:
    return bool(_UNIT.fullmatch(str(cell)))
