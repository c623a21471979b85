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
from pyomo_cell.io.inputs import InputFile, ParsedFile, confined_to, parsed_files
from pyomo_cell.io.reading.header import known_headers
from pyomo_cell.io.reading.network import Input, network_from, plan_from, stated_settings
from pyomo_cell.io.reading.operator_rules import with_its_rules, with_origin
from pyomo_cell.io.reading.options import JoinOptions, ReadOptions, Where
from pyomo_cell.io.reading.schema import CELLS, LAYOUTS
from pyomo_cell.io.reading.settings import read_settings
from pyomo_cell.network import limits, values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.hopping import NO_HOPPING, SYNTHESISED, Hopping
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.plan_names import is_numbered_by, without_antennas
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
    """Read a network. What the reader assumed is in the network's `notes`, and what it doubts in its `warnings`.

    Args:
        path: A workbook, a text table, a folder of text tables, a DIMACS .col file or a COST 259 .scen file.
        settings: Values that override the file's, by name, as `{"band": "1-24"}`.
        columns: The header that holds each of our columns, as `{"cell": "LAC+CI"}`. An empty header means that
            there is no such column. Default: found by the headers and the values.
        plan: A file with the current plan: a table, a COST 259 .ass file or a result in JSON. Default: the channels
            in `path`.
        encoding: The code page of text files, such as "cp1250". Default: UTF-8 if the text is valid, or else a guess.
        sheets: The sheet or other file to read as each of ours, as `{"Neighbours": "adjacencies.txt"}`.
        where: Conditions that a row of Cells must meet to be read, as `["radio=GSM"]`.
        join: Other sheets or files whose columns are added to Cells, as `["sites.xlsx"]`.
        profile: A file of such choices and settings, as `Inspection.save_profile` writes. The other arguments win
            over it.
        rules: With "current", each rule that is not stated comes from today's plan.
        only: The cells that a plan may change: "new", or those that meet conditions such as `["BSC=North"]`.
            Default: all.
        pools: The codes that some cells must take theirs from, as `["Site type=indoor: PCI=450-503"]`.

    Raises:
        InputError: The file cannot be used. The error's `faults` give each place and its fix.
    """
    path = Path(path)
    diagnostics = Diagnostics()
    given = ReadOptions.given(columns, sheets, where, join, encoding, only, pools)
    settings, choices = with_profile(profile, settings or {}, given, diagnostics)
    ending = path.suffix.lower()
    if ending in (".ass", ".json"):
        raise InputError("This is a plan, not a network.", fix="Name the network first, and then the plan.", at=path)
    if ending in FORMATS:
        network = _benchmark(path, settings, choices, diagnostics)
    else:
        network = network_from(opened_at(path, choices.encoding, diagnostics), settings, choices)
    said = tuple(dict.fromkeys((*network.origin.diagnostics, *diagnostics.said)))
    network = with_origin(network, replace(network.origin, diagnostics=said, files=tuple(diagnostics.files)))
    if plan is not None:
        network = with_plan(network, Path(plan), choices.encoding)
    return with_its_rules(network, stated_settings(network, settings), rules)


def _benchmark(path: Path, settings: Mapping[str, object], choices: ReadOptions, diagnostics: Diagnostics) -> Network:
    """A file in one of the `FORMATS`, which are no tables."""
    if choices.sheets or choices.where or choices.joins or choices.only or choices.pools:
        raise InputError(
            "Options that choose sheets or rows are for tables.", fix="Convert it first, with `export`.", at=path
        )
    reader = FORMATS[path.suffix.lower()]
    network = reader(_text(path, choices.encoding, diagnostics), str(path))
    return replace(network, settings=network.settings.changed(settings), only_new=choices.only_new)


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
    of_the_profile = {name: typed[name] for name in stated.rows}
    if Settings().changed(settings).states_a_threshold:  # It has two names, and either replaces both.
        of_the_profile.pop("threshold", None)
        of_the_profile.pop("min C/I", None)
    return of_the_profile | dict(settings), choices.over(stated.choices)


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
    """Make a network from DataFrames that have the columns of the workbook's sheets.

    Args:
        cells: A row for each cell. An index that is not a plain count of rows is read as a further column.
        separations: A row for each pair of cells, or a matrix with the cells' names on both axes.
        interference: A row for each victim and interferer, or such a matrix.
        neighbours: A row for each cell and one of its neighbours.
        settings: Values by name, as `{"band": "1-24"}`.
        columns: The header that holds each of our columns, as `{"cell": "LAC+CI"}`. Default: found by the headers
            and the values.
        where: Conditions that a row of `cells` must meet to be read, as `["radio=GSM"]`.
        rules: With "current", each rule that is not stated comes from today's plan.
        only: The cells that a plan may change: "new", or those that meet conditions such as `["BSC=North"]`.
            Default: all.
        pools: The codes that some cells must take theirs from, as `["Site type=indoor: PCI=450-503"]`.

    Raises:
        InputError: The tables cannot be used. The error's `faults` give each place and its fix.
    """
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
        over_the_index = frame.index.name or None
        if over_the_index is None and title == "Cells" and not has_names:
            over_the_index = "cell"
        headers.insert(0, over_the_index)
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
    folder = path if path.is_dir() else path.parent

    def opener(name: str) -> list[Sheet] | None:
        for place in (Path(name), folder / name):
            if place.is_file():
                return sheets_in(place, encoding, diagnostics)
        return None

    if not path.is_dir():
        return Input(str(path), sheets_in(path, encoding, diagnostics), diagnostics, opener)
    files = sorted(file for file in path.iterdir() if file.is_file() and file.name[0] not in ".~")
    tables = tables_among(files)
    if not tables:
        raise InputError("The folder has no CSV file.", fix="Add cells.csv, or name a workbook.", at=path)
    sheets = [sheet for file in tables for sheet in sheets_in(file, encoding, diagnostics)]
    return Input(str(path), sheets, diagnostics, opener, [file for file in files if file not in tables])


def tables_among(files: Sequence[Path]) -> list[Path]:
    """The files of a folder that are read. Those without an ending count only if none has a table's."""
    tables = [file for file in files if file.suffix.lower() in TABLE_ENDINGS]
    return tables or [file for file in files if not file.suffix]


def sheets_in(path: Path, encoding: str | None, diagnostics: Diagnostics) -> list[Sheet]:
    data = _bytes(path, diagnostics)
    if (parsed := parsed_files.get()) is None:
        return sheets_of(data, path, encoding, diagnostics)
    if path not in parsed or (parsed[path].data, parsed[path].encoding) != (data, encoding):
        own = Diagnostics()
        parsed[path] = ParsedFile(data, encoding, sheets_of(data, path, encoding, own), own.said)
    diagnostics.said += parsed[path].said
    return list(parsed[path].sheets)


def sheets_of(
    data: bytes, path: Path, encoding: str | None, diagnostics: Diagnostics, made_from: Sequence[Sheet] | None = None
) -> list[Sheet]:
    """`made_from` is for a file that we have just written."""
    if workbooks.is_workbook(data):
        return workbooks.read_workbook(data, str(path), made_from)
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
        plan = {}
        for name, cell in plan_from(opened, network).items():
            plan[name] = list(cell.channels)
            mode = cell.hopping or network.settings.hopping
            if mode != NO_HOPPING:
                hopping[name] = Hopping(mode, cell.ma_list, cell.hsn, cell.maio)
        is_only_a_plan = _is_our_plan_table(opened.sheets)
    if is_numbered_by(network, plan):
        plan = dict(zip(network.names, plan.values(), strict=True))
    plan = without_antennas(network, plan)
    unknown = [name for name in plan if name not in network.index]
    if unknown and path.suffix.lower() == ".ass" and len(unknown) < len(plan):  # COST 259 allows for further cells.
        diagnostics.note(
            str(path), f"Skipped {counted(len(unknown), 'cell')} that the network lacks ({examples(unknown)})."
        )
        is_only_a_plan = False
    elif unknown:
        raise InputError(f"{network.name} has no cell {listed(unknown)}.", fix="Is it this network's plan?", at=path)
    cells = []
    for cell, demand in zip(network.cells, network.known_demand, strict=True):
        planned = cell.changed(
            channels=tuple(plan.get(cell.name, ())),
            frozen=tuple(sorted({*cell.frozen, *fixed.get(cell.name, ())})),
        )
        if cell.demand is None and cell.traffic is None:  # Its old channels were all that gave its demand.
            planned = replace(planned, demand=demand)
        if cell.name in hopping:
            planned = _with_hopping(planned, hopping[cell.name])
        cells.append(planned)
    files = [replace(file, is_only_a_plan=is_only_a_plan) for file in diagnostics.files]
    return replace(network, cells=tuple(cells), origin=network.origin.adding(*diagnostics.said, files=files))


def _with_hopping(cell: Cell, own: Hopping) -> Cell:
    hopped = own.channels if own.mode == SYNTHESISED else ()
    return cell.changed(hopping=own.mode, ma_list=hopped, hsn=own.hsn, maio=own.maios)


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
