"""The built-in problems, each beside its generators."""
