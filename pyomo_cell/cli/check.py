from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pyomo_cell.cli import options


@options.reads_a_network
def check(
    reading: options.Reading,
    network_file: options.NetworkFile,
    plan_file: Annotated[
        Path | None, Argument(metavar="[PLAN]", help="A table, .ass or .json. Default: the network's own channels.")
    ] = None,
    output: Annotated[list[Path] | None, options.outputs(".xlsx, .csv, .html, .json, .geojson, .kml or .ass")] = None,
    write_back: options.WriteBack = None,
    allow_short: Annotated[bool, Option("--allow-short", help="A cell may have less than its demand.")] = False,
    unit_demand: options.UnitDemand = False,
    as_json: options.Json = False,
) -> None:
    """Audit a plan: its violations, interference and blocking."""
    reading.run(
        "check",
        network_file,
        as_json,
        unit_demand=unit_demand,
        outputs=output or (),
        write_back=write_back,
        assignment=plan_file,
        allow_short=allow_short or None,
    )
