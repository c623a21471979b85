from pathlib import Path
from typing import Annotated

from pyomo_cell.cli import options, terminal
from pyomo_cell.core.clock import Deadline


@options.reads_a_network
def capacity(
    reading: options.Reading,
    network_file: options.NetworkFile,
    output: Annotated[list[Path] | None, options.outputs(".xlsx, .csv, .html, .json, .png or .svg")] = None,
    method: options.BoundMethod = "exact",
    solver: options.SolverName = "highs",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """The Erlangs per channel that the network can carry: r0 and r0A."""
    stopwatch = Deadline()
    import pyomo_cell as pc
    from pyomo_cell.cli import printing

    network = reading.network(network_file)
    outputs = printing.prepare(pc.Capacity, network, output)
    seconds = printing.time_for_work(time_limit, stopwatch.elapsed)
    with terminal.status_line(reading.quiet, "Working out the capacity"):
        found = pc.capacity(network, method=method, solver=solver, time_limit=seconds, seed=seed)
    printing.deliver(found, outputs, as_json, reading.quiet)
