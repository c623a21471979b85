"""Handing a result over: to its files, and to standard output."""

import json
import logging
import os
import signal
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count, product
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_cell.channels.audit import Audit, Rows
from pyomo_cell.channels.result import Result
from pyomo_cell.cli import terminal
from pyomo_cell.codes.results import CodeAudit, CodePlan
from pyomo_cell.core import interruption
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import InputError
from pyomo_cell.io.inspection import Inspection
from pyomo_cell.io.write import require_output, write
from pyomo_cell.io.writing.own_sheets import source_of
from pyomo_cell.io.writing.summaries import Outcome, as_text, facts, tables
from pyomo_cell.network.network import Network
from pyomo_cell.paper.results import Capacity, TrafficCurve

log = logging.getLogger(__name__)

_SECONDS_A_NEW_VALUE, _SECONDS_A_COPIED_VALUE, _SECONDS_A_CELL = 3.2e-6, 1.6e-6, 1.2e-4
_OVERRUN = 2.0  # seconds that a command may take beyond its limit without saying so
_ROWS_SHOWN = 12


class Output(NamedTuple):
    path: Path
    write_back: bool = False


def prepare(kind: type, network: Network, paths: list[Path] | None, write_back: Path | None = None) -> list[Output]:
    outputs = [*map(Output, paths or ()), *([Output(write_back, True)] if write_back else ())]
    for output in outputs:
        require_output(kind, network, *output)
    return outputs


def time_for_writing(network: Network) -> float:
    """A rough figure for a workbook. It is kept back whatever is written, so that the format cannot change the plan."""
    pairs = sum(len(pairs or ()) for pairs in (network.measured, network.stated_separations, network.neighbours))
    seconds = 4 * pairs * _SECONDS_A_NEW_VALUE
    if source := source_of(network):
        seconds = sum(
            s.grid.size * (_SECONDS_A_NEW_VALUE if s.delimiter else _SECONDS_A_COPIED_VALUE) for s in source.sheets
        )
    return seconds + len(network) * _SECONDS_A_CELL


def time_for_work(limit: float | None, spent: float) -> float | None:
    """What is left of the command's limit after starting and reading, and at least half of it."""
    return None if limit is None else max(limit - spent, limit / 2)


@contextmanager
def finishing_on_signals() -> Iterator[None]:
    """However often it comes, Ctrl-C or SIGTERM only ends the search."""

    def announce() -> None:
        with suppress(OSError):  # Not by `print`, which the signal may have broken into.
            os.write(2, b"\nFinishing: the best result so far is being checked and written.\n")

    with interruption.caught(signal.SIGTERM, announce=announce):
        try:
            yield
        finally:
            terminal.keep_signals_off_until_exit()


class Checkpoints:
    """Saves a long run's best plan to its outputs, or if it has none, to a file that goes when the run ends well."""

    def __init__(self, outputs: list[Output]) -> None:
        self._outputs, self._spare = outputs, Path(f"pyomo-cell-{os.getpid()}.json")

    def __call__(self, result: Any) -> None:
        for path, write_back in self._outputs or [Output(self._spare)]:
            with suppress(InputError), terminal.log_muted():  # The last write says what is wrong.
                is_new = not path.exists()
                write(result, path, write_back=write_back)
                if is_new and not self._outputs:
                    log.info(f"The best plan so far is kept in {path} until the run ends.")

    def clear(self) -> None:
        with suppress(OSError):
            self._spare.unlink()


def deliver(outcome: Outcome, outputs: list[Output], as_json: bool, quiet: bool) -> None:
    with interruption.caught(signal.SIGTERM):
        for output in outputs:
            if (written := _saved(outcome, *output)) and not quiet:
                terminal.tell(f"Wrote {written}.")
        for warning in outcome.warnings if as_json else ():
            terminal.tell(f"warning: {warning}")
        terminal.show(json.dumps(outcome.to_dict()) if as_json else _in_words(outcome, in_full=not outputs))


def tell_of_an_overrun(limit: float | None, stopwatch: Deadline, reading: float, working: float) -> None:
    if limit is not None and (total := stopwatch.elapsed) > limit + _OVERRUN:
        terminal.tell(
            f"warning: The command took {total:.0f} s, and the limit is {limit:g}: {reading:.0f} s to start and read, "
            f"{working:.0f} s to prepare, search and check, and {total - reading - working:.0f} s to write. The search "
            "always gets half of the limit."
        )


def _saved(outcome: Outcome, path: Path, write_back: bool) -> Path | None:
    """Write the file; if that has become impossible, write it somewhere else."""
    try:
        write(outcome, path, write_back=write_back)
    except InputError as error:
        terminal.tell(f"warning: {error}")
    else:
        return path
    if isinstance(outcome, Result | CodePlan) and outcome.audit is None:
        return None
    folders = [path.parent, Path()]
    with suppress(OSError):
        folders.append(Path(tempfile.gettempdir()))
    for ending, folder in product(dict.fromkeys((path.suffix, ".xlsx", ".json")), folders):
        spare = next(p for n in count(2) if not (p := folder / f"{path.stem} ({n}){ending}").exists())
        with suppress(InputError):
            write(outcome, spare, write_back=write_back and ending == path.suffix)
            terminal.tell(f"warning: The result is in {spare.resolve()} instead.")
            return None
    print(json.dumps(outcome.to_dict()), flush=True)
    raise InputError("It could not be written, there or anywhere else, and was printed. Free some space.", at=path)


def _in_words(outcome: Outcome, in_full: bool) -> str:
    """With no file to hold it, the whole plan is printed."""
    found = tables(outcome)
    verdict = "\n".join([outcome.verdict, *(f"warning: {warning}" for warning in outcome.warnings)])
    parts = [verdict, _aligned([[name, as_text(value)] for name, value in facts(outcome).items()])]
    shown: dict[str, int | None] = dict.fromkeys(("Violations", "Concessions"), None if in_full else _ROWS_SHOWN)
    if isinstance(outcome, Result):
        shown |= {"Tour": _ROWS_SHOWN * 2, "Changes": None if in_full else _ROWS_SHOWN}
        shown |= {"Plan": None} if in_full else {}
        found["Plan"] = [{"cell": row["cell"], "channels": row["channels"]} for row in found.get("Plan", ())]
    elif isinstance(outcome, CodePlan | CodeAudit):
        shown |= dict.fromkeys(("Inherited", "Work order"), None if in_full else _ROWS_SHOWN)
    elif isinstance(outcome, Audit):
        shown |= {"Worst cells": 5, "Worst pairs": 5, "Highest blocking": 5}
        found["Worst pairs"] = [dict(list(row.items())[:3]) for row in found.get("Worst pairs", ())]
        known = [row for row in found["Plan"] if row.get("blocking") is not None]
        worst = sorted(known, key=lambda row: -row["blocking"])
        found["Highest blocking"] = [{name: row[name] for name in ("cell", "traffic", "blocking")} for row in worst]
    elif isinstance(outcome, Capacity):
        shown = {"Limiting cells": _ROWS_SHOWN, "Patterns": _ROWS_SHOWN}
        found["Limiting cells"] = [{"cell": cell, "limiting share": s} for cell, s in outcome.limiting_cells.items()]
    elif isinstance(outcome, TrafficCurve):
        shown = {"Traffic": None}
        found["Traffic"] = [
            {"load": p.load, "T": p.cochannel, "T_A": p.adjacent}
            | ({"T_AL": p.paper_bound} if outcome.method == "paper" else {})
            for p in outcome.points
        ]
    for title in found.keys() & {"Violations", "Concessions", "Inherited"}:
        found[title] = [{"rule": row["rule"], "what": row["what"]} for row in found[title]]
    return "\n\n".join(
        [*parts, *(table(title, found[title], most) for title, most in shown.items() if found.get(title))]
    )


def inspection_in_words(found: Inspection) -> str:
    troubles = [*(f"error: {error}" for error in found.errors), *(f"warning: {warning}" for warning in found.warnings)]
    extents = {name: found.extent(name) for name in ("lat", "lon")}
    facts = [[name, f"{extent[0]:g} to {extent[1]:g}"] for name, extent in extents.items() if extent]
    facts += [["not found", ", ".join(found.missing)]] if found.missing else []
    parts = ["\n".join([found.verdict, *troubles]), *([_aligned(facts)] if facts else ())]
    for title in found.tables:
        rows = [row for row in found.by_column() if row["sheet"] == title]
        rows = [{"column": f"#{row['number']}"} | {name: row[name] for name in list(row)[2:]} for row in rows]
        taken = [row for row in rows if row["read as"] or row["reason"]]
        others = [{name: row[name] for name in ("column", "header", "values")} for row in rows if row not in taken]
        parts += [table(f"{title}{which}", own, None) for which, own in (("", taken), (", not read", others)) if own]
    if found.rules:
        parts.append(table("Today's plan keeps", [{"setting": k, "value": v} for k, v in found.rules.items()], None))
    return "\n\n".join([*parts, *(["\n".join(found.notes[bool(found.network) :])] if found.notes[1:] else ())])


def table(title: str, rows: Rows, most: int | None) -> str:
    lines = [list(rows[0]), *([as_text(value, name) for name, value in row.items()] for row in rows[:most])]
    heading = title if len(lines) > len(rows) else f"{title} ({len(lines) - 1} of {len(rows):,})"
    return f"{heading}\n{_aligned(lines)}"


def _aligned(lines: list[list[str]]) -> str:
    widths = [max(len(line[column]) for line in lines) for column in range(len(lines[0]))]
    return "\n".join("  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
