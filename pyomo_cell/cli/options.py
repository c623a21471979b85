"""The arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pyomo_cell.cli import terminal
from pyomo_cell.errors import InputError

if TYPE_CHECKING:
    from pyomo_cell.network.network import Network

NetworkFile = Annotated[
    Path, Argument(metavar="NETWORK", help="A workbook, a CSV file or folder, a .col file or a .scen file.")
]
Sets = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Override a setting. May repeat.")]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="NAME=HEADER", help="Say which header holds a column; none ignores it. May repeat."),
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The code page of text that is not Unicode.")]
UnitDemand = Annotated[bool, Option("--unit-demand", help="One channel for every cell.")]
SolverName = Annotated[str, Option("--solver", metavar="NAME", help="highs, cbc, glpk, or any solver Pyomo knows.")]
TimeLimit = Annotated[float | None, Option(min=0, metavar="SECONDS", help="For the whole command. Default: 30.")]
Seed = Annotated[int, Option(min=0, metavar="N", help="Seeds the random choices.")]
MaxIterations = Annotated[
    int | None, Option(min=0, metavar="N", help="Stop after this many moves, in a run that repeats exactly.")
]
MaxRetunes = Annotated[int | None, Option(min=0, metavar="N", help="Change at most this many current channels.")]
Objective = Annotated[
    str | None, Option(metavar="span|interference|traffic", help="Default: interference with a band, else span.")
]
BoundMethod = Annotated[
    str,
    Option("--method", metavar="exact|paper|full", help="Column generation, the paper's bound, or the printed LPs."),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No progress and no notes on standard error.")]


def outputs(endings: str) -> object:
    return Option("--output", "-o", metavar="FILE", help=f"Write {endings}. May repeat.")


def assignments(flag: str, items: list[str] | None) -> dict[str, str]:
    pairs = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f'{flag} {item}: Give a name and a value, as in {flag} "NAME=VALUE".')
        if flag == "--vary" and name.strip() in pairs:
            raise InputError(f"{flag} {item}: '{name}' is varied twice. List all its values in one --vary.")
        pairs[name.strip()] = value.strip()
    return pairs


def network_at(
    path: Path,
    sets: list[str] | None,
    columns: list[str] | None,
    encoding: str | None,
    quiet: bool,
    plan: Path | None = None,
    unit_demand: bool = False,
) -> "Network":
    """Read the network, and tell the user what was assumed."""
    from pyomo_cell.io.read import read

    terminal.show_log(not quiet)
    settings = assignments("--set", sets)
    network = read(path, settings=settings, columns=assignments("--column", columns), plan=plan, encoding=encoding)
    for note in () if quiet else network.notes:
        terminal.tell(note)
    return network.with_demand(1) if unit_demand else network


def load_value(word: str) -> float:
    from pyomo_cell.network.values import BadValue, Number

    try:
        if "," in word:
            raise BadValue("Put spaces between loads, and a point before decimals.")
        return Number(0)(word)
    except BadValue as error:
        raise InputError(f"--load {word}: {error}") from None
