from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from pyomo_cell.cli import options, terminal
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import InputError


@options.reads_a_network
def codes(
    reading: options.Reading,
    kind: Annotated[str, Argument(metavar="pci|bsic|rsi", help="The kind of code.")],
    network_file: options.NetworkFile,
    output: Annotated[list[Path] | None, options.outputs(".xlsx, .csv, .html, .json, .geojson or .kml")] = None,
    write_back: options.WriteBack = None,
    check: Annotated[bool, Option("--check", help="Audit today's codes, and change none.")] = False,
    objective: Annotated[
        str | None, Option(metavar="interference|changes", help="Default: interference for PCIs, else changes.")
    ] = None,
    max_changes: Annotated[int | None, Option(min=0, metavar="N", help="Change at most this many codes.")] = None,
    solver: options.SolverName = "highs",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    max_iterations: options.MaxIterations = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Audit, repair or plan identity codes: PCIs, BSICs or RSIs."""
    stopwatch = Deadline()
    import pyomo_cell as pc
    from pyomo_cell.channels.planning import limit_in_force
    from pyomo_cell.cli import printing
    from pyomo_cell.codes.kinds import kind_named

    kind_named(kind)
    if check and (objective or max_changes is not None):
        raise InputError("--check changes no code, so it takes no --objective or --max-changes. Leave one out.")
    network = reading.network(network_file)
    outputs = printing.prepare(pc.CodePlan, network, output, write_back)
    if check:
        printing.deliver(audit := pc.check_codes(network, kind), outputs, as_json, reading.quiet)
        raise Exit(0 if audit.valid else 1)
    search, limit, checkpoints = (
        pc.plan_codes,
        limit_in_force(time_limit, max_iterations),
        printing.Checkpoints(outputs),
    )
    started = stopwatch.elapsed
    with printing.finishing_on_signals():
        with terminal.status_line(reading.quiet, "Planning") as show:
            result = search(
                network,
                kind,
                objective=objective,
                max_changes=max_changes,
                solver=solver,
                time_limit=limit,
                time_elsewhere=started + printing.time_for_writing(network),
                seed=seed,
                max_iterations=max_iterations,
                workers=workers,
                progress=lambda step: show(terminal.progress_line(step, None)),
                checkpoint=checkpoints,
            )
        printing.deliver(result, outputs, as_json, reading.quiet)
        checkpoints.clear()
    printing.tell_of_an_overrun(limit, stopwatch, started, result.runtime)
    raise Exit(0 if result.valid else 1)
