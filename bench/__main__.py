"""`python -m drobench.bench` is the `drobench` command."""

from .cli import main

main()
