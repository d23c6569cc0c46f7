"""Replications cut from one table of real data, and disturbed ones."""
