from pathlib import Path
from typing import Annotated

from typer import Option

from pyomo_cell.cli import options, terminal
from pyomo_cell.core.errors import InputError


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
    import pyomo_cell as pc
    from pyomo_cell.formulations import model_data
    from pyomo_cell.io.files import replace_atomically, require_writable
    from pyomo_cell.io.formats.models import MODEL_ENDINGS, model_bytes
    from pyomo_cell.io.inputs import input_at, refusal
    from pyomo_cell.io.write import require_output

    network = reading.network(network_file, unit_demand=unit_demand)
    for warning in network.warnings:
        terminal.tell(f"warning: {warning}")
    for path in output:
        if (path.suffix.lower() in MODEL_ENDINGS) != (model is not None):
            raise InputError(
                "A model is written to .dat, .lp or .mps, and needs --model. Give both, or neither.", at=path
            )
        if model is not None and input_at(path, network):
            raise refusal(path)
        if model is not None:
            require_writable(path)
        elif path.suffix:
            require_output(pc.Network, network, path)
    data = (
        None
        if model is None
        else model_data(model.lower(), network, None if load is None else options.load_value(load))
    )
    for path in output:
        if model is None or data is None:
            pc.write(network, path)
        else:
            replace_atomically(path, model_bytes(model.lower(), data, network, path.suffix.lower()))
        if not reading.quiet:
            terminal.tell(f"Wrote {path}.")
