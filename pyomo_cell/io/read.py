"""Reading networks and plans, from files or from DataFrames."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pyomo_cell.errors import InputError, closest, listed
from pyomo_cell.io.findings import Findings
from pyomo_cell.io.formats import cost259, dimacs, text_tables, workbooks
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading.network import network_from, plan_from
from pyomo_cell.io.reading.schema import CELLS
from pyomo_cell.network import limits, values
from pyomo_cell.network.network import Assignment, Network

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

_FORMATS = {".col": dimacs.read_dimacs, ".scen": cost259.read_scenario}
_TABLE_ENDINGS = (".csv", ".tsv", ".txt")


def read(
    path: PathLike,
    *,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    plan: PathLike | None = None,
    encoding: str | None = None,
) -> Network:
    """Read a workbook, a CSV file or folder, a DIMACS .col file or a COST 259 .scen file.

    `settings` override the file's. `columns` says which header holds a column, as {"cell": "Sector ID"}.
    `plan` names a file with the current plan: a table, a COST 259 .ass file or a result in JSON.
    What the reader assumed is in the network's `notes`.
    """
    path, findings = Path(path), Findings()
    if reader := _FORMATS.get(path.suffix.lower()):
        network = reader(_text(path, encoding, findings), str(path)).with_settings(settings)
    elif path.suffix.lower() in (".ass", ".json"):
        raise InputError(f"{path}: This is a plan, not a network. Name the network first, and then the plan.")
    else:
        network = network_from(sheets_in(path, encoding, findings), str(path), settings or {}, columns or {}, findings)
    return network if plan is None else _with_plan(network, Path(plan), encoding)


def from_frames(
    cells: "pd.DataFrame",
    *,
    separations: "pd.DataFrame | None" = None,
    interference: "pd.DataFrame | None" = None,
    neighbours: "pd.DataFrame | None" = None,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Network:
    """A network from DataFrames with the columns of the workbook's sheets. A matrix has names on both axes."""
    frames = {"Cells": cells, "Separations": separations, "Interference": interference, "Neighbours": neighbours}
    sheets = [_sheet_of(frame, title) for title, frame in frames.items() if frame is not None]
    return network_from(sheets, "network", settings or {}, columns or {}, Findings())


def _sheet_of(frame: "pd.DataFrame", title: str) -> Sheet:
    import pandas as pd

    frame = pd.DataFrame(frame)
    headers: list[object] = list(frame.columns)
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    is_matrix = title != "Cells" and list(frame.index) == headers
    if is_matrix or frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
        has_names = any(CELLS.column_for(header) is CELLS.columns[0] for header in headers)
        headers.insert(0, frame.index.name or ("cell" if title == "Cells" and not has_names else None))
        rows = [[label, *row] for label, row in zip(frame.index.tolist(), rows, strict=True)]
    return Sheet("DataFrames", title, [headers, *rows])


def _bytes(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > limits.UNPACKED_BYTES:
            limit = limits.UNPACKED_BYTES / 2**20
            raise InputError(f"{path}: It has {size / 2**20:,.0f} MiB, and the limit is {limit:,.0f}. Split it.")
        return path.read_bytes()
    except FileNotFoundError:
        near = closest(path.name, (other.name for other in path.parent.glob("*")))
        advice = f"Did you mean '{path.with_name(near)}'?" if near else "Check the name and the folder."
        raise InputError(f"{path}: There is no such file. {advice}") from None
    except OSError as error:
        raise InputError(f"{path}: It cannot be read ({error.strerror}). Check the file and its permissions.") from None


def _text(path: Path, encoding: str | None, findings: Findings) -> str:
    text = text_tables.decoded(_bytes(path), str(path), encoding, findings)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def sheets_in(path: Path, encoding: str | None, findings: Findings) -> list[Sheet]:
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if file.suffix.lower() in _TABLE_ENDINGS and file.is_file())
        if not files:
            raise InputError(f"{path}: The folder has no CSV file. Add cells.csv, or name a workbook.")
        return [sheet for file in files if file.name[0] not in ".~" for sheet in sheets_in(file, encoding, findings)]
    data = _bytes(path)
    if workbooks.is_workbook(data):
        sheets = workbooks.read_workbook(data, str(path))
    else:
        sheets = [text_tables.delimited(text_tables.decoded(data, str(path), encoding, findings), str(path), path.stem)]
    return sheets


def _with_plan(network: Network, path: Path, encoding: str | None) -> Network:
    """The plan's channels become today's. The demands stay as the network had them."""
    findings = Findings()
    fixed: Assignment = {}
    if path.suffix.lower() == ".ass":
        plan, fixed = cost259.read_assignment(_text(path, encoding, findings), str(path))
    elif path.suffix.lower() == ".json":
        plan = _json_plan(_text(path, encoding, findings), path)
    else:
        plan = plan_from(sheets_in(path, encoding, findings), str(path), network, findings)
    if unknown := [name for name in plan if name not in network.index]:
        raise InputError(f"{path}: {network.name} has no cell {listed(unknown)}. Is it this network's plan?")
    cells = tuple(
        replace(
            cell,
            demand=demand if cell.demand is None and cell.traffic is None else cell.demand,
            channels=tuple(plan.get(cell.name, ())),
            frozen=tuple(sorted({*cell.frozen, *fixed.get(cell.name, ())})),
        )
        for cell, demand in zip(network.cells, network.known_demand, strict=True)
    )
    return replace(network, cells=cells, notes=(*network.notes, *findings.notes))


def _json_plan(text: str, path: Path) -> Assignment:
    try:
        document = json.loads(text)
        plan = document.get("assignment", document)
        return {name: list(values.channel_list(channels)) for name, channels in plan.items()}
    except (ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: This is not a plan ({error}). Give the JSON that `plan` writes.") from None
