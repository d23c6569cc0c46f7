"""Exact algorithms. Each module registers its own; docs/algorithms.md says why they are exact."""

from . import motivating, newsvendor_sbr, newsvendor_wdro, portfolio_sbr, portfolio_wdro

__all__ = ["motivating", "newsvendor_sbr", "newsvendor_wdro", "portfolio_sbr", "portfolio_wdro"]
