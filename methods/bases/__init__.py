"""Base classes for methods that solve a whole grid of ε at once."""
