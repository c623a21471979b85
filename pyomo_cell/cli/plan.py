from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from pyomo_cell.cli import options, terminal
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import InputError


@options.reads_a_network
def plan(
    reading: options.Reading,
    network_file: options.NetworkFile,
    output: Annotated[list[Path] | None, options.outputs(".xlsx, .csv, .html, .json, .geojson, .kml or .ass")] = None,
    write_back: options.WriteBack = None,
    objective: options.ObjectiveName = None,
    method: Annotated[str, Option(metavar="best|paper", help="The search, or the paper's ILP and tour.")] = "best",
    max_retunes: options.MaxRetunes = None,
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
    stopwatch = Deadline()
    import pyomo_cell as pc
    from pyomo_cell.channels.planning import limit_in_force
    from pyomo_cell.cli import printing

    if seeds and not scheduler:
        raise InputError("--seeds goes with --scheduler. On one machine, use --workers or `sweep`.")
    network = reading.network(network_file, current, unit_demand)
    outputs = printing.prepare(pc.Result, network, output, write_back)
    search = pc.plan  # Its import is part of starting up.
    limit, started, checkpoints = (
        limit_in_force(time_limit, max_iterations),
        stopwatch.elapsed,
        printing.Checkpoints(outputs),
    )
    elsewhere = started + printing.time_for_writing(network)
    seconds = printing.time_for_work(limit, elsewhere)
    choices: dict[str, Any] = {"objective": objective, "method": method, "max_retunes": max_retunes}
    choices |= {"solver": solver, "time_limit": limit, "time_elsewhere": elsewhere, "seed": seed}
    choices |= {"max_iterations": max_iterations, "workers": workers}
    with printing.finishing_on_signals():
        with terminal.status_line(reading.quiet, "Planning") as show:
            if scheduler:
                from pyomo_cell.experiments.seeds import plan_on_cluster

                result = plan_on_cluster(network, scheduler, seeds, **choices)
            else:
                result = search(
                    network,
                    progress=lambda step: show(terminal.progress_line(step, seconds)),
                    checkpoint=checkpoints,
                    **choices,
                )
        printing.deliver(result, outputs, as_json, reading.quiet)
        checkpoints.clear()
    printing.tell_of_an_overrun(limit, stopwatch, started, result.runtime)
    raise Exit(0 if result.valid else 1)
