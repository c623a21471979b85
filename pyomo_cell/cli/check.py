from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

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
    import pyomo_cell as pc
    from pyomo_cell.cli import printing
    from pyomo_cell.io.read import plan_to_check

    network, plan = reading.network(network_file, unit_demand=unit_demand), None
    if plan_file is not None:
        network, plan = plan_to_check(network, plan_file, reading.encoding)
    outputs = printing.prepare(pc.Audit, network, output, write_back)
    audit = pc.check(network, plan, allow_short=allow_short or None)
    printing.deliver(audit, outputs, as_json, reading.quiet)
    raise Exit(0 if audit.valid else 1)
