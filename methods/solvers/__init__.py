"""Calls to solvers, and the rule by which bounds count as a proof."""
