"""`python -m drobench.bench` is the `drobench` command."""

from .cli.commands import main

main()
