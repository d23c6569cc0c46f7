"""Check that numbers can be what they are said to be, and put returns in fractions."""

import re

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..errors import InputError
from .numbers import Cells
from .options import Kind, ReadOptions, option

_FRENCH = re.compile(r"CRSP|Kenneth R|Mkt-RF", re.IGNORECASE)
_FRENCH_MISSING = (-99.99, -999.0)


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
    def refuse(bad: NDArray[np.bool_], why: str) -> None:
        if bad.any():
            position = int(np.flatnonzero(bad)[0])
            written = cells.rows[position // len(cells.names)][position % len(cells.names)]
            raise InputError(f"{cells.place(position)}: {written} {why}")

    if np.isnan(values).all():
        raise InputError("holds no numbers")
    if kind == "features":
        return values
    if kind != "returns":
        refuse(
            ~np.isnan(values) & percent_signs, "is a percentage; for returns pass --kind returns"
        )
    if kind == "demand":
        refuse(values < 0, "is negative, which a demand cannot be")
    elif kind == "prices":
        mend = "mend the cell or empty it"
        if (values < 0).mean() > 0.1:
            mend = "these look like returns, so pass --kind returns"
        refuse(values <= 0, f"is not above zero, as a price must be; {mend}")
        if not (options.field or options.columns):
            _refuse_quotes(values, cells.names)
    else:
        values = np.where(np.isin(values, _FRENCH_MISSING), np.nan, values)
        known = values[~np.isnan(values)]
        in_percent = percent_signs or options.unit == "percent"
        if known.size >= 4 and known.min() > 0 and np.median(known) > (20 if in_percent else 0.5):
            refuse(
                values > 0,
                "and all the rest are above zero, so these look like prices or gross returns; "
                "pass --kind prices, or subtract 1, or for small gains pass --unit percent",
            )
        unit = "percent" if percent_signs else options.unit or _unit(values, cells, heading, notes)
        # Dividing would turn 0.07 into 0.0007000000000000001.
        values = np.round(values / 100, 15) if unit == "percent" else values
        refuse(values < -1, f"is a loss of more than everything; mend it, or {_UNIT}")
    return values


_UNIT = option("unit", "percent or fraction")


def _unit(values: Array, cells: Cells, heading: str, notes: list[str]) -> str:
    if _FRENCH.search(heading) and np.nanmax(np.abs(values), initial=0) > 0.5:
        notes.append("returns were read in percent, as in all of Kenneth French's files")
        return "percent"
    known = values[~np.isnan(values)]
    first = cells.place(int(np.flatnonzero(~np.isnan(values))[0])) if known.size else ""
    if not known.size or np.quantile(np.abs(known), 0.75) <= 0.15:
        notes.append("returns were read as fractions, so 0.01 is 1%")
        return "fraction"
    if (known < -1).mean() > 0.02:
        notes.append("returns were read in percent, since many are below -1")
        return "percent"
    raise InputError(f"{first}: returns such as {known[0]:g} may be percent or fractions; {_UNIT}")


def _refuse_quotes(values: Array, names: list[str]) -> None:
    """One ticker's open, high, low and close under unknown names must not pass for four assets."""
    rows = values[~np.isnan(values).any(axis=1)]
    if len(rows) < 10 or not 4 <= len(names) <= 10:
        return
    for high in rows.T:
        for low in rows.T:
            between = ((rows <= high[:, None]) & (rows >= low[:, None])).all(axis=0)
            if between.sum() >= 4 and np.median(high / low) < 1.1 and (high > low).any():
                raise InputError(
                    f"{', '.join(np.array(names)[between])} look like one ticker's open, high, low "
                    f"and close; {option('field', 'NAME')} or, for separate assets, --columns"
                )
