from pathlib import Path
from typing import Annotated

from pyomo_cell.cli import options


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
    reading.run(
        "capacity",
        network_file,
        as_json,
        outputs=output or (),
        method=method,
        solver=solver,
        time_limit=time_limit,
        seed=seed,
    )
