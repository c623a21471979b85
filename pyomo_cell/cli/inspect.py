import json
from pathlib import Path
from typing import Annotated

from typer import Option

from pyomo_cell.cli import options, terminal


@options.reads_a_network
def inspect(
    reading: options.Reading,
    network_file: options.NetworkFile,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Save the options as a .csv file for --profile.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show how a file is read: which column is taken for what, and why."""
    import pyomo_cell as pc
    from pyomo_cell.cli import printing

    found = pc.inspect(network_file, **reading.arguments())
    if output is not None:
        found.save_profile(output)
    print(json.dumps(found.to_dict()) if as_json else printing.inspection_in_words(found))
    if output is not None and not reading.quiet:
        terminal.tell(f"Wrote {output}.")
