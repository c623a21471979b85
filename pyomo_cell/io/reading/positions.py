"""Positions in the Cells sheet: half of one, rows that have none, and the masts that they tell apart."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.errors import counted, examples
from pyomo_cell.core.messages import Diagnostic, Fix, sentences
from pyomo_cell.io.reading import rows
from pyomo_cell.io.reading.columns import GOOD_FIT, header_ranks, hint
from pyomo_cell.io.reading.evidence import HALF, MOST
from pyomo_cell.io.reading.schema import CELLS, Rank
from pyomo_cell.io.reading.survey import BLANK, Survey, agreement, share, together
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.geometry import EARTH_RADIUS_KM, POSITION_COLUMNS, geometry_of
from pyomo_cell.network.values import Number, shown

_ONE_MAST_KM = 0.3
_MANY_SITES = 0.1  # If fewer of the sites are spread out, their positions are more likely mistyped.
_FAR_FROM_ZERO = 5  # degrees
_NEAREST = 8  # points that each is linked to, which is enough to chain a mast's together
_EQUIPMENT = "[eg]nb|nodeb|bbu|基站"


def require_whole_positions(survey: Survey) -> None:
    """Half a position is a fault if its header is plain, and else was a wrong guess."""
    table = survey.table
    for one, other in POSITION_COLUMNS.values():
        for given, lacking in ((one, other), (other, one)):
            if given in table.columns and lacking not in table.columns:
                _drop_half_a_position(survey, given, lacking)
    if "lat" in table.columns:
        _refuse_what_is_not_degrees(table)


def _drop_half_a_position(survey: Survey, given: str, lacking: str) -> None:
    table = survey.table
    parse = CELLS.parser_of(lacking)
    (c,) = table.columns[given]
    beside = (other for other in (c + 1, c - 1) if other in table.free and table.fit(other, parse) >= GOOD_FIT)
    partners = [other for other in beside if not header_ranks(table, CELLS, other)]
    partners.sort(key=lambda other: agreement(survey[c].groups, survey[other].groups) < MOST)
    del table.columns[given]
    message = f"There is a column for {given} and none for {lacking}."
    advice = sentences(
        Fix("Add it, or do without positions with ", table.option(given), "."), hint(table, lacking, partners)
    )
    if given not in ("q", "r") and header_ranks(table, CELLS, c).get(given, Rank.EXACT) >= Rank.SYNONYM:
        table.diagnostics.fault(table.place(c), message, fix=advice)
    elif partners and survey.places is None:
        headers = [table.header.title(column) for column in (c, *partners)]
        table.diagnostics.said.append(Diagnostic(message, table.place(c), fix=advice, headers=headers))


def _refuse_what_is_not_degrees(table: Table) -> None:
    (lat,) = table.columns["lat"]
    (lon,) = table.columns["lon"]
    if not table.filled([lat]).any() or table.fit(lat, CELLS.parser_of("lat")) >= HALF or len(table) < 2:
        return
    if table.fit(lat, Number(-180, 180)) >= GOOD_FIT:
        found = "look like longitudes"
        advice = Fix("If the two are swapped, ", [table.option("lat", lon), table.option("lon", lat)], " reads them.")
    elif table.fit(lat, Number()) >= GOOD_FIT:
        found = "look like metres, not degrees"
        advice = Fix([table.option("y", lat), table.option("x", lon)], " reads them.")
    elif table.fit(lat, str):
        found = "are not degrees"
        advice = Fix("Correct them, or do without them with ", [table.option("lat"), table.option("lon")], ".")
    else:
        return
    table.diagnostics.fault(table.place(lat), f"The values under {shown(table.title('lat'))} {found}.", fix=advice)
    del table.columns["lat"], table.columns["lon"]


def rows_with_a_position(table: Table) -> Table:
    """A row without one may have it from its cell's other rows, or from its site. A few others are left out."""
    survey = Survey(table)
    places_by = {names: _places(survey, names) for names in POSITION_COLUMNS.values() if survey.columns_of(*names)}
    if not places_by:
        return table
    names = min(places_by, key=lambda names: (places_by[names] == BLANK).sum())
    places = places_by[names]
    is_placed = _has_one(survey.cells, places) | (places != BLANK)
    if (sites := survey.groups_of("site")) is not None:
        is_placed |= _has_one(sites, places)
    if is_placed.all() or (places == BLANK).all():
        return table
    if share(is_placed) <= HALF:
        _refuse_rows_without_a_position(survey, names, ~is_placed)
        return table
    table.diagnostics.warn(
        table.sheet.name,
        f"Left out, and kept in the output: {counted(int((~is_placed).sum()), 'row')} without a position "
        f"({rows.some_rows(table, ~is_placed)}). A plan may clash with them.",
        fix="Fill in their positions.",
    )
    return table.only(is_placed)


def _refuse_rows_without_a_position(survey: Survey, names: tuple[str, str], lacking: Bools) -> None:
    table = survey.table
    emptier = min(names, key=lambda name: survey[table.columns[name][0]].filled.sum())
    c = table.columns[emptier][0]
    advice = Fix("Fill it in, or do without positions with ", map(table.option, names), ".")
    if not table.filled([c]).all():
        advice += Fix(" To leave such rows out, add ", rows.where_option(table, c, "", negated=True), ".")
    table.fault(lacking, c, f"The cell has no {emptier}, and others have.", fix=advice)


def _places(survey: Survey, names: tuple[str, str]) -> Ints:
    """A number for each position. Far from the others, 0° N 0° E stands for none."""
    first, second = (survey[survey.table.columns[name][0]] for name in names)
    places = together(first.groups, second.groups)
    if names == POSITION_COLUMNS["globe"] and len(first.given) and len(second.given):
        is_far = np.hypot(np.median(first.given), np.median(second.given)) > _FAR_FROM_ZERO
        places = np.where((first.numbers == 0) & (second.numbers == 0) & is_far, BLANK, places)
    return places


def _has_one(groups: Ints, places: Ints) -> Bools:
    """Marks the rows whose group stands at one position."""
    pairs, first = np.unique(together(groups, places), return_index=True)
    counts = np.bincount(groups[first[pairs != BLANK]], minlength=groups.max(initial=0) + 2)
    return np.asarray(counts[groups] == 1)


def on_their_masts(table: Table, cells: list[Cell]) -> list[Cell]:
    """Each cell with a position, and with a site that is one mast."""
    for names in POSITION_COLUMNS.values():
        if names[0] in table.columns:
            cells = _with_their_sites_positions(cells, names)
    if "site" not in table.columns or table.title("site") == "site":  # Under our own header, the planner means it.
        return cells
    geometry = geometry_of(cells)
    if geometry is None or geometry.kind != "globe":
        return cells
    number_of: dict[object, int] = {}
    sites = np.array([number_of.setdefault(cell.site or n, len(number_of)) for n, cell in enumerate(cells)])
    # A further coordinate puts the sites far apart, so that no cluster spans two.
    masts = _clusters(np.column_stack([geometry.points, 4 * EARTH_RADIUS_KM * sites])).tolist()
    masts_of: dict[str, dict[int, int]] = defaultdict(dict)
    on_a_mast = []
    for cell, mast in zip(cells, masts, strict=True):
        number = 1
        if cell.site:
            number = masts_of[cell.site].setdefault(mast, len(masts_of[cell.site]) + 1)
        on_a_mast.append(cell if number == 1 else cell.changed(site=f"{cell.site} ({number})"))
    spread = [site for site, own in masts_of.items() if len(own) > 1]
    if not spread or not _are_remote_heads(table, sites, len(spread)):
        return cells
    table.diagnostics.note(
        table.sheet.name,
        f"The cells of {counted(len(spread), 'site')} stand over {1000 * _ONE_MAST_KM:g} m apart ({examples(spread)}), "
        "as remote radio heads do. Each place counts as a site of its own.",
    )
    return on_a_mast


def _are_remote_heads(table: Table, sites: Ints, spread_sites: int) -> bool:
    """Whether the sites that are spread out are truly so, and not mistyped."""
    is_equipment = "PCI" in table.columns or Survey(table).header_holds(table.columns["site"][-1], _EQUIPMENT)
    with_several_cells = sum(count > 1 for count in Counter(sites.tolist()).values())
    return is_equipment or spread_sites >= max(2, _MANY_SITES * with_several_cells)


def _with_their_sites_positions(cells: list[Cell], names: tuple[str, str]) -> list[Cell]:
    """A cell that lacks these coordinates takes those of another on its site."""
    first, second = names

    def position(cell: Cell) -> dict[str, Any] | None:
        place = getattr(cell, first), getattr(cell, second)
        if None in place or (first == "lat" and place == (0, 0)):
            return None
        return {first: place[0], second: place[1]}

    positions = list(map(position, cells))
    of_site = {cell.site: place for cell, place in zip(cells, positions, strict=True) if cell.site and place}
    placed = list(cells)
    for n, cell in enumerate(cells):
        if positions[n] is None and cell.site in of_site:
            placed[n] = cell.changed(**of_site[cell.site])
    return placed


def _clusters(points: np.ndarray) -> Ints:
    """A number for each point, equal for those that short steps join."""
    distinct, index = np.unique(points, axis=0, return_inverse=True)
    size = len(distinct)
    near = scipy.spatial.KDTree(distinct).query(distinct, k=_NEAREST, distance_upper_bound=_ONE_MAST_KM)[1].ravel()
    ends = np.array([np.repeat(np.arange(size), _NEAREST), near])[:, near < size]
    graph = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(size, size))
    return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1][index.ravel()])
