"""The errors by which a method declines a problem."""

from ...scenarios import InputError


class Unsupported(Exception):
    """What a method raises for a problem that it cannot solve. Its message says why."""


class EmptyRegion(InputError):
    """No decision is feasible."""
