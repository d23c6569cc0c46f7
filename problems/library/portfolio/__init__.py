"""The mean-CVaR portfolio, and the markets generated for it."""
