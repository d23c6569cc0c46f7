"""The error for a run that has to stop."""


class RunStopped(Exception):
    """A run cannot go on, through no fault of its input. What had finished is stored."""
