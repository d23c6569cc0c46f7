"""The published formulations, built with cvxpy from a problem's pieces."""
