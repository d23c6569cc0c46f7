"""The error for input that the user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The `ValueError` that all bad input raises. Its message says what to mend, and where."""


class NoData(InputError):
    """A problem's real data is not to be had."""

    request = ""  # which file to pass, where the suite says that


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one."""
    names = {option.lower(): option for option in known}
    # A label such as sbr-saa(m=5) is also near what is near its name.
    spellings = {key.split("(")[0]: own for key, own in reversed(names.items())} | names
    if near := get_close_matches(name.lower(), spellings, n=1):
        return InputError(f"unknown {what} '{name}'; did you mean '{spellings[near[0]]}'?")
    choices = ", ".join(list(names.values())[:30])
    remedy = f"choose from {choices}" if names else "there are none to choose from"
    return InputError(f"unknown {what} '{name}'; {remedy}")
