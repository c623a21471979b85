from pathlib import Path
from typing import Annotated

from typer import Option

from pyomo_cell.cli import options


@options.reads_a_network
def plan(
    reading: options.Reading,
    network_file: options.NetworkFile,
    output: Annotated[list[Path] | None, options.outputs(".xlsx, .csv, .html, .json, .geojson, .kml or .ass")] = None,
    write_back: options.WriteBack = None,
    objective: options.ObjectiveName = None,
    method: Annotated[str, Option(metavar="best|paper", help="The search, or the paper's ILP and tour.")] = "best",
    max_retunes: options.MaxRetunes = None,
    repair: options.Repair = "faults",
    repair_bsics: Annotated[
        bool, Option("--repair-bsics", help="Also change the BSICs that clash on the new BCCHs.")
    ] = False,
    current: Annotated[Path | None, Option(metavar="PLAN", help="Take the current plan from this file.")] = None,
    unit_demand: options.UnitDemand = False,
    solver: options.SolverName = "highs",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    max_iterations: options.MaxIterations = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    seeds: Annotated[
        int | None, Option(min=1, metavar="N", help="Runs on the scheduler. Default: one a thread.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Assign channels: the fewest, the least interference, the most traffic, or the fewest retunes.

    Ctrl-C or SIGTERM ends the search and writes the best plan so far.
    """
    reading.run(
        "plan",
        network_file,
        as_json,
        current,
        unit_demand=unit_demand,
        outputs=output or (),
        write_back=write_back,
        objective=objective,
        method=method,
        max_retunes=max_retunes,
        repair=repair,
        repair_bsics=repair_bsics,
        solver=solver,
        time_limit=time_limit,
        seed=seed,
        max_iterations=max_iterations,
        workers=workers,
        scheduler=scheduler,
        seeds=seeds,
    )
