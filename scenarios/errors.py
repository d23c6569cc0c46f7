"""The error for input that the user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place and the mend."""


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one."""
    names = {option.lower(): option for option in known}
    near = get_close_matches(name.lower(), names, n=1)
    if near:
        return InputError(f"unknown {what} '{name}'; did you mean '{names[near[0]]}'?")
    choices = ", ".join(list(names.values())[:30])
    mend = f"choose from {choices}" if names else "there are none to choose from"
    return InputError(f"unknown {what} '{name}'; {mend}")
