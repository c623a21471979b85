"""A network that came from no sheets as new ones, from the schema."""

from collections import defaultdict

import numpy as np

from pyomo_cell.io.formats.sheet import Values, grid_of, with_changes
from pyomo_cell.io.formats.xlsx.pages import MOST_COLUMNS, MOST_ROWS, Page
from pyomo_cell.io.reading import schema
from pyomo_cell.io.reading.schema import Layout
from pyomo_cell.io.writing.channel_edits import own_list_entries
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.fields import fields_of
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import SETTINGS, Settings
from pyomo_cell.network.values import as_list, as_ranges


def new_pages(network: Network, marked: dict[str, str]) -> list[Page]:
    """`marked` highlights some cells' channels."""
    pairs = [pairs_page(network, layout) for layout, table in tables_of_pairs(network).items() if table is not None]
    return [_cells_page(network, marked), settings_page(network), *pairs]


def tables_of_pairs(network: Network) -> dict[Layout, Pairs | None]:
    """None where the network needs no such sheet."""
    return {
        schema.SEPARATIONS: network.stated_separations or None,
        schema.INTERFERENCE: network.measured,
        schema.NEIGHBOURS: network.neighbours or None,
    }


def pairs_page(network: Network, layout: Layout) -> Page:
    pairs = tables_of_pairs(network)[layout]
    assert pairs is not None
    return Page(layout.title, _pairs_grid(network, layout, pairs))


def settings_page(network: Network, choices: list[tuple[str, str]] | None = None) -> Page:
    """A default that is only assumed stays empty, so that it is not read back as stated."""
    typed = network.settings.as_typed()
    defaults = Settings().as_typed()
    typed |= {name: None for name in network.assumed if typed[name] == defaults[name] and name != "demand"}
    rows = [[name, value, SETTINGS[name].meaning] for name, value in typed.items()]
    return Page("Settings", grid_of([["setting", "value", "meaning"], *rows, *(choices or ())]))


def entry_of(cell: Cell, name: str) -> object:
    """What a sheet has for the cell in the column of this name."""
    column = fields_of(Cell)[name]
    value = getattr(cell, column.attribute)
    if value is True or (name == "frozen" and cell.keeps_its_codes):
        return "yes"
    if value is False:
        return None if column.default is False else "no"
    if name == "MAIO":  # Their order counts.
        return as_list(cell.maio) or None
    if value in ((0,), (1,)):  # Bare, these could be taken for no and yes.
        return f"[{as_ranges(value)}]"
    if isinstance(value, tuple):
        return as_ranges(value) or None
    return value


def _cells_page(network: Network, marked: dict[str, str]) -> Page:
    columns: dict[str, list[object]] = defaultdict(lambda: [None] * len(network))
    for name in fields_of(Cell):
        for n, cell in enumerate(network.cells):
            entries = own_list_entries(cell.channels) if name == "channels" else {name: entry_of(cell, name)}
            for title, entry in entries.items():
                if entry is not None:
                    columns[title][n] = entry
    page = Page("Cells", grid_of([title, *entries] for title, entries in columns.items()).T)
    if "channels" in columns:
        c = list(columns).index("channels")
        page.marks = {(n + 1, c): marked[name] for n, name in enumerate(network.names) if name in marked}
    return page


def fits_a_matrix(network: Network, pairs: Pairs) -> bool:
    has_one_value = pairs.values.size > 0 and not pairs.values[:, 1:].any()
    return has_one_value and pairs is not network.neighbours and len(network) < MOST_COLUMNS


def _pairs_grid(network: Network, layout: Layout, pairs: Pairs) -> Values:
    names = np.array(network.names, dtype=object)
    if layout is schema.INTERFERENCE and not len(pairs):  # An empty sheet would bring the model back.
        pairs = Pairs.of([(0, 0, 0, 0)], 2)
    if len(pairs) >= MOST_ROWS and fits_a_matrix(network, pairs):
        matrix = np.full((len(names) + 1,) * 2, None, dtype=object)
        matrix[0, 1:] = matrix[1:, 0] = names
        matrix[pairs.first + 1, pairs.second + 1] = pairs.values[:, 0]
        return matrix
    columns = layout.columns[: 2 + pairs.values.shape[1]]
    numbers = np.where(np.isfinite(pairs.values), pairs.values.astype(object), None)  # type: ignore[call-overload]
    body = np.column_stack([names[pairs.first], names[pairs.second], numbers])
    titles = [column.name for column in columns]
    if pairs is network.neighbours and len(network.strong):
        titles.append("strong")
        body = np.column_stack([body, np.where(pairs.are_in(network.strong), "yes", "no").astype(object)])
    return np.vstack([grid_of([titles]), body])


def template_pages(example: Network) -> list[Page]:
    """A network with every sheet and column, and a guide to them."""
    pages = {page.title: page for page in new_pages(example, {})}
    cells = pages["Cells"]
    lacking = [name for name in fields_of(Cell) if name not in cells.grid[0]]
    cells.grid = with_changes(cells.grid, {(0, c): name for c, name in enumerate(lacking, cells.grid.shape[1])})
    guide: list[list[object]] = [["sheet", "column", "meaning"]]
    for layout in schema.LAYOUTS:
        pages.setdefault(layout.title, Page(layout.title, grid_of([[column.name for column in layout.columns]])))
        guide.append([layout.title, None, layout.meaning])
        guide += [[layout.title, column.name, column.meaning] for column in layout.columns]
    return [*pages.values(), Page(schema.HELP_TITLE, grid_of(guide))]
