"""What a file holds, where its suite does not say."""

from contextlib import suppress

from ...problems import Problem
from ...problems.forms.statement import defining_class, is_built_in
from ...scenarios import InputError, Table, read_table
from ...scenarios.files.options import Kind, option
from ...scenarios.files.sources import Source
from .suite import Keys

_LARGEST_USUAL_RETURN = 0.1


def usual_kind(problem: Problem) -> Kind:
    return "prices" if problem.data_kind == "returns" else problem.data_kind or "demand"


def kind_in_time_order(problem: Problem, source: Source, options: Keys, notes: list[str]) -> Kind:
    """The usual kind, unless a user's problem that states none is given what moves as prices do.

    Periods and windows once took prices alone, so a portfolio of a user's need not have said so.
    """
    usual = usual_kind(problem)
    prices = None if _states_its_kind(problem) else _as_prices(source, options)
    if prices is None or (problem.support(len(prices.values.columns)).lower >= 0).any():
        return usual
    values = prices.values
    wander = (values.diff().std() < values.std()).all()
    have_small_steps = values.pct_change().abs().stack().median() < _LARGEST_USUAL_RETURN
    kind = "prices" if wander and have_small_steps else usual
    notes.append(
        f"warning: {prices.name} may hold prices or {usual}, and was read as {kind}. To say which, "
        f"give the problem a data_kind, or {option('kind')}"
    )
    return kind


def _states_its_kind(problem: Problem) -> bool:
    if is_built_in(type(problem)) or problem.data_kind in ("returns", "features"):
        return True
    return problem.data_kind is not None and not is_built_in(
        defining_class(type(problem), "data_kind")
    )


def _as_prices(source: Source, options: Keys) -> Table | None:
    """The table, if it could be one of dated prices."""
    with suppress(InputError):
        if (table := read_table(source, "prices", **options)).dated:
            return table
    return None
