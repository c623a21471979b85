from pathlib import Path
from typing import Annotated

from typer import Option

from pyomo_cell.cli import options, terminal


@options.reads_a_network
def export(
    reading: options.Reading,
    network_file: options.NetworkFile,
    output: Annotated[
        list[Path], options.outputs("a model as .dat, .lp or .mps, or the network as .xlsx, .scen or a folder")
    ],
    model: Annotated[
        str | None, Option(metavar="lp1|lp2|lp3|lp4|ilp", help="The model. None: the network itself.")
    ] = None,
    load: Annotated[str | None, Option(metavar="R", help="The offered load, for lp1 and lp3.")] = None,
    unit_demand: options.UnitDemand = False,
) -> None:
    """Write one of the paper's models for a network, or convert the network."""
    from pyomo_cell.jobs.export import export

    with terminal.reading(lambda: reading.read(network_file, unit_demand), reading.quiet) as network:
        said = export(network, output, model, None if load is None else options.load_value(load))
    terminal.tell_all([*network.warnings, *said], reading.quiet)
    for path in () if reading.quiet else output:
        terminal.tell(f"Wrote {path}.")
