"""Reading networks and plans, from files or from DataFrames."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pyomo_cell.channels.audit import PLAN_COLUMNS
from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError, closest, counted, examples, listed
from pyomo_cell.io.formats import cost259, dimacs, text_tables, workbooks
from pyomo_cell.io.formats.encodings import decoded
from pyomo_cell.io.formats.sheet import Sheet, grid_of, tidied
from pyomo_cell.io.inputs import InputFile, confined_to
from pyomo_cell.io.reading.header import known_headers
from pyomo_cell.io.reading.network import Input, network_from, plan_from, stated_settings
from pyomo_cell.io.reading.operator_rules import with_its_rules
from pyomo_cell.io.reading.options import JoinOptions, ReadOptions, Where
from pyomo_cell.io.reading.schema import CELLS, LAYOUTS
from pyomo_cell.io.reading.settings import read_settings
from pyomo_cell.network import limits, values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.hopping import NO_HOPPING, SYNTHESISED, Hopping
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

FORMATS = {".col": dimacs.read_dimacs, ".scen": cost259.read_scenario}
TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".cel")


def read(
    path: PathLike,
    *,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    plan: PathLike | None = None,
    encoding: str | None = None,
    sheets: Mapping[str, PathLike] | None = None,
    where: Where = None,
    join: JoinOptions = None,
    profile: PathLike | None = None,
    rules: str | None = None,
    only: Where = None,
    pools: str | Iterable[str] | None = None,
) -> Network:
    """Read a workbook, a text table, a folder of them, a DIMACS .col file or a COST 259 .scen file.

    `settings` override the file's. `columns` says which header holds a column, as {"cell": "LAC+CI"}, and `sheets`
    which sheet or other file is one of ours, as {"Neighbours": "adjacencies.txt"}. `where` keeps some rows of Cells,
    as ["radio=GSM"]. `plan` names a file with the current plan: a table, a COST 259 .ass file or a result in JSON.
    `join` adds the columns of other sheets or files to Cells, as ["sites.xlsx"]. `profile` names a file with such
    choices and settings, over which the arguments win.

    With `rules="current"`, each rule that is not stated comes from today's plan. `only` lets a plan change only the
    cells that are "new", or that match, as ["BSC=North"]. `pools` are such as ["Site type=indoor: PCI=450-503"].

    What the reader assumed is in the network's `notes`, and what it doubts in its `warnings`.
    """
    path, diagnostics = Path(path), Diagnostics()
    settings, choices = with_profile(
        profile, settings or {}, ReadOptions.given(columns, sheets, where, join, encoding, only, pools), diagnostics
    )
    encoding = choices.encoding
    if reader := FORMATS.get(path.suffix.lower()):
        if choices.sheets or choices.where or choices.joins or choices.only or choices.pools:
            raise InputError(
                "Options that choose sheets or rows are for tables.", fix="Convert it first, with `export`.", at=path
            )
        network = reader(_text(path, encoding, diagnostics), str(path))
        network = replace(network, settings=network.settings.changed(settings), only_new=choices.only_new)
    elif path.suffix.lower() in (".ass", ".json"):
        raise InputError("This is a plan, not a network.", fix="Name the network first, and then the plan.", at=path)
    else:
        network = network_from(opened_at(path, encoding, diagnostics), settings, choices)
    network = replace(
        network,
        files=tuple(diagnostics.files),
        diagnostics=tuple(dict.fromkeys((*network.diagnostics, *diagnostics.said))),
    )
    network = network if plan is None else with_plan(network, Path(plan), encoding)
    return with_its_rules(network, stated_settings(network, settings), rules)


def with_profile(
    profile: PathLike | None, settings: Mapping[str, object], choices: ReadOptions, diagnostics: Diagnostics
) -> tuple[Mapping[str, object], ReadOptions]:
    """The settings and choices, with those of the profile that they do not replace."""
    if profile is None:
        return settings, choices
    stated = read_settings(sheets_in(Path(profile), None, diagnostics)[0], diagnostics)
    diagnostics.raise_any()
    diagnostics.files[-1].is_a_profile = True
    typed = stated.settings.as_typed()
    replaced = ("threshold", "min C/I") if Settings().changed(settings).states_a_threshold else ()
    return {name: typed[name] for name in stated.rows if name not in replaced} | dict(settings), choices.over(
        stated.choices
    )


def from_frames(
    cells: "pd.DataFrame",
    *,
    separations: "pd.DataFrame | None" = None,
    interference: "pd.DataFrame | None" = None,
    neighbours: "pd.DataFrame | None" = None,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Where = None,
    rules: str | None = None,
    only: Where = None,
    pools: str | Iterable[str] | None = None,
) -> Network:
    """A network from DataFrames with the columns of the workbook's sheets. A matrix has names on both axes."""
    frames = {"Cells": cells, "Separations": separations, "Interference": interference, "Neighbours": neighbours}
    sheets = [_sheet_of(frame, title) for title, frame in frames.items() if frame is not None]
    opened = Input("network", sheets, Diagnostics())
    network = network_from(opened, settings or {}, ReadOptions.given(columns, None, where, only=only, pools=pools))
    return with_its_rules(network, stated_settings(network, settings or {}), rules)


def _sheet_of(frame: "pd.DataFrame", title: str) -> Sheet:
    import pandas as pd

    frame = pd.DataFrame(frame)
    headers: list[object] = list(frame.columns)
    body = frame.astype(object).where(frame.notna(), None).to_numpy()
    is_matrix = title != "Cells" and list(frame.index) == headers
    if is_matrix or frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
        has_names = any(CELLS.meaning_of(str(header)) == "cell" for header in headers)
        headers.insert(0, frame.index.name or ("cell" if title == "Cells" and not has_names else None))
        body = np.hstack([grid_of([frame.index.tolist()]).T, body])
    return Sheet("DataFrames", title, tidied(np.vstack([grid_of([headers]), body])))


def _bytes(path: Path, diagnostics: Diagnostics) -> bytes:
    if (folder := confined_to.get()) and not path.resolve().is_relative_to(folder.resolve()):
        raise InputError(
            "It is not among the files that were dropped.", fix="Add it to those, and name it alone.", at=path
        )
    try:
        if (size := path.stat().st_size) > limits.UNPACKED_BYTES:
            limit = limits.UNPACKED_BYTES / 2**20
            raise InputError(
                f"It has {size / 2**20:,.0f} MiB, and the limit is {limit:,.0f}.", fix="Split it.", at=path
            )
        data = path.read_bytes()
    except FileNotFoundError:
        near = closest(path.name, (other.name for other in path.parent.glob("*")))
        advice = f"Did you mean '{path.with_name(near)}'?" if near else "Check the name and the folder."
        raise InputError("There is no such file.", fix=advice, at=path) from None
    except OSError as error:
        raise InputError(
            f"It cannot be read ({error.strerror}).", fix="Check the file and its permissions.", at=path
        ) from None
    diagnostics.files.append(file := InputFile(path.absolute()))
    file.note(data)
    return data


def _text(path: Path, encoding: str | None, diagnostics: Diagnostics) -> str:
    text = decoded(_bytes(path, diagnostics), str(path), encoding, diagnostics).text
    return text.replace("\r\n", "\n").replace("\r", "\n")


def opened_at(path: Path, encoding: str | None, diagnostics: Diagnostics) -> Input:
    def opener(name: str) -> list[Sheet] | None:
        places = (Path(name), (path if path.is_dir() else path.parent) / name)
        return next((sheets_in(place, encoding, diagnostics) for place in places if place.is_file()), None)

    if not path.is_dir():
        return Input(str(path), sheets_in(path, encoding, diagnostics), diagnostics, opener)
    files = sorted(file for file in path.iterdir() if file.is_file() and file.name[0] not in ".~")
    tables = [file for file in files if file.suffix.lower() in TABLE_ENDINGS]
    if not (tables := tables or [file for file in files if not file.suffix]):
        raise InputError("The folder has no CSV file.", fix="Add cells.csv, or name a workbook.", at=path)
    sheets = [sheet for file in tables for sheet in sheets_in(file, encoding, diagnostics)]
    return Input(str(path), sheets, diagnostics, opener, [file for file in files if file not in tables])


def sheets_in(path: Path, encoding: str | None, diagnostics: Diagnostics) -> list[Sheet]:
    return sheets_of(_bytes(path, diagnostics), path, encoding, diagnostics)


def sheets_of(data: bytes, path: Path, encoding: str | None, diagnostics: Diagnostics) -> list[Sheet]:
    if workbooks.is_workbook(data):
        return workbooks.read_workbook(data, str(path))
    return [text_tables.read_text_table(data, str(path), path.stem, encoding, diagnostics, _known_in_any_sheet)]


def _known_in_any_sheet(row: Sequence[object]) -> int:
    return max(known_headers(row, layout) for layout in LAYOUTS)


def with_plan(network: Network, path: Path, encoding: str | None) -> Network:
    """The plan's channels become today's. The demands stay as the network had them."""
    diagnostics = Diagnostics()
    fixed: Assignment = {}
    hopping: dict[str, Hopping] = {}
    is_only_a_plan = True
    if path.suffix.lower() == ".ass":
        plan, fixed = cost259.read_assignment(_text(path, encoding, diagnostics), str(path))
    elif path.suffix.lower() == ".json":
        plan, hopping = _json_plan(_text(path, encoding, diagnostics), path)
    else:
        opened = opened_at(path, encoding, diagnostics)
        listed_cells, is_only_a_plan = plan_from(opened, network), _is_our_plan_table(opened.sheets)
        plan = {name: list(cell.channels) for name, cell in listed_cells.items()}
        modes = {name: cell.hopping or network.settings.hopping for name, cell in listed_cells.items()}
        hopping = {
            name: Hopping(modes[name], c.ma_list, c.hsn, c.maio)
            for name, c in listed_cells.items()
            if modes[name] != NO_HOPPING
        }
    if network.is_numbered_by(plan):
        plan = dict(zip(network.names, plan.values(), strict=True))
    plan = network.without_antennas(plan)
    unknown = [name for name in plan if name not in network.index]
    if unknown and path.suffix.lower() == ".ass" and len(unknown) < len(plan):  # COST 259 allows for further cells.
        diagnostics.note(
            str(path), f"Skipped {counted(len(unknown), 'cell')} that the network lacks ({examples(unknown)})."
        )
        is_only_a_plan = False
    elif unknown:
        raise InputError(f"{network.name} has no cell {listed(unknown)}.", fix="Is it this network's plan?", at=path)
    cells = tuple(
        replace(
            cell,
            demand=demand if cell.demand is None and cell.traffic is None else cell.demand,
            channels=tuple(plan.get(cell.name, ())),
            frozen=tuple(sorted({*cell.frozen, *fixed.get(cell.name, ())})),
        )
        for cell, demand in zip(network.cells, network.known_demand, strict=True)
    )
    cells = tuple(_with_hopping(cell, hopping[cell.name]) if cell.name in hopping else cell for cell in cells)
    files = (*network.files, *(replace(file, is_only_a_plan=is_only_a_plan) for file in diagnostics.files))
    return replace(network, cells=cells, diagnostics=(*network.diagnostics, *diagnostics.said), files=files)


def _with_hopping(cell: Cell, own: Hopping) -> Cell:
    hopped = own.channels if own.mode == SYNTHESISED else ()
    return replace(cell, hopping=own.mode, ma_list=hopped, hsn=own.hsn, maio=own.maios)


def _is_our_plan_table(sheets: list[Sheet]) -> bool:
    is_one_text = len(sheets) == 1 and sheets[0].delimiter is not None
    return is_one_text and set(sheets[0].grid[0]) <= {*PLAN_COLUMNS, "hopping", "MA list", "HSN", "MAIO", "bursts hit"}


def plan_to_check(network: Network, path: Path, encoding: str | None) -> tuple[Network, Assignment]:
    """The plan in a file, and the network to check it against, whose own channels say which layers are its."""
    planned = with_plan(network, path, encoding)
    plan = planned.current_plan or {}
    if any(network.layers):
        pairs = zip(network.cells, planned.cells, strict=True)
        planned = replace(planned, cells=tuple(replace(new, channels=old.channels) for old, new in pairs))
    return planned, plan


def _json_plan(text: str, path: Path) -> tuple[Assignment, dict[str, Hopping]]:
    try:
        document = json.loads(text)
        plan = document.get("assignment", document)
        hopping = (document.get("hopping") or {}) if "assignment" in document else {}
        channels = {name: list(values.channel_list(own)) for name, own in plan.items()}
        return channels, {name: Hopping.from_json(own) for name, own in hopping.items()}
    except (ValueError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(f"This is not a plan ({error}).", fix="Give the JSON that `plan` writes.", at=path) from None
