"""`pyomo cell ...`, through Pyomo's `pyomo.command` entry point.

Pyomo imports this for every one of its commands, so it imports nothing heavy of ours until it runs.
"""

import argparse

from pyomo.scripting.pyomo_parser import add_subparser

from pyomo_cell.plugin import registration


def _run(options: argparse.Namespace) -> None:
    from pyomo_cell.cli import main

    main(options.arguments, "pyomo cell")


# With no prefix that a user would type, every argument is passed on, --help too.
_parser = add_subparser("cell", func=_run, help="Assign radio channels to cells.", add_help=False, prefix_chars="\0")
_parser.add_argument("arguments", nargs=argparse.REMAINDER)
registration.register()
