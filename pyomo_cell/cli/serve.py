from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pyomo_cell.core.errors import InputError


def serve(
    network_file: Annotated[Path | None, Argument(metavar="[NETWORK]", help="A file or folder to start with.")] = None,
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="Default: any that is free.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a page on this machine: drop an export, see it, and get it back with a new plan."""
    if find_spec("nicegui") is None:
        raise InputError("The page needs the extra `web`.", fix='Install it with: pip install "pyomo-cell[web]"')
    from pyomo_cell.web import server

    server.serve(network_file, port, not no_browser)
