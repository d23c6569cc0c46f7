"""The error for a method and a problem that do not go together."""


class Unsupported(Exception):
    """A method has no exact model of a problem. The message says why."""
