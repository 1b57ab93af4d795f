"""`python -m studies` is the `heatopt` command."""

from studies.cli import main

main()
