"""Two-stage linear programs with random right-hand sides."""
