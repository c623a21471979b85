from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from pyomo_cell.cli import options


def check(
    network_file: options.NetworkFile,
    plan_file: Annotated[
        Path | None, Argument(metavar="[PLAN]", help="A table, .ass or .json. Default: the network's own channels.")
    ] = None,
    output: Annotated[list[Path] | None, options.outputs(".xlsx, .csv, .html, .json, .geojson or .ass")] = None,
    allow_short: Annotated[bool, Option("--allow-short", help="A cell may have less than its demand.")] = False,
    unit_demand: options.UnitDemand = False,
    sets: options.Sets = None,
    columns: options.Columns = None,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Audit a plan: its violations, interference and blocking."""
    import pyomo_cell as pc
    from pyomo_cell.cli import delivery

    network = options.network_at(network_file, sets, columns, encoding, quiet, plan_file, unit_demand)
    delivery.prepare(pc.Audit, network, output)
    audit = pc.check(network, (network.current_plan or {}) if plan_file else None, allow_short=allow_short or None)
    delivery.deliver(audit, output, as_json, quiet)
    raise Exit(0 if audit.valid else 1)
