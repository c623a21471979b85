from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pyomo_cell.cli import options
from pyomo_cell.core.errors import InputError


@options.reads_a_network
def codes(
    reading: options.Reading,
    kind: Annotated[str, Argument(metavar="pci|bsic|rsi|hsn", help="The kind of code.")],
    network_file: options.NetworkFile,
    output: Annotated[list[Path] | None, options.outputs(".xlsx, .csv, .html, .json, .geojson or .kml")] = None,
    write_back: options.WriteBack = None,
    check: Annotated[bool, Option("--check", help="Audit today's codes, and change none.")] = False,
    objective: Annotated[
        str | None, Option(metavar="interference|changes", help="Default: interference for PCIs, else changes.")
    ] = None,
    max_changes: Annotated[int | None, Option(min=0, metavar="N", help="Change at most this many codes.")] = None,
    repair: options.Repair = "faults",
    solver: options.SolverName = "highs",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    max_iterations: options.MaxIterations = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Audit, repair or plan identity codes: PCIs, BSICs, RSIs or HSNs."""
    if check and (objective or max_changes is not None):
        raise InputError("--check changes no code, so it takes no --objective or --max-changes. Leave one out.")
    if check:
        reading.run("check_codes", network_file, as_json, kind=kind, outputs=output or (), write_back=write_back)
    reading.run(
        "plan_codes",
        network_file,
        as_json,
        kind=kind,
        outputs=output or (),
        write_back=write_back,
        objective=objective,
        max_changes=max_changes,
        repair=repair,
        solver=solver,
        time_limit=time_limit,
        seed=seed,
        max_iterations=max_iterations,
        workers=workers,
    )
