"""Runs the command line, for `python -m unspoken`."""

from unspoken.cli import main

raise SystemExit(main())
