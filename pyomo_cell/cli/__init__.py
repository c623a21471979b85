"""The command line. Each command imports the library only when it runs, so that `--help` is quick."""

import gc
import os
import sys
import threading
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from pyomo_cell import __version__
from pyomo_cell.cli import export, inspect, jobs, new, serve, sweep, terminal
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.memory import collect_garbage_seldom

app = typer.Typer(
    help="Assign radio channels and identity codes to cells: checked plans, proven bounds and Pyomo models.",
    epilog="Start with:  pyomo-cell new city -o city.xlsx  and  pyomo-cell plan city.xlsx -o plan.xlsx",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (serve.serve, inspect.inspect):
    app.command()(command)
for name, job in jobs.commands():
    app.command(name)(job)
for command in (export.export, sweep.sweep, new.new):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pyomo-cell {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def run(arguments: Sequence[str], program: str = "pyomo-cell") -> int:
    """Run a command, and return its exit status."""
    try:
        app(jobs.with_each_number_flagged(arguments), prog_name=program)
    except InputError as error:
        for fault in error.faults:
            terminal.tell(f"error: {fault}")
        return 2
    except MemoryError:
        terminal.tell(
            "error: There is not enough memory for this network. Use fewer --workers, or take a part with --where."
        )
        return 2
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def main(arguments: Sequence[str] | None = None, program: str = "pyomo-cell") -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    terminal.is_the_whole_process = True
    collect_garbage_seldom()
    status = run(sys.argv[1:] if arguments is None else arguments, program)
    gc.freeze()  # The exit need not look through a large network for garbage.
    if any(thread.name == "proof" for thread in threading.enumerate()):
        # A solver that is still winding down would be torn apart by the interpreter's exit.
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
