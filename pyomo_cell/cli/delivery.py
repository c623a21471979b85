"""Handing a result over: to its files, and to standard output."""

import json
import signal
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyomo_cell.audit import Audit, Rows
from pyomo_cell.bounds.results import Capacity, TrafficCurve
from pyomo_cell.cli import terminal
from pyomo_cell.errors import InputError
from pyomo_cell.io.reading.network import Source
from pyomo_cell.io.write import require_output, write
from pyomo_cell.io.writing.summaries import Outcome, as_text, audit_in, facts, tables
from pyomo_cell.network.network import Network
from pyomo_cell.planning.result import Result

_SECONDS_A_VALUE = 1.2e-5
_SECONDS_A_CELL = {".xlsx": 2.5e-4, ".html": 3e-4}
_ROWS_SHOWN = 12


def prepare(kind: type, network: Network, paths: list[Path] | None) -> None:
    for path in paths or ():
        require_output(kind, network, path)


def time_for_work(limit: float | None, spent: float, network: Network, paths: list[Path] | None) -> float | None:
    """What is left of the command's limit after starting and reading, less an allowance for writing."""
    if limit is None:
        return None
    endings = [path.suffix.lower() for path in paths or ()]
    values = 4 * sum(len(pairs or ()) for pairs in (network.measured, network.stated_separations, network.neighbours))
    if isinstance(network.source, Source):
        values = sum(sheet.grid.size for sheet in network.source.sheets)
    writing = endings.count(".xlsx") * values * _SECONDS_A_VALUE
    writing += len(network) * sum(_SECONDS_A_CELL.get(ending, 0.0) for ending in endings)
    # A command may overrun by two seconds. Short limits need them, or starting up would leave nothing.
    return max(limit - spent - writing, min(limit, 0.3))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A second Ctrl-C must not cost the plan that the first one asked for."""
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def deliver(outcome: Outcome, paths: list[Path] | None, as_json: bool, quiet: bool) -> None:
    with _uninterrupted():
        for path in paths or ():
            if (written := _saved(outcome, path)) and not quiet:
                terminal.tell(f"Wrote {written}.")
    for warning in outcome.warnings if as_json else ():
        terminal.tell(f"warning: {warning}")
    print(json.dumps(outcome.to_dict()) if as_json else _in_words(outcome, in_full=not paths))


def _saved(outcome: Outcome, path: Path) -> Path | None:
    """Write the file; if that has become impossible, write it somewhere else."""
    try:
        write(outcome, path)
    except InputError as error:
        terminal.tell(f"warning: {error}")
    else:
        return path
    if isinstance(outcome, Result) and audit_in(outcome) is None:
        return None
    for ending in (path.suffix, ".json"):
        for folder in (path.parent, Path(), Path(tempfile.gettempdir())):
            spare = next(p for n in range(2, 10**6) if not (p := folder / f"{path.stem} ({n}){ending}").exists())
            with suppress(InputError):
                write(outcome, spare)
                terminal.tell(f"warning: The result is in {spare.resolve()} instead.")
                return None
    raise InputError(f"{path}: It could not be written, there or anywhere else. Free some space.")


def _in_words(outcome: Outcome, in_full: bool) -> str:
    """With no file to hold it, the whole plan is printed."""
    found = tables(outcome)
    verdict = "\n".join([outcome.verdict, *(f"warning: {warning}" for warning in outcome.warnings)])
    parts = [verdict, _aligned([[name, as_text(value)] for name, value in facts(outcome).items()])]
    shown: dict[str, int | None] = {"Violations": None if in_full else _ROWS_SHOWN}
    if isinstance(outcome, Result):
        shown |= {"Tour": _ROWS_SHOWN * 2, "Changes": None if in_full else _ROWS_SHOWN}
        shown |= {"Plan": None} if in_full else {}
        found["Plan"] = [{"cell": row["cell"], "channels": row["channels"]} for row in found.get("Plan", ())]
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
    if "Violations" in found:
        found["Violations"] = [{"rule": row["rule"], "what": row["what"]} for row in found["Violations"]]
    return "\n\n".join(
        [*parts, *(table(title, found[title], most) for title, most in shown.items() if found.get(title))]
    )


def table(title: str, rows: Rows, most: int | None) -> str:
    lines = [list(rows[0]), *([as_text(value, name) for name, value in row.items()] for row in rows[:most])]
    heading = title if len(lines) > len(rows) else f"{title} ({len(lines) - 1} of {len(rows):,})"
    return f"{heading}\n{_aligned(lines)}"


def _aligned(lines: list[list[str]]) -> str:
    widths = [max(len(line[column]) for line in lines) for column in range(len(lines[0]))]
    return "\n".join("  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
