"""Lets ``python -m wmloc`` stand for ``wmloc``."""

from wmloc.cli import main

main()
