"""Check that numbers can be what they are said to be, and put returns in fractions."""

import re

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...errors import InputError
from ..numbers import Cells
from ..options import Kind, ReadOptions, option

_FRENCH = re.compile(r"CRSP|Kenneth R|Mkt-RF", re.IGNORECASE)
_FRENCH_MISSING = (-99.99, -999.0)
_CRSP_RETURNS = (["ret"], ["retx"])
_UNIT, _LOG = option("unit", "percent or fraction"), option("unit", "log")
_LOG_NAME = re.compile(r"\b[Ll]og[ _-]?[Rr]et|^[Ll]og[ _]|_log$|LOG_?RET")


def interpret(
    values: Array,
    cells: Cells,
    kind: Kind,
    options: ReadOptions,
    *,
    percent_signs: bool,
    heading: str,
    notes: list[str],
) -> Array:
    if np.isnan(values).all():
        raise InputError("holds no numbers")
    if kind == "numbers":
        return values
    if kind == "returns":
        return _returns(values, cells, options.unit, percent_signs, heading, notes)
    if percent_signs:
        _refuse(~np.isnan(values), cells, "is a percentage; for returns pass --kind returns")
    if kind == "prices":
        return _prices(values, cells, notes)
    remedy = f"mend the cell{cells.other_remedy}"
    _refuse(values < 0, cells, f"is negative, which a demand cannot be; {remedy}")
    return values


def _refuse(bad: NDArray[np.bool_], cells: Cells, why: str) -> None:
    if bad.any():
        position = int(np.flatnonzero(bad)[0])
        raise InputError(f"{cells.place(position)}: {cells.written(position)} {why}")


def _is_crsps_price(cells: Cells) -> bool:
    return [own.lower() for own in cells.names] == ["prc"]


def _prices(values: Array, cells: Cells, notes: list[str]) -> Array:
    if _is_crsps_price(cells) and (values <= 0).any():
        notes.append("as in CRSP's files, a negative PRC is a quote's midpoint, and 0 is missing")
        values = np.where(values == 0, np.nan, np.abs(values))
    remedy = "mend the cell or empty it, or for prices such as power's pass --kind numbers"
    if (values < 0).mean() > 0.1:
        remedy = "these look like returns, so pass --kind returns"
    _refuse(values <= 0, cells, f"is not above zero, as a price must be; {remedy}")
    return values


def _returns(
    values: Array,
    cells: Cells,
    unit: str | None,
    percent_signs: bool,
    heading: str,
    notes: list[str],
) -> Array:
    """Simple returns, as fractions."""
    if _is_crsps_price(cells):
        raise InputError("PRC holds prices, so pass --kind prices")
    known = values[~np.isnan(values)]
    is_large = 20 if percent_signs or unit in ("percent", "log-percent") else 0.5
    if known.size >= 4 and known.min() > 0 and np.median(known) > is_large:
        _refuse(
            values > 0,
            cells,
            "and all the rest are above zero, so these look like prices or gross returns; "
            "pass --kind prices, or subtract 1, or for small gains pass --unit percent",
        )
    if not unit and any(map(_LOG_NAME.search, cells.names)):
        raise InputError(f"seems to hold log returns; if so, {_LOG}, and otherwise --unit fraction")
    unit = unit or ("percent" if percent_signs else _unit(values, cells, heading, notes))
    if percent_signs or unit.endswith("percent"):
        values = np.round(values / 100, 15)  # or 0.07 would become 0.0007000000000000001
    if unit.startswith("log"):
        too_large = "is too large for a log return; in percent, pass --unit log-percent"
        _refuse(values > 20, cells, too_large)
        notes.append("log returns were turned into simple ones")
        values = np.expm1(values)
    why = f"is a loss of more than everything. If these are log returns, {_LOG}"
    if np.median(np.abs(known)) > 0.1:
        why += ". If they are in percent, pass --unit percent"
    _refuse(values < -1, cells, f"{why}. Otherwise mend the cell")
    return values


def codes_of(titles: list[str], kind: Kind) -> set[str]:
    """The letters that stand for a missing return in CRSP's files."""
    is_crsp = kind == "returns" and [own.lower() for own in titles] in _CRSP_RETURNS
    return set("ABCDEPST") if is_crsp else set()


def without_codes(values: Array, cells: Cells, kind: Kind) -> Array:
    """The values with NaN for the numbers that stand for a missing return."""
    codes = [*_FRENCH_MISSING, *([-66, -77, -88, -99] if cells.codes else [])]
    return np.where(np.isin(values, codes), np.nan, values) if kind == "returns" else values


def _unit(values: Array, cells: Cells, heading: str, notes: list[str]) -> str:
    if _FRENCH.search(heading) and np.nanmax(np.abs(values), initial=0) > 0.5:
        notes.append("returns were read in percent, as in all of Kenneth French's files")
        return "percent"
    known = values[~np.isnan(values)]
    first = cells.place(int(np.flatnonzero(~np.isnan(values))[0])) if known.size else ""
    if not known.size or np.quantile(np.abs(known), 0.75) <= 0.15:
        notes.append("returns were read as fractions, so 0.01 is 1%")
        return "fraction"
    if (known < -1).mean() > 0.02 and np.median(np.abs(known)) > 0.3:
        notes.append("returns were read in percent, since many are below -1")
        return "percent"
    raise InputError(
        f"{first}: returns such as {known[0]:g} may be percent or fractions; {_UNIT}, or for "
        "log returns --unit log"
    )
