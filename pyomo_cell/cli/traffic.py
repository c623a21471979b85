import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from pyomo_cell.cli import options


@options.reads_a_network
def traffic(
    reading: options.Reading,
    network_file: options.NetworkFile,
    loads: Annotated[
        list[str] | None,
        Option("--load", metavar="R ...", help="Offered Erlangs per channel. Default: the whole curve."),
    ] = None,
    output: Annotated[list[Path] | None, options.outputs(".xlsx, .csv, .html, .json, .png or .svg")] = None,
    method: options.BoundMethod = "exact",
    solver: options.SolverName = "highs",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """The most traffic that can be carried at each offered load: T, T_A and T_AL."""
    reading.run(
        "carried_traffic",
        network_file,
        as_json,
        outputs=output or (),
        loads=[options.load_value(word) for word in loads] if loads else None,
        method=method,
        solver=solver,
        time_limit=time_limit,
        seed=seed,
    )


def with_each_load_flagged(arguments: Sequence[str]) -> list[str]:
    """`--load 2 3` as `--load 2 --load 3`, since the parser gives an option one value."""
    flagged: list[str] = []
    for word in arguments:
        if flagged[-2:-1] == ["--load"] and re.fullmatch(r"[\d.][\d./e+-]*", word):
            flagged.append("--load")
        flagged.append(word)
    return flagged
