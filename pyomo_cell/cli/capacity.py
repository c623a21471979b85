from pathlib import Path
from typing import Annotated

from pyomo_cell.cli import options, terminal
from pyomo_cell.clock import Deadline


def capacity(
    network_file: options.NetworkFile,
    output: Annotated[list[Path] | None, options.outputs(".xlsx, .csv, .html, .json, .png or .svg")] = None,
    method: options.BoundMethod = "exact",
    solver: options.SolverName = "highs",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    sets: options.Sets = None,
    columns: options.Columns = None,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """The Erlangs per channel that the network can carry: r0 and r0A."""
    stopwatch = Deadline()
    import pyomo_cell as pc
    from pyomo_cell.cli import delivery

    network = options.network_at(network_file, sets, columns, encoding, quiet)
    delivery.prepare(pc.Capacity, network, output)
    seconds = delivery.time_for_work(time_limit, stopwatch.elapsed, network, output)
    with terminal.status_line(quiet, "Working out the capacity"):
        found = pc.capacity(network, method=method, solver=solver, time_limit=seconds, seed=seed)
    delivery.deliver(found, output, as_json, quiet)
