"""New cells from a file of their own, which has the export's headers or ours."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError, listed
from pyomo_cell.io.neighbour_rows import strangers_in
from pyomo_cell.io.read import opened_at
from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.reading.header import Header, find_header
from pyomo_cell.io.reading.network import Source, source_in, take_cells
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.reading.schema import CELLS
from pyomo_cell.io.writing.own_sheets import source_of
from pyomo_cell.neighbours.findings import UNCOUNTED
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.fields import fields_of
from pyomo_cell.network.geometry import POSITION_COLUMNS, geometry_of
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs


def with_new_cells(network: Network, path: Path) -> Network:
    """They come after its own cells. A write-back gives their rows whatever else the file has under its headers."""
    diagnostics = Diagnostics()
    source = source_of(network)
    read = _read(path, network, source, diagnostics)
    cells = [_like_the_live_ones(cell, network) for cell in read.cells]
    _require_them_to_fit(cells, network, path)
    origin = network.origin.adding(*diagnostics.said, files=diagnostics.files)
    traits = {header: (*own, *[None] * len(cells)) for header, own in network.traits.items()}
    widened = replace(network, cells=(*network.cells, *cells), traits=traits, origin=origin)
    if source is None:
        return widened
    origin = replace(origin, source=source.with_added_rows(dict(_rows_in(read, source))))
    return replace(widened, neighbours=_with_prepared_relations(widened, source), origin=origin)


def _read(path: Path, network: Network, source: Source | None, diagnostics: Diagnostics) -> CellsSheet:
    opened = opened_at(path, source.choices.encoding if source else None, diagnostics)
    own = source_in(opened, ReadOptions({"status": ""}))  # A new cell is planned, whatever its status.
    if source is not None:
        table = source.cells.table
        titles = [table.title(name) for name in table.columns]
        if (header := find_header(own.by_title["Cells"], CELLS, titles)) and _is_the_exports(header, source):
            columns = dict(_columns_as_in_the_export(header, source))
            own.choices = ReadOptions(own.choices.columns | columns, pools=source.choices.pools)
    read = take_cells(own, replace(network.settings, demand=network.settings.demand or 1), diagnostics)
    diagnostics.raise_any()
    return read


def _is_the_exports(header: Header, source: Source) -> bool:
    """Whether it names the cells as the export does."""
    table = source.cells.table
    return "cell" in table.columns and header.find(table.title("cell")) is not None


def _columns_as_in_the_export(header: Header, source: Source) -> Iterator[tuple[str, str]]:
    """A few rows, with the codes empty, say too little about what each column is."""
    table = source.cells.table
    for name, described in fields_of(Cell).items():
        if name in table.columns and (found := header.find(table.title(name))):
            yield name, header.as_typed(*found)
        elif name not in table.columns and header.find(described.name) is None and name != "channels":
            yield name, ""


def _like_the_live_ones(cell: Cell, network: Network) -> Cell:
    """The unit of a carrier, and the technology, are told from a whole column."""
    alike = next((own for own in network.cells if own.carrier == cell.carrier), None)
    if alike is None:
        return cell
    return cell.changed(carrier=alike.carrier, technology=cell.technology or alike.technology)


def _require_them_to_fit(cells: list[Cell], network: Network, path: Path) -> None:
    if known := [cell.name for cell in cells if cell.name in network.index]:
        raise InputError(
            f"{network.name} has cell {listed(known, 4)} already.",
            fix="Give each new cell its own name. If the export has their rows, leave out --new.",
            at=path,
        )
    if network.geometry is not None and geometry_of(cells, [network.geometry.kind]) is None:
        columns = " and ".join(POSITION_COLUMNS[network.geometry.kind])
        raise InputError(f"The live cells have {columns}, and a new one has not.", fix="Give each those.", at=path)
    if all(cell.carrier for cell in network.cells) and (lacking := [cell.name for cell in cells if not cell.carrier]):
        carriers = listed(dict.fromkeys(cell.carrier for cell in network.cells), 6)
        message = f"There is no carrier for cell {listed(lacking, 4)}."
        raise InputError(message, fix=f"Give each one. The live cells are on {carriers}.", at=path)


def _rows_in(read: CellsSheet, source: Source) -> Iterator[tuple[str, dict[int, object]]]:
    """For each new cell, its values by the export's columns that have the same headers."""
    export = source.cells.table
    columns = {}
    for c in range(export.sheet.own.width):
        found = read.table.header.find(export.header.title(c)) if export.header.labels[c] else None
        if found and len(found) == 1 and export.header.title(c).lower() == read.table.header.title(found[0]).lower():
            columns[c] = found[0]
    for n, cell in enumerate(read.cells):
        values = {c: read.table.sheet.get(read.rows_of(n)[0], own) for c, own in columns.items()}
        yield cell.name, {c: value for c, value in values.items() if value is not None}


def _with_prepared_relations(network: Network, source: Source) -> Pairs:
    """The list may have rows for a new cell already."""
    rows = []
    for own in strangers_in(source):
        if (new := network.index.get(own.name)) is not None:
            rows.append((own.cell, new) if own.is_the_target else (new, own.cell))
    live = network.neighbours
    prepared = Pairs.of(rows, 0)
    values = np.vstack([live.values, np.full((len(prepared), live.values.shape[1]), UNCOUNTED)])
    return Pairs.sorting(np.append(live.first, prepared.first), np.append(live.second, prepared.second), values)
