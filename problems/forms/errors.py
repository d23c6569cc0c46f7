"""The errors by which a method declines a problem."""

from ...scenarios import InputError


class Unsupported(Exception):
    """A method has no exact model of a problem. The message says why."""


class EmptyRegion(InputError):
    """No decision is feasible."""
